"""Trading on the order-book market, and looking at it."""

import asyncio
import re
from collections.abc import AsyncIterator
from typing import Any

from domain.aggregates import market_stream
from domain.log import ViewBook
from domain.market import orders
from domain.market.listing import SetKillSwitch
from domain.messages import Actor, Command, Refusal
from domain.record import Record
from infrastructure.errors import Overloaded, Unavailable
from infrastructure.store.log import append_to_log
from licit.services import following, history
from licit.services.bidding import RefusedWithReceipts
from licit.services.errors import Failure
from licit.services.following import News
from licit.services.participants import change_register
from licit.services.permissions import MARKET_ROLES, require_role
from licit.services.receipts import receipts
from licit.services.venue import Venue
from projections.feeds import PUBLIC, Message
from projections.market.public import Depth, MarketSummary
from projections.market.view import TAPE, MarketView, OwnDeal, OwnOrder, OwnTrade, own_deal

DATED = re.compile(r".+-[0-9]{4}-[0-9]{2}-[0-9]{2}")


async def view(venue: Venue, market: str) -> MarketView:
    """A day by its name, or an instrument's latest day by its ticker."""
    open_now = (v for v in venue.views.markets.values() if v.day.instrument.ticker == market)
    if found := next(open_now, None):
        return found
    if not DATED.fullmatch(market):
        days = await asyncio.to_thread(history.list_markets, venue.store, market)
        market = days[-1].market if days else market
    stored = await venue.views.get(market_stream(market))
    if not isinstance(stored, MarketView):
        raise Failure.NOT_FOUND.because("there is no such market")
    return stored


async def list_markets(venue: Venue) -> list[MarketSummary]:
    return await asyncio.to_thread(history.list_markets, venue.store)


async def act(venue: Venue, actor: Actor, market: str, command: Command, key: str) -> list[Record]:
    require_role(actor, MARKET_ROLES[type(command)])
    stream = market_stream((await view(venue, market)).day.name)
    return await venue.queue.submit(stream, command, actor, key)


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
    standing = venue.register.kill_switches[switch.firm]
    # The retry of a switch that has been turned off since must not touch newer orders.
    if switch.on and standing.on and standing.pulled == record.at:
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


async def own_trades(venue: Venue, actor: Actor, market: str, firm: str | None) -> list[OwnTrade]:
    found = await view(venue, market)
    whose = await _whose(venue, actor, found, firm, "trades")
    return found.trades.get(whose, []) if whose else found.all_trades


async def own_deals(venue: Venue, actor: Actor, market: str) -> list[OwnDeal]:
    found = await view(venue, market)
    whose = await _whose(venue, actor, found, None, "deals")
    waiting = (own_deal(deal.ticket, deal.counterparty) for deal in found.day.deals.values())
    return [deal for deal in waiting if whose in ("", deal.proposer, deal.counterparty)]


async def follow_own(
    venue: Venue, actor: Actor, secret: str | None, market: str, seen: int
) -> AsyncIterator[News] | None:
    found = await view(venue, market)
    audience = actor.firm if actor.role == "trader" and actor.firm else PUBLIC
    return following.follow_feed(
        venue, actor, secret, found, market_stream(found.day.name), audience, seen
    )


async def follow_tape(
    venue: Venue, actor: Actor, secret: str | None, market: str, seen: int
) -> AsyncIterator[News] | None:
    """Every trade and phase, and the latest depth whenever it is not what was last sent."""
    found = await view(venue, market)
    sent: Depth | None = None

    def depth_if_new() -> list[Message]:
        nonlocal sent
        before, sent = sent, found.depth
        return [] if sent == before else [Message("depth", vars(sent))]

    stream = market_stream(found.day.name)
    return following.follow_feed(venue, actor, secret, found, stream, TAPE, seen, depth_if_new)
