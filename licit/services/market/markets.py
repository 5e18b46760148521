"""Finding a market day, and trading in it."""

import asyncio
from collections.abc import Callable
from datetime import date, timedelta
from typing import TypeVar

from domain.core.calendar import add_months
from domain.core.denials import Failure
from domain.core.messages import Actor, Command, Refusal
from domain.core.record import Record
from domain.core.refusals import Fault, Rule
from domain.core.roles import DEALING, require_role
from domain.market import removals
from domain.market.batch import OrderBatch
from domain.market.state import MarketDay
from domain.participants.listing import SetKillSwitch
from domain.participants.standing import owner_of
from infrastructure.errors import Overloaded, Unavailable
from infrastructure.kinds import MARKET
from infrastructure.store.store import Store
from licit.runtime.venue import Venue, caller_of
from licit.services import history
from licit.services.commands import change_register, find, give, running_day
from licit.services.market.makers import MakerReport, maker_report
from licit.services.market.ratios import RatioReport, ratio_report
from licit.services.receipts import RefusedWithReceipts, receipts
from projections.core.receipts import SignedReceipt
from projections.market.public import Depth, MarketSummary
from projections.market.view import MarketView

T = TypeVar("T")


async def view(venue: Venue, actor: Actor, market: str) -> MarketView:
    """A day by its name, or an instrument's latest day by its ticker."""
    return await find(venue, MARKET, actor, market)


def require_product(day: MarketDay, product: str | None) -> str:
    """For reading. Gives its key in the book, which for a security is empty."""
    if product is None and day.instrument.contract_terms:
        raise Rule.UNKNOWN_PRODUCT.refuse("name one of this contract's products", "product")
    if product and product not in day.book.products:
        raise Failure.NOT_FOUND.because("this market has no such product")
    return product or ""


async def depth(venue: Venue, actor: Actor, market: str, product: str | None) -> Depth:
    found = await view(venue, actor, market)
    return found.depth_of(product and require_product(found.day, product))


def running(venue: Venue, ticker: str) -> MarketView | None:
    return running_day(venue, MARKET, ticker)


def open_days(venue: Venue) -> list[MarketDay]:
    return [view.day for _, view in sorted(venue.views.unfinished(MARKET).items())]


async def list_markets(venue: Venue, ticker: str | None = None) -> list[MarketSummary]:
    return await asyncio.to_thread(history.list_markets, venue.store, ticker)


async def order(
    venue: Venue, actor: Actor, market: str, command: Command, key: str
) -> list[SignedReceipt]:
    """There is a receipt for each order that the member sent, whatever the outcome."""
    records = await give(venue, actor, market, command, key)
    signed = receipts(venue.key, records, key)
    if isinstance(event := records[0].event, Refusal):
        raise RefusedWithReceipts(list(event.faults), signed)
    return signed


async def order_batch(
    venue: Venue, actor: Actor, market: str, batch: OrderBatch, key: str
) -> list[tuple[SignedReceipt, tuple[Fault, ...]]]:
    """Each action's receipt, with its faults if it was refused."""
    venue.count_as(actor, len(batch.actions))
    async with venue.under_way.room(caller_of(actor), len(batch.actions)):
        records = await give(venue, actor, market, batch, key)
    firsts = [record for record in records if record.events]
    faults = (r.event.faults if isinstance(r.event, Refusal) else () for r in firsts)
    return list(zip(receipts(venue.key, firsts, key), faults, strict=True))


async def set_kill_switch(venue: Venue, actor: Actor, switch: SetKillSwitch, key: str) -> Record:
    """The switch bars new orders, and then each open day is told. A retry finishes the job."""
    record = await change_register(venue, actor, switch, key)
    if venue.views.register.version < record.version:
        raise Unavailable
    standing = venue.register.kill_switches.get((switch.firm, owner_of(actor)))
    # The retry of a switch that has been turned off since must not touch newer orders.
    if switch.on and standing and standing.on and standing.pulled == record.at:
        # No header can hold this key, so an order's key cannot stand in its way.
        kill, own_key = removals.KillOrders(firm=switch.firm), f" {key}"
        try:
            await asyncio.gather(
                *[give(venue, actor, day.name, kill, own_key) for day in open_days(venue)]
            )
        except Overloaded:
            raise Unavailable from None
    return record


async def monthly_ratios(venue: Venue, actor: Actor, month: date, firm: str | None) -> RatioReport:
    return await _monthly(ratio_report, venue, actor, month, firm)


async def monthly_quoting(venue: Venue, actor: Actor, month: date, firm: str | None) -> MakerReport:
    return await _monthly(maker_report, venue, actor, month, firm)


async def _monthly(
    report: Callable[[Store, date, date, str | None], T],
    venue: Venue,
    actor: Actor,
    month: date,
    firm: str | None,
) -> T:
    """A trader gets its own firm's part."""
    if actor.role not in DEALING or firm not in (None, actor.firm):
        require_role(actor, "operator", "auditor")
    if firm:
        venue.register.firm(firm)
    last = add_months(month, 1) - timedelta(days=1)
    return await asyncio.to_thread(report, venue.store, month, last, actor.firm or firm)
