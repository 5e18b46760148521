"""Between two of the Code's days, what cannot wait for the morning opens the next one early."""

import asyncio
from contextlib import suppress

from domain.core.messages import SYSTEM, Actor, Command
from domain.market.code2011.base_price import SetBasePrice, SetEntryLimit
from domain.market.code2011.halts import Suspend
from domain.market.orders import CancelOrder, ClearOrders
from domain.market.phases import Resume
from domain.market.state import MarketDay
from infrastructure.errors import KeyReused
from licit.runtime.market_days import day_ahead
from licit.runtime.venue import Venue

OVERNIGHT = (CancelOrder, ClearOrders, Resume, SetBasePrice, SetEntryLimit, Suspend)


def is_for_the_next_day(ended: MarketDay, actor: Actor, command: Command) -> bool:
    """A trader opens it only for orders of its own."""
    if not isinstance(command, OVERNIGHT) or ended.instrument.code_terms is None:
        return False
    own = ended.orders_of.get(actor.firm or "", ())
    if isinstance(command, CancelOrder):
        return command.id in own
    return ended.is_halted if isinstance(command, Resume) else bool(own or not actor.firm)


async def open_the_next_day(venue: Venue, ended: MarketDay) -> str | None:
    """Its stream, unless there is to be no such day."""
    listed = venue.register.instruments.get(ended.instrument.ticker)
    if listed is None or listed.code_terms is None:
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
