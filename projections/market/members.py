"""8.1.9 and 10.2 of the 2011 Code: what staff and a section's members see beyond everyone."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from itertools import count

from domain.core.messages import Actor
from domain.core.roles import DEALING
from domain.market.day import Trade, TradingDay
from domain.participants.state import Register
from projections.market.public import OfAProduct, PublicTrade, of_a_product

MOST_ORDERS = 1_000
"""Of one side."""


def is_open_to_members(day: TradingDay) -> bool:
    return day.instrument.terms_by_the_code is not None


def sees_names(register: Register, actor: Actor, day: TradingDay) -> bool:
    is_member = actor.role in DEALING and (actor.firm, day.security.section) in register.access
    return is_open_to_members(day) and (is_member or actor.role in ("operator", "auditor"))


@dataclass(slots=True)
class PublishedTrade(PublicTrade):
    buyer: str
    seller: str


@dataclass
class PublishedProductTrade(OfAProduct, PublishedTrade):
    pass


def published_trade(trade: Trade) -> PublishedTrade:
    shown = trade.id, trade.at, trade.kind, trade.quantity, trade.price, trade.buyer, trade.seller
    return (
        PublishedProductTrade(*shown, *of_a_product(trade))
        if trade.product
        else PublishedTrade(*shown)
    )


@dataclass(slots=True)
class BookedOrder:
    """It names no firm. Its `id` is given only to its own."""

    id: str | None
    price: Decimal | None
    quantity: int
    all_or_none: bool
    minimum: int | None
    since: datetime | None


@dataclass(slots=True)
class BookByOrder:
    """The active orders, in their priority."""

    market: str
    buys: list[BookedOrder]
    sells: list[BookedOrder]
    more: bool
    """Whether a side has more than it shows."""


def book_by_order(day: TradingDay, firm: str | None, most: int, product: str = "") -> BookByOrder:
    buys, sells = (_side(day, firm, most + 1, product, buys=buys) for buys in (True, False))
    return BookByOrder(day.name, buys[:most], sells[:most], max(len(buys), len(sells)) > most)


def _side(
    day: TradingDay, firm: str | None, most: int, product: str, *, buys: bool
) -> list[BookedOrder]:
    taken, shown = count(1), []
    for order in day.book.leading(buys, lambda _: next(taken) == most, product):
        ticket = day.tickets[order.id]
        whole = ticket.terms.all_or_none
        id = order.id if ticket.dealer == firm else None
        minimum = None if whole else order.need or None
        shown.append(BookedOrder(id, order.price, order.open, whole, minimum, order.since))
    return shown
