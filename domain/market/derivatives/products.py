"""Changes to a running day's products: new ones, their last days, and their limits."""

from datetime import date
from decimal import Decimal
from typing import Literal

from domain.core.messages import Context, Event
from domain.core.refusals import Rule
from domain.core.time import Day
from domain.core.values import Positive, Text
from domain.market.day import DayCommand, TradingDay
from domain.market.decision import Decision
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.events import ContractEvent
from domain.market.derivatives.halts import named
from domain.market.derivatives.standing import Standing
from domain.market.derivatives.state import running_book
from domain.reference.derivatives import Spread
from domain.reference.securities import Ticker

Limit = Literal["base_price", "max_move", "band"]
LIMITS_OF: dict[str, tuple[Limit, ...]] = {
    "future": ("base_price", "max_move", "band"),
    "option": ("base_price", "max_move"),
    "spot": (),
}


class ProductsAdded(ContractEvent, stored_as="derivatives.products-added.v1"):
    standings: tuple[Standing, ...]
    spreads: tuple[Spread, ...]

    def alter(self, book: ContractBook) -> None:
        book.add_products(self.standings, self.spreads)


class AddProducts(DayCommand, stored_as="derivatives.add-products.v1"):
    """Those that are listed while the day runs."""

    standings: tuple[Standing, ...] = ()
    spreads: tuple[Spread, ...] = ()

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        running_book(day)
        return [ProductsAdded(standings=self.standings, spreads=self.spreads)]


class LastDayMoved(ContractEvent, stored_as="derivatives.last-day-moved.v1"):
    products: tuple[str, ...]
    last_day: date

    def alter(self, book: ContractBook) -> None:
        for symbol in self.products:
            book.change(symbol, last_day=self.last_day)


class MoveLastDay(DayCommand, stored_as="derivatives.move-last-day.v1"):
    """One day's part of a last day that the register has brought forward."""

    products: tuple[Ticker, ...]
    last_day: Day

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        products = named(running_book(day), self.products)
        return [LastDayMoved(products=tuple(products), last_day=self.last_day)]


class LimitsChanged(ContractEvent, stored_as="derivatives.limits-changed.v1"):
    product: str
    limits: dict[Limit, Decimal | None]
    reason: str

    def alter(self, book: ContractBook) -> None:
        changes = {
            "base" if name == "base_price" else name: new for name, new in self.limits.items()
        }
        book.change(self.product, **changes)


class SetProductLimits(DayCommand, stored_as="derivatives.set-limits.v1"):
    """Change a product's base price, largest move or clearing band. Orders that are now outside go.

    What is left out stays, and what `remove` names is no more. The last two hold on later days too.
    """

    product: Ticker
    base_price: Positive | None = None
    max_move: Positive | None = None
    band: Positive | None = None
    remove: tuple[Limit, ...] = ()
    reason: Text

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        book = running_book(day)
        [symbol] = named(book, (self.product,), "product")
        limits = self._limits(book.standings[symbol])
        with Decision(day, context) as decision:
            decision.do(LimitsChanged(product=symbol, limits=limits, reason=self.reason))
            concerned = {symbol, *book.spreads_on.get(symbol, ())}
            for order in book.in_time_order():
                stands = order.product in concerned and not order.pending
                if stands and book.is_outside(order, order.price):
                    decision.remove(order.id, "outside-limit")
            decision.settle()
        return decision.events

    def _limits(self, standing: Standing) -> dict[Limit, Decimal | None]:
        product = standing.product
        given: dict[Limit, Decimal | None] = {
            name: new for name in LIMITS_OF["future"] if (new := getattr(self, name))
        }
        for name in (*given, *self.remove):
            if name in given and name in self.remove:
                raise Rule.INVALID_VALUE.refuse(
                    "cannot be combined with {other}", name, other="remove"
                )
            if name not in LIMITS_OF[product.kind]:
                raise Rule.PRODUCT_TERMS.refuse("this kind of product has none", name)
        if self.max_move and self.max_move < product.tick:
            raise Rule.PRODUCT_TERMS.refuse(
                "should be at least {least}", "max_move", least=product.tick
            )
        if not (given or self.remove):
            raise Rule.INVALID_VALUE.refuse("give a figure, or name in remove what is to go")
        return given | dict.fromkeys(self.remove)
