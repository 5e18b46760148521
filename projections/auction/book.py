"""The order book, by counteroffer and by level."""

from datetime import datetime
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from domain.auction.state import Auction


class BookRow(NamedTuple):
    id: str | None
    dealer: str | None
    quantity: int
    price: Decimal | None
    account: str | None
    since: datetime | None
    filled: int | None


class Level(NamedTuple):
    price: Decimal | None
    counteroffers: int
    quantity: int
    cumulative: int


def book_rows(auction: Auction, anonymous_to: str | None = None) -> list[BookRow]:
    """Non-competitive first, then by price. An ended auction shows its book as it closed."""
    offers = auction.book.in_time_order()
    filled = {trade.counteroffer: trade.quantity for trade in auction.trades}
    priced = [offer for offer in offers if offer.price is not None]
    priced.sort(key=attrgetter("price"), reverse=auction.form.higher_is_better)
    ranked = [offer for offer in offers if offer.price is None] + priced
    return [
        BookRow(*offer[:6], filled.get(offer.id, 0))
        if anonymous_to in (None, offer.dealer)
        else BookRow(None, None, offer.quantity, offer.price, None, None, None)
        for offer in ranked
    ]


def levels(rows: list[BookRow]) -> list[Level]:
    found, cumulative = [], 0
    for price, level in groupby(rows, attrgetter("price")):
        quantities = [row.quantity for row in level]
        cumulative += sum(quantities)
        found.append(Level(price, len(quantities), sum(quantities), cumulative))
    return found
