"""Between two of the Code's days, what cannot wait for the morning opens the next one early."""

import asyncio
from contextlib import suppress

from domain.core.messages import SYSTEM, Actor, Command
from domain.market.code2011.base_price import SetBasePrice, SetEntryLimit
from domain.market.derivatives.adjustments import Adjust
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.logout import LogOut
from domain.market.derivatives.products import SetProductLimits
from domain.market.derivatives.settlement import SetSettlementPrice
from domain.market.halting import Resume, Suspend
from domain.market.orders import CancelOrder
from domain.market.removals import ClearOrders
from domain.market.state import MarketDay
from infrastructure.errors import KeyReused
from licit.runtime.market_days import day_ahead
from licit.runtime.venue import Venue

_EITHER = CancelOrder, ClearOrders, Resume, Suspend
OVERNIGHT: dict[str, tuple[type[Command], ...]] = {
    "code-2011": (*_EITHER, SetBasePrice, SetEntryLimit),
    "code-2011-derivatives": (*_EITHER, Adjust, LogOut, SetProductLimits, SetSettlementPrice),
}
"""By rule set."""


def is_for_the_next_day(ended: MarketDay, actor: Actor, command: Command) -> bool:
    """A trader opens it only for orders of its own."""
    if not isinstance(command, OVERNIGHT.get(ended.rule_set, ())):
        return False
    own = ended.orders_of.get(actor.firm or "", ())
    if isinstance(command, CancelOrder):
        return command.id in own
    if isinstance(command, Resume):
        book = ended.book
        return ended.is_halted or (
            isinstance(book, ContractBook) and any(s.halt for s in book.standings.values())
        )
    return bool(own or not actor.firm)


async def open_the_next_day(venue: Venue, ended: MarketDay) -> str | None:
    """Its stream, unless there is to be no such day."""
    listed = venue.register.instruments.get(ended.instrument.ticker)
    if listed is None or listed.rules != ended.rule_set:
        return None
    found = await asyncio.to_thread(
        day_ahead, venue.store, venue.register, listed, ended.day, venue.clock.now()
    )
    if found is None:
        return None
    stream, opening = found
    with suppress(KeyReused):  # Another request has opened it meanwhile.
        await venue.submit(stream, opening, SYSTEM, "opening")
    return stream
