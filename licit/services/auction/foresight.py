"""What the rules would make of a command now. Nothing is stored, and nothing changes."""

import asyncio
from collections.abc import Sequence
from typing import NamedTuple

from domain.auction.state import Auction
from domain.core.messages import Actor, Command, Event
from domain.core.refusals import Fault, Refused
from domain.core.roles import DEALING
from licit.runtime.venue import Venue
from licit.services.commands import context_now


class Foreseen(NamedTuple):
    events: Sequence[Event] = ()
    faults: Sequence[Fault] = ()


async def foresee(
    venue: Venue, actor: Actor, auction: Auction, commands: Sequence[Command]
) -> list[Foreseen]:
    """Each by itself. The caller has made sure that this user may give them."""
    context = context_now(venue, actor, auction)

    def decided(state: Auction, command: Command) -> Foreseen:
        try:
            return Foreseen(events=command.decide(state, context))
        except Refused as refusal:
            return Foreseen(faults=refusal.faults)

    # A closed book may have to be matched. A trader must not wait for a copy of its rivals' bids.
    if not auction.closed or actor.role in DEALING or not commands:
        return [decided(auction, command) for command in commands]
    still = auction.copy()
    return await asyncio.to_thread(lambda: [decided(still, command) for command in commands])
