"""A market day's orders, trades and deals, each for those who may see them."""

import asyncio
from collections.abc import Callable

from domain.audit.log import ViewBook
from domain.core.denials import Failure
from domain.core.messages import Actor
from domain.core.roles import DEALING, require_role
from domain.core.streams import market_stream
from domain.market.day import Trade
from domain.market.derivatives.state import own
from domain.market.state import MarketDay
from infrastructure.engine.access_log import append_to_log
from licit.runtime.venue import Venue
from licit.services import orders
from licit.services.market.markets import require_product, view
from licit.services.paging import Part, Span
from projections.auction.visibility import STAFF
from projections.core.trading_view import EVERYONE
from projections.market.members import (
    BookByOrder,
    book_by_order,
    is_open_to_members,
    published_trade,
    sees_names,
)
from projections.market.own import Booked, OwnDeal, OwnOrder, OwnTrade, TradeSide, own_deal
from projections.market.public import PublicTrade, public_trade
from projections.market.view import TRADE_SIDES, TRADES, MarketView


async def whose_part(
    venue: Venue, actor: Actor, found: MarketView, firm: str | None, what: str
) -> str:
    """A trader's own firm. Staff name one, and their look at an open day is recorded."""
    if actor.role in DEALING and actor.firm and firm in (None, actor.firm):
        return actor.firm
    require_role(actor, "operator", "auditor")
    if firm and not found.entered(firm):  # An imported day names its firms as it likes.
        venue.register.firm(firm)
    if not found.finished:
        look = ViewBook(what=f"{what} of {firm}" if firm else what)
        await asyncio.to_thread(
            append_to_log, venue.store, market_stream(found.day.name), look, actor, venue.clock
        )
    return firm or EVERYONE


async def own_orders(
    venue: Venue, actor: Actor, market: str, firm: str | None, span: Span, *, include_gone: bool
) -> Part[OwnOrder]:
    """In the order of entry."""
    found = await view(venue, actor, market)
    whose = await whose_part(venue, actor, found, firm, "orders")
    if include_gone:
        return await orders.ever_entered(venue, found, whose, span)
    return orders.standing(found, whose, span, lambda order: True)


async def find_order(venue: Venue, actor: Actor, found: MarketView, id: str) -> OwnOrder | None:
    whose = await whose_part(venue, actor, found, None, "order")
    return None if "\0" in id else await orders.one(venue, found, whose, id)


async def own_order(venue: Venue, actor: Actor, market: str, id: str) -> OwnOrder:
    found = await view(venue, actor, market)
    if order := await find_order(venue, actor, found, id):
        return order
    raise Failure.NOT_FOUND.because("your firm has no such order")


async def own_trades(
    venue: Venue, actor: Actor, market: str, firm: str | None, span: Span
) -> Part[OwnTrade]:
    """A row for each side. Staff learn both firms, and so do members under the 2011 Code."""
    found = await view(venue, actor, market)
    whose = await whose_part(venue, actor, found, firm, "trades")
    if whose == EVERYONE:
        length = 2 * found.trade_count
        sides = await _both_sides(venue, found, span.within(length))
    else:
        length = found.past.length(TRADE_SIDES, whose)
        sides = await venue.views.items(found, TRADE_SIDES, whose, span.within(length))
    is_named = actor.role in STAFF or sees_names(venue.register, actor, found.day)
    shown = (side.named() if is_named else side.own() for side in sides)
    return span.of([as_flagged_now(found.day, trade) for trade in shown], length)


def as_flagged_now(day: MarketDay, trade: OwnTrade) -> OwnTrade:
    if isinstance(trade, Booked) and (trade.id, trade.side) in own(day).reflagged:
        trade.position = "open" if trade.position == "close" else "close"
    return trade


async def _both_sides(venue: Venue, found: MarketView, positions: range) -> list[TradeSide]:
    """Each trade counts twice: its buy, and then its sell."""
    numbers = sorted({position // 2 for position in positions})
    trades = await venue.views.items(found, TRADES, EVERYONE, numbers)
    return [TradeSide("sell" if n % 2 else "buy", trades[n // 2 - numbers[0]]) for n in positions]


async def tape(venue: Venue, actor: Actor, market: str, span: Span) -> Part[PublicTrade]:
    found = await view(venue, actor, market)
    length = found.trade_count
    trades = await venue.views.items(found, TRADES, EVERYONE, span.within(length))
    return span.of(list(map(trades_for(venue, actor, found), trades)), length)


def trades_for(venue: Venue, actor: Actor, found: MarketView) -> Callable[[Trade], PublicTrade]:
    return published_trade if sees_names(venue.register, actor, found.day) else public_trade


async def book(
    venue: Venue, actor: Actor, market: str, most: int, product: str | None = None
) -> BookByOrder:
    day = (await view(venue, actor, market)).day
    if not is_open_to_members(day):
        raise Failure.NOT_FOUND.because("this market shows its book by level only")
    if not sees_names(venue.register, actor, day):
        raise Failure.FORBIDDEN.because("this is for members with access to the section")
    return book_by_order(day, actor.firm, most, require_product(day, product))


async def own_deals(venue: Venue, actor: Actor, market: str) -> list[OwnDeal]:
    found = await view(venue, actor, market)
    whose = await whose_part(venue, actor, found, None, "deals")
    return [
        own_deal(deal)
        for deal in found.day.deals.values()
        if whose in (EVERYONE, deal.ticket.dealer, deal.counterparty)
    ]
