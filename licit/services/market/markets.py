"""Trading on the order-book market, and looking at it."""

import asyncio
from collections.abc import Callable
from typing import Any

from domain.audit.log import ViewBook
from domain.core.denials import Failure
from domain.core.messages import Actor, Command, Refusal
from domain.core.record import Record
from domain.core.streams import market_stream
from domain.market import orders
from domain.participants.listing import SetKillSwitch
from domain.participants.standing import owner_of
from domain.reference.instruments import DAY_NAME
from infrastructure.engine.access_log import append_to_log
from infrastructure.errors import Overloaded, Unavailable
from licit.runtime.venue import Venue
from licit.services.auction.bidding import RefusedWithReceipts
from licit.services.audit import history
from licit.services.permissions import MARKET_ROLES, require_role
from licit.services.receipts import receipts
from licit.services.register.participants import change_register
from projections.auction.visibility import STAFF
from projections.market.public import MarketSummary
from projections.market.view import MarketView, OwnDeal, OwnOrder, OwnTrade, own_deal


async def view(venue: Venue, market: str) -> MarketView:
    """A day by its name, or an instrument's latest day by its ticker.

    The name comes first, since an older store may list a ticker that looks like one.
    """
    if DAY_NAME.fullmatch(market) and (named := await day_named(venue, market)):
        return named
    open_now = (v for v in venue.views.markets.values() if v.day.instrument.ticker == market)
    if found := next(open_now, None):
        return found
    # A new day is in the catalog a moment before readers are given it.
    for day in (await list_markets(venue, market))[:-3:-1]:
        if latest := await day_named(venue, day.market):
            return latest
    raise Failure.NOT_FOUND.because("there is no such market")


async def day_named(venue: Venue, name: str) -> MarketView | None:
    found = await venue.views.get(market_stream(name))
    return found if isinstance(found, MarketView) else None


async def list_markets(venue: Venue, ticker: str | None = None) -> list[MarketSummary]:
    return await asyncio.to_thread(history.list_markets, venue.store, ticker)


async def act(venue: Venue, actor: Actor, market: str, command: Command, key: str) -> list[Record]:
    require_role(actor, MARKET_ROLES[type(command)])
    stream = market_stream((await view(venue, market)).day.name)
    return await venue.submit(stream, command, actor, key)


async def order(
    venue: Venue, actor: Actor, market: str, command: Command, key: str
) -> list[dict[str, Any]]:
    """There is a receipt for each order that the member sent, whatever the outcome."""
    records = await act(venue, actor, market, command, key)
    signed = receipts(venue.key, records, key)
    if isinstance(event := records[0].event, Refusal):
        raise RefusedWithReceipts(list(event.faults), signed)
    return signed


async def set_kill_switch(venue: Venue, actor: Actor, switch: SetKillSwitch, key: str) -> Record:
    """The switch bars new orders, and then each open day is told. A retry finishes the job."""
    record = await change_register(venue, actor, switch, key)
    if venue.views.register_version < record.version:
        raise Unavailable
    standing = venue.register.kill_switches.get((switch.firm, owner_of(actor)))
    # The retry of a switch that has been turned off since must not touch newer orders.
    if switch.on and standing and standing.on and standing.pulled == record.at:
        # No header can hold this key, so an order's key cannot stand in its way.
        kill, own_key = orders.KillOrders(firm=switch.firm), f" {key}"
        try:
            await asyncio.gather(
                *[venue.queue.submit(d, kill, actor, own_key) for d in venue.views.markets]
            )
        except Overloaded:
            raise Unavailable from None
    return record


async def _whose(venue: Venue, actor: Actor, found: MarketView, firm: str | None, what: str) -> str:
    """A trader's own firm. Staff name one, and their look at an open day is recorded."""
    if actor.role == "trader" and actor.firm and firm in (None, actor.firm):
        return actor.firm
    require_role(actor, "operator", "auditor")
    if firm and firm not in found.order_ids:  # An imported day names its firms as it likes.
        venue.register.firm(firm)
    if not found.finished:
        look = ViewBook(what=f"{what} of {firm}" if firm else what)
        await asyncio.to_thread(
            append_to_log, venue.store, market_stream(found.day.name), look, actor, venue.clock
        )
    return firm or ""


async def own_orders(
    venue: Venue, actor: Actor, market: str, firm: str | None
) -> tuple[list[str], dict[str, OwnOrder]]:
    """The ids in the order of entry, and where to look them up."""
    found = await view(venue, market)
    whose = await _whose(venue, actor, found, firm, "orders")
    return found.order_ids.get(whose, []) if whose else list(found.orders), found.orders


async def own_order(venue: Venue, actor: Actor, market: str, id: str) -> OwnOrder:
    found = await view(venue, market)
    whose, standing = await _whose(venue, actor, found, None, "order"), found.orders.get(id)
    if standing is None or whose not in ("", standing.dealer):
        raise Failure.NOT_FOUND.because("your firm has no such order")
    return standing


async def own_trades(
    venue: Venue, actor: Actor, market: str, firm: str | None
) -> tuple[list[OwnTrade], Callable[[OwnTrade], OwnTrade]]:
    """Each side's row, and how the caller may see it: only staff learn both firms."""
    found = await view(venue, market)
    whose = await _whose(venue, actor, found, firm, "trades")
    sides = found.trades.get(whose, []) if whose else found.all_trades
    return sides, found.named if actor.role in STAFF else lambda own: own


async def own_deals(venue: Venue, actor: Actor, market: str) -> list[OwnDeal]:
    found = await view(venue, market)
    whose = await _whose(venue, actor, found, None, "deals")
    waiting = (own_deal(deal.ticket, deal.counterparty) for deal in found.day.deals.values())
    return [deal for deal in waiting if whose in ("", deal.proposer, deal.counterparty)]
