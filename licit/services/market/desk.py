"""What a market's page shows: the latest of each list, and where a firm's orders stand."""

import asyncio
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from itertools import islice
from typing import Literal, NamedTuple

from domain.core.denials import Failure
from domain.core.messages import Actor
from domain.market.book import OrderBook
from domain.market.day import TradingDay
from domain.market.terms import Side, Terms
from licit.runtime.venue import Venue
from licit.services import orders
from licit.services.commands import is_answered
from licit.services.market import contracts, markets
from licit.services.market.overnight import is_killed_since
from licit.services.market.reading import as_flagged_now, trades_for
from projections.core.trading_view import EVERYONE
from projections.market.members import BookByOrder, book_by_order, sees_names
from projections.market.own import OwnOrder, OwnProductTrade, OwnTrade, Status, TradeSide
from projections.market.public import PublicTrade
from projections.market.view import TRADE_SIDES, TRADES, MarketView

RECENT, MOST_STANDING = 20, 50
Waiting = Literal[
    "in-the-book",
    "awaits-its-stop",
    "awaits-its-auction",
    "awaits-trading",
    "inactive",
    "pending",
    "carried",
]
Levels = Counter[tuple[Side, Decimal | None]]


class Placed(NamedTuple):
    """An order, and where it stands."""

    order: OwnOrder
    state: Waiting | Status
    terms: Terms | None = None
    """A day keeps them only while the order is open."""

    @property
    def is_changeable(self) -> bool:
        return self.terms is not None and self.state not in ("carried", "kill-switch")

    @property
    def has_triggered(self) -> bool:
        terms = self.terms
        return bool(terms and (terms.stop or terms.trailing)) and self.order.stop is None


class Lately(NamedTuple):
    """Each list has the latest first, but open orders come before the others."""

    orders: list[OwnOrder]
    unlisted: int
    """How many more are open."""
    trades: list[OwnTrade]


async def latest_trades(venue: Venue, actor: Actor, view: MarketView) -> list[PublicTrade]:
    found = await venue.views.items(view, TRADES, EVERYONE, _latest(view.trade_count))
    return list(map(trades_for(venue, actor, view), found))


def first_orders(
    venue: Venue, actor: Actor, day: TradingDay, product: str | None
) -> BookByOrder | None:
    """The top of the book by order, for those who may see it."""
    if not sees_names(venue.register, actor, day):
        return None
    return book_by_order(day, actor.firm, RECENT, product or "")


async def lately(venue: Venue, view: MarketView, firm: str) -> Lately:
    held = view.positions.get(firm, {})
    standing = [view.orders[id] for id in islice(reversed(held), MOST_STANDING)]
    unlisted, taken = len(held) - len(standing), set(islice(reversed(held.values()), RECENT))
    gone = [at for at in _latest(view.entered(firm)) if at not in taken]
    traded = _latest(view.past.length(TRADE_SIDES, firm))
    sides = await venue.views.items(view, TRADE_SIDES, firm, traded)
    return Lately(
        standing + await orders.at_positions(venue, view, firm, gone),
        unlisted,
        [as_flagged_now(view.day, side.own()) for side in sides],
    )


async def own_side(
    venue: Venue, actor: Actor, view: MarketView, id: str, side: str
) -> OwnProductTrade:
    """Of a trade in a product. A rival's answers as an unknown one does."""
    trade = None if "\0" in id else await contracts.trade_by_id(venue, view, id)
    if not trade or (side, actor.firm) not in (("buy", trade.buyer), ("sell", trade.seller)):
        raise Failure.NOT_FOUND.because("your firm has no such side of a trade on this day")
    found = as_flagged_now(view.day, TradeSide("buy" if side == "buy" else "sell", trade).own())
    assert isinstance(found, OwnProductTrade)
    return found


def _latest(length: int) -> range:
    return range(length)[::-1][:RECENT]


async def is_latest(venue: Venue, actor: Actor, view: MarketView) -> bool:
    """Whether no later day has taken over its orders."""
    if not view.finished:
        return True
    return (await markets.view(venue, actor, view.day.instrument.ticker)).stream == view.stream


async def is_between_days(venue: Venue, actor: Actor, view: MarketView) -> bool:
    """Whether it has ended, and a command to its ticker can open the next day early."""
    day, listed = view.day, venue.register.instruments.get(view.day.instrument.ticker)
    is_under_the_code = bool(listed and listed.terms_by_the_code and listed.rules == day.rule_set)
    has_ended = view.finished and day.origin != "imported"
    return is_under_the_code and has_ended and await is_latest(venue, actor, view)


async def reaches_the_next_day(venue: Venue, actor: Actor, ended: MarketView, key: str) -> bool:
    """Whether its ticker still stands for a day that has yet to begin, or has had this command."""
    latest = await markets.view(venue, actor, ended.day.instrument.ticker)
    is_ahead = latest.stream == ended.stream or latest.day.phase == "scheduled"
    return ended.finished and (is_ahead or await is_answered(venue, latest, actor, key))


async def placed(
    venue: Venue, actor: Actor, view: MarketView, found: Sequence[OwnOrder]
) -> list[Placed]:
    """Of orders that the caller has been given."""
    killed = set()
    if view.finished and await is_latest(venue, actor, view):
        firms = {order.dealer for order in found}
        killed = {firm for firm in firms if is_killed_since(venue, firm, view.at)}
    return [_placed(view, order, killed=order.dealer in killed) for order in found]


def _placed(view: MarketView, order: OwnOrder, *, killed: bool) -> Placed:
    day = view.day
    if order.id not in day.tickets:
        return Placed(order, order.status)
    order, terms, booked = (
        view.orders[order.id],
        day.tickets[order.id].terms,
        day.book.orders[order.id],
    )
    if day.finished:
        return Placed(order, "kill-switch" if killed else "carried", terms)
    if booked.pending:
        return Placed(order, "pending", terms)
    if booked.dormant:
        return Placed(order, "awaits-its-stop", terms)
    if booked.place:
        return Placed(order, "in-the-book", terms)
    if day.instrument.code_terms and day.book.mode != "shut":
        return Placed(order, "inactive", terms)
    return Placed(order, "awaits-its-auction" if terms.only_in else "awaits-trading", terms)


def quote_of(view: MarketView, firm: str) -> list[OwnOrder]:
    """What is left of it."""
    return [view.orders[id] for id in view.day.quotes_of(firm)]


async def own_levels(view: MarketView, firm: str, product: str | None) -> Levels:
    """How much of each level's quantity is the firm's."""
    ids = tuple(view.day.orders_of.get(firm, ()))
    if len(ids) <= MOST_STANDING:
        return _levels(view.day.book, ids, product or "")
    # If the book changes meanwhile, the page is told so and asks again.
    return await asyncio.to_thread(_levels, view.day.book, ids, product or "")


def _levels(book: OrderBook, ids: Sequence[str], product: str) -> Levels:
    levels = Levels()
    for order in map(book.orders.get, ids):
        if order and order.place and order.product == product:
            levels["buy" if order.buys else "sell", order.level] += order.shown
    return levels
