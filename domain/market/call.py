"""The steps of a call auction. The last choice among equal prices is the rule set's."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from domain.allocation.equilibrium import Candidate, best_candidates
from domain.core.arithmetic import EXACT
from domain.market.book import Order, OrderBook, Side


class Uncrossing(NamedTuple):
    price: Decimal
    volume: int


def best_prices(book: OrderBook, also: Decimal | None = None, product: str = "") -> list[Candidate]:
    """Of the limits in the book and one more price, those that trade most and leave least."""
    extra = [] if also is None else [also]
    prices = [*book.prices(True, product), *book.prices(False, product), *extra]
    if not prices:
        return []
    buys, sells = (
        _interest(book.products[product][True], max(prices)),
        _interest(book.products[product][False], min(prices)),
    )
    return best_candidates(buys + [(price, 0) for price in extra], sells)


def _interest(side: Side, furthest: Decimal) -> list[tuple[Decimal, int]]:
    """A market order counts at every price."""
    levels = side.levels.items()
    return [(furthest if price is None else price, level.open) for price, level in levels]


def shortest(price: Decimal) -> Decimal:
    """A level is filed under 100 or 100.00 as chance has it, and an undo can change which."""
    return Decimal(format(price.normalize(EXACT), "f"))


def pairs(book: OrderBook, volume: int, product: str = "") -> Iterator[tuple[Order, Order, int]]:
    """By the priority at the end of the call, in which an iceberg is one order.

    The caller trades each pair before it takes the next.
    """
    buys, sells = book.queued(True, product)[::-1], book.queued(False, product)[::-1]
    while volume:
        quantity = min(buys[-1].open, sells[-1].open, volume)
        yield buys[-1], sells[-1], quantity
        volume -= quantity
        for side in (buys, sells):
            if not side[-1].open:
                side.pop()
