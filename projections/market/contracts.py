"""What everyone sees of a derivatives contract's products, and what staff are alerted to."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Literal

from domain.core.phrases import Phrase, phrase
from domain.core.values import Value
from domain.market.call import shortest
from domain.market.day import Stoppage, TradingDay
from domain.market.derivatives.book import ContractBook, Trading
from domain.market.derivatives.matching import call_price
from domain.market.derivatives.spreads import shown
from domain.market.derivatives.state import book_of, own
from domain.reference.derivatives import Future, Option, Spot, Spread
from projections.market.public import Depth, DepthLevel, levels_of

BIG_MOVES = 3  # 17.5.4


class ProductState(Value):
    """Its terms are today's, so with any change of limits and any corporate action."""

    symbol: str
    terms: Future | Option | Spot | Spread
    trading: Trading
    halted_by: Literal["halt", "underlying", "clearing", "leg"] | None
    halt: Stoppage | None = None
    floor: Decimal | None
    ceiling: Decimal | None
    bid: DepthLevel | None
    ask: DepthLevel | None
    """A spread's may be generated, and then counts no order."""
    base_price: Decimal | None = None
    mid: Decimal | None = None
    opening_price: Decimal | None = None
    last_price: Decimal | None = None
    average_price: Decimal | None = None
    volume: int = 0
    settlement_price: Decimal | None = None
    """Today's latest. At the day's end it also becomes the base price."""


class ProductDepth(Depth):
    product: ProductState
    generated_buy: DepthLevel | None
    generated_sell: DepthLevel | None
    """What a spread's legs offer together, unless a real order is better. It is in no level."""


def product_states(day: TradingDay) -> Iterator[ProductState]:
    """In the order of their listing, the spreads last. What has expired is left out."""
    book = book_of(day)
    for symbol in (*book.standings, *book.spreads):
        if all(book.standings[leg].product.ends >= day.day for leg, _ in book.legs(symbol, True)):
            yield product_state(book, symbol)


def product_state(book: ContractBook, symbol: str) -> ProductState:
    floor, ceiling = (shortest(edge) if edge.is_finite() else None for edge in book.limits(symbol))
    state = ProductState(
        symbol=symbol,
        terms=book.spreads.get(symbol) or book.standings[symbol].product,
        trading=book.trading(symbol),
        halted_by=_halted_by(book, symbol),
        floor=floor,
        ceiling=ceiling,
        bid=_best(book, symbol, buys=True),
        ask=_best(book, symbol, buys=False),
    )
    if symbol in book.spreads:
        return state
    standing, figures = book.standings[symbol], book.figures[symbol]
    return state.model_copy(
        update={
            "halt": standing.halt,
            "base_price": standing.base,
            "mid": standing.mid,
            "opening_price": figures.opening,
            "last_price": figures.last,
            "average_price": figures.turnover.mean(),
            "volume": figures.turnover.volume,
            "settlement_price": figures.settlement,
        }
    )


def _halted_by(
    book: ContractBook, symbol: str
) -> Literal["halt", "underlying", "clearing", "leg"] | None:
    if not book.is_halted(symbol):
        return None
    if symbol in book.spreads:
        return "leg"
    return (
        "halt"
        if book.standings[symbol].halt
        else "underlying"
        if book.is_underlying_halted
        else "clearing"
    )


def _generated(book: ContractBook, symbol: str, *, buys: bool) -> DepthLevel | None:
    spread = book.spreads.get(symbol)
    found = shown(book, spread, buys) if spread else None
    return DepthLevel(price=found[0], quantity=found[1], orders=0) if found else None


def _best(book: ContractBook, symbol: str, *, buys: bool) -> DepthLevel | None:
    first, other = book.best(buys, symbol), _generated(book, symbol, buys=buys)
    if first is None or (other and other.price != first.price):
        return other
    level = book.products[symbol][buys].levels[first.price]
    return DepthLevel(
        price=first.price,
        quantity=level.open + (other.quantity if other else 0),
        orders=level.orders,
    )


def product_depth(day: TradingDay, symbol: str) -> ProductDepth:
    book = book_of(day)
    state, found = product_state(book, symbol), call_price(book, symbol)
    assert day.phase
    return ProductDepth(
        market=day.name,
        phase=day.phase,
        not_before=day.not_before,
        reference_price=state.last_price or state.base_price,
        indicative_price=found.price if found else None,
        indicative_volume=found.volume if found else None,
        buys=levels_of(book, True, symbol),
        sells=levels_of(book, False, symbol),
        product=state,
        generated_buy=_generated(book, symbol, buys=True),
        generated_sell=_generated(book, symbol, buys=False),
    )


class Alert(Value):
    """17.5.4: the exchange may now change the largest move and the clearing band."""

    kind: Literal["big-moves", "second-clearing"]
    day: date
    product: str
    count: int
    """Of days running, or of clearings in this direction."""
    direction: Literal["up", "down"] | None = None

    @property
    def summary(self) -> Phrase:
        if self.kind == "big-moves":
            return phrase(
                "{product} has moved by three quarters of its clearing band "
                "on {count} days running.",
                product=self.product,
                count=self.count,
            )
        if self.direction == "up":
            return phrase(
                "{product} has set off the day's clearing number {count} upwards.",
                product=self.product,
                count=self.count,
            )
        return phrase(
            "{product} has set off the day's clearing number {count} downwards.",
            product=self.product,
            count=self.count,
        )


def alerts(day: TradingDay) -> Iterator[Alert]:
    """A clearing's alert comes from the contract whose trade has ordered it."""
    book, so_far = book_of(day), Counter[tuple[str, str]]()
    for symbol, standing in book.standings.items():
        if standing.big_moves >= BIG_MOVES and standing.product.ends >= day.day:
            yield Alert(kind="big-moves", day=day.day, product=symbol, count=standing.big_moves)
    for scope, product, direction, _ in own(day).clearings:
        so_far[scope, direction] += 1
        if (count := so_far[scope, direction]) > 1 and product in book.standings:
            yield Alert(
                kind="second-clearing",
                day=day.day,
                product=product,
                count=count,
                direction=direction,
            )
