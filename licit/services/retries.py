"""What an idempotency key first led to."""

import asyncio

from domain.core.messages import COMMANDS, Actor, Command
from domain.core.record import Record, scoped
from domain.core.stored import stored
from licit.runtime.venue import Venue
from licit.services.commands import AnyView
from projections.core.view import KEYS


async def first_record(venue: Venue, view: AnyView, actor: Actor, key: str) -> Record | None:
    def read() -> Record | None:
        found = venue.views.stored.find(view, KEYS, [KEYS.place(scoped(actor, key))])
        return next(venue.store.pick(view.stream, [each.version for each in found.values()]), None)

    return await asyncio.to_thread(read)


def command_of(first: Record) -> Command:
    cause = first.cause
    assert cause
    return stored(COMMANDS[cause["type"]], cause["command"])
