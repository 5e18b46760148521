"""A firm's executions in all auctions and markets, as one sequence that only grows."""

import asyncio

from domain.core.messages import Actor
from domain.core.refusals import Rule
from domain.core.roles import DEALING, require_role
from infrastructure.errors import Unavailable
from licit.runtime.venue import Venue
from licit.services.paging import Part, Span
from projections.core.executions import Execution

MOST_AT_ONCE = 1_000


async def executions(venue: Venue, actor: Actor, span: Span) -> Part[tuple[int, Execution]]:
    """Each with its position, which is the `after` of whoever has taken it."""
    firm, span = _firm_of(actor), Span(span.after, min(span.limit, MOST_AT_ONCE))
    count = await _count(venue, firm, span.after)
    until = span.after + len(span.within(count))
    found = await asyncio.to_thread(venue.executions.table.read, firm, span.after, until)
    return span.of(list(enumerate(found, span.after + 1)), count)


async def wait_for_more(venue: Venue, actor: Actor, after: int) -> None:
    """Until the firm has an execution after that position, or the server is stopping.

    The caller sets the time limit, and checks its login again before it reads.
    """
    firm = _firm_of(actor)
    while not venue.stopping:
        more = venue.executions.news(firm)
        if await _count(venue, firm, after) > after:
            return
        await more.wait()


def _firm_of(actor: Actor) -> str:
    require_role(actor, *DEALING)
    assert actor.firm
    return actor.firm


async def _count(venue: Venue, firm: str, taken: int) -> int:
    """A caller that is ahead, as after a restore from an old backup, would silently miss some."""
    is_whole = venue.executions.has_caught_up
    count = await asyncio.to_thread(venue.executions.table.count, firm)
    if taken > count and not is_whole:
        raise Unavailable("the executions are still being listed")
    if not 0 <= taken <= count:
        raise Rule.INVALID_VALUE.refuse("is not a position among your firm's executions", "after")
    return count
