"""Asking the register whether it would take a command, without giving it."""

from domain.core.messages import Actor, Command
from infrastructure.kinds import PERMISSIONS
from licit.runtime.venue import Venue
from licit.services.across_streams import check_across_streams
from licit.services.commands import context_now


async def try_out(venue: Venue, actor: Actor, command: Command) -> None:
    """Raises what giving it now would raise, and stores nothing."""
    PERMISSIONS[type(command)][1].admit(actor, command)
    await check_across_streams(venue, actor, command)
    command.decide(venue.register, context_now(venue, actor, venue.register))
