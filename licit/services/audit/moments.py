"""Finding a moment among an auction's events."""

import asyncio
from bisect import bisect_right
from datetime import datetime

from domain.core.messages import Actor
from domain.core.refusals import Rule
from domain.core.roles import require_role
from domain.core.time import clock_face
from infrastructure.errors import Damaged
from licit.runtime.venue import Venue
from licit.services.auction import auctions


async def version_at(venue: Venue, actor: Actor, name: str, at: datetime | None) -> int:
    """How many of them had happened by then, inclusive, or else so far."""
    require_role(actor, "operator", "auditor")
    view = await auctions.view(venue, actor, name)
    stream, versions = view.stream, range(1, view.version + 1)

    def time_of(version: int) -> datetime:
        for record in venue.store.read(stream, version - 1, version):
            return record.at
        raise Damaged(stream, version, "is missing")

    def search() -> int:
        # Reading it shows that the stream has not lost its end.
        latest = time_of(versions[-1])
        if at is None or latest <= at:
            return versions[-1]
        if found := bisect_right(versions, at, key=time_of):
            return found
        raise Rule.INVALID_VALUE.refuse(
            "the auction's record begins at {start}", "at", start=clock_face(time_of(1))
        )

    return await asyncio.to_thread(search)
