"""A call auction's price. The indicative price and the real one both come from here."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from domain.allocation.equilibrium import best_candidates
from domain.core.arithmetic import EXACT
from domain.market.book import Order, OrderBook


class Uncrossing(NamedTuple):
    price: Decimal
    volume: int


def call_price(book: OrderBook) -> Uncrossing | None:
    """The auction board's first steps, and then the reference price or the end nearest to it."""
    bids, asks, reference = book.sides[True].levels, book.sides[False].levels, book.reference
    prices = [price for price in (*bids, *asks, reference) if price is not None]
    if not prices:
        return None
    # A market order counts at every candidate, and the reference price is one of them.
    highest, lowest = max(prices), min(prices)
    buys = [(price or highest, level.open) for price, level in bids.items()]
    sells = [(price or lowest, level.open) for price, level in asks.items()]
    kept = best_candidates([*buys, (reference or highest, 0)], sells)
    if not kept:
        return None
    low = max(
        (candidate.price for candidate in kept if candidate.surplus > 0), default=kept[0].price
    )
    high = min(
        (candidate.price for candidate in kept if candidate.surplus < 0), default=kept[-1].price
    )
    return Uncrossing(_shortest(min(max(reference or low, low), high)), kept[0].volume)


def _shortest(price: Decimal) -> Decimal:
    """A level is filed under 100 or 100.00 as chance has it, and a trial can change which."""
    return Decimal(format(price.normalize(EXACT), "f"))


def pairs(book: OrderBook, volume: int) -> Iterator[tuple[Order, Order, int]]:
    """By the priority at the end of the call, in which an iceberg is one order.

    The caller trades each pair before it takes the next.
    """
    buys, sells = book.queued(True)[::-1], book.queued(False)[::-1]
    while volume:
        quantity = min(buys[-1].open, sells[-1].open, volume)
        yield buys[-1], sells[-1], quantity
        volume -= quantity
        for side in (buys, sells):
            if not side[-1].open:
                side.pop()
