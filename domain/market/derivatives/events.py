"""What matching and the schedule do to a contract's book, beyond what every market has."""

from datetime import datetime
from decimal import Decimal

from domain.market.book import OrderBook
from domain.market.day import Stoppage, TradingDay
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.standing import Scope, Turnover
from domain.market.derivatives.state import Clearing, Direction, own
from domain.market.events import BookEvent, OrderEvent, TradeMade


class ContractEvent(BookEvent):
    def change(self, book: OrderBook) -> None:
        assert isinstance(book, ContractBook)
        self.alter(book)

    def alter(self, book: ContractBook) -> None:
        raise NotImplementedError


class ProductTraded(ContractEvent, TradeMade, stored_as="derivatives.traded.v1"):
    def alter(self, book: ContractBook) -> None:
        trade, product, quantity = self.trade, self.trade.product, self.trade.quantity
        assert product and trade.bought and trade.sold
        for order in trade.fills():
            book.fill(book.orders[order], quantity)
        if book.standings[product].product.kind != "spot":
            for firm, booking, buys in (
                (trade.buyer, trade.bought, True),
                (trade.seller, trade.sold, False),
            ):
                change = quantity if booking.position == "open" else -quantity
                is_long = buys == (booking.position == "open")
                book.move(
                    (firm, booking.account, product), *((change, 0) if is_long else (0, change))
                )
        if trade.sets_prices:
            before, price = book.figures[product], trade.price
            is_late = book.mode == "closing" or book.trading(product) == "limit-only"
            after = before._replace(
                opening=before.opening or price,
                last=price,
                turnover=before.turnover.plus(quantity, price),
                late=before.late.plus(quantity, price) if is_late else before.late,
            )
            book.put(book.figures, product, after)


class OrderActivated(OrderEvent, ContractEvent, stored_as="derivatives.order-activated.v1"):
    """A pending order is booked, or as a stop starts to wait."""

    def alter(self, book: ContractBook) -> None:
        book.set_pending(book.orders[self.id], pending=False)


class ProductsHalted(ContractEvent, stored_as="derivatives.halted.v1"):
    products: tuple[str, ...]
    halt: Stoppage

    def note(self, day: TradingDay, at: datetime) -> None:
        _set_pauses(day, self.products, self.halt.until)

    def alter(self, book: ContractBook) -> None:
        for symbol in self.products:
            book.change(symbol, halt=self.halt)
            if self.halt.reason is None:
                book.put(book.figures, symbol, book.figures[symbol]._replace(has_paused=True))


class ProductsResumed(ContractEvent, stored_as="derivatives.resumed.v1"):
    products: tuple[str, ...]

    def note(self, day: TradingDay, at: datetime) -> None:
        _set_pauses(day, self.products, None)

    def alter(self, book: ContractBook) -> None:
        for symbol in self.products:
            book.change(symbol, halt=None)


def _set_pauses(day: TradingDay, products: tuple[str, ...], until: datetime | None) -> None:
    pauses = own(day).pauses
    for symbol in products:
        pauses.pop(symbol, None)
    pauses |= dict.fromkeys(products, until) if until else {}
    day.halt_ends = min(pauses.values(), default=None)
    day.expect(day.phase_ends)


class ClearingOrdered(ContractEvent, stored_as="derivatives.clearing-ordered.v1"):
    scope: Scope
    product: str
    """Whose trade broke its band. It may be another contract's."""
    direction: Direction

    def note(self, day: TradingDay, at: datetime) -> None:
        own(day).clearings.append(Clearing(self.scope, self.product, self.direction, at))

    def alter(self, book: ContractBook) -> None:
        book.measure()
        book.clearing |= {self.scope}


class ClearingEnded(ContractEvent, stored_as="derivatives.clearing-ended.v1"):
    scopes: tuple[Scope, ...]
    prices: dict[str, Decimal | None]
    """The settlement price of each future that it covered."""

    def note(self, day: TradingDay, at: datetime) -> None:
        for symbol in self.prices:
            own(day).operators_prices.pop((symbol, True), None)

    def alter(self, book: ContractBook) -> None:
        book.measure()
        book.clearing = frozenset()
        for symbol, price in self.prices.items():
            book.change(symbol, mid=price or book.standings[symbol].mid)
            book.put(
                book.figures,
                symbol,
                book.figures[symbol]._replace(late=Turnover(), settlement=price),
            )


class PricesSettled(ContractEvent, stored_as="derivatives.settled.v1"):
    """At the day's end."""

    prices: dict[str, Decimal | None]

    def alter(self, book: ContractBook) -> None:
        book.measure()
        for symbol, price in self.prices.items():
            before = book.standings[symbol]
            mid = (price or before.mid) if before.is_future else None
            book.change(symbol, base=price, mid=mid, big_moves=before.big_moves_with(price))
            book.put(book.figures, symbol, book.figures[symbol]._replace(settlement=price))
