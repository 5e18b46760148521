"""Asking the register whether it would take a command, without giving it."""

from domain.core.facts import Facts
from domain.core.messages import Actor, Command, Context
from infrastructure.kinds import PERMISSIONS
from licit.runtime.venue import Venue
from licit.services.across_streams import check_across_streams


async def try_out(venue: Venue, actor: Actor, command: Command) -> None:
    """Raises what giving it now would raise, and stores nothing."""
    PERMISSIONS[type(command)][1].admit(actor, command)
    await check_across_streams(venue, actor, command)
    register, now = venue.register, venue.clock.now()
    facts, rules = Facts(register, {}), register.rules_version
    command.decide(register, Context(now, actor, venue.store.origin, "", facts, rules))
