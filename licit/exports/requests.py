"""Asking for an export, of a running venue or of a store, and listing those that were made."""

import asyncio
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import BinaryIO

from domain.audit.log import FileExported
from domain.core.messages import COMMAND_LINE, Actor
from domain.core.roles import require_role
from domain.core.streams import log_stream
from infrastructure.files.atomic import written_whole
from infrastructure.kinds import trading_kind_of
from infrastructure.settings import read_settings
from infrastructure.store.location import Location
from infrastructure.store.store import Store
from licit.exports.selection import Selection, Source
from licit.exports.writing import Exported, export
from licit.runtime.venue import Venue
from licit.services.audit.exporting import EXPORTS
from licit.services.history import stream_named


def save(
    location: Location, selection: Selection, name: str, format: str, output: Path
) -> Exported:
    with location.open() as store, written_whole(output) as file:
        return export(Source(store, selection, COMMAND_LINE), name, format, read_settings(), file)


async def writer(
    venue: Venue, actor: Actor, selection: Selection, name: str, format: str
) -> Callable[[BinaryIO], Exported]:
    """Who may not have it, or names nothing that exists, is denied now. The writing blocks."""
    require_role(actor, "operator", "auditor")
    if selection.auction:
        await asyncio.to_thread(_require_known, venue.store, selection.auction)
    return partial(export, Source(venue.store, selection, actor), name, format, venue.settings)


def _require_known(store: Store, name: str) -> None:
    if not store.known_version(stream := stream_named(store, name)):
        raise trading_kind_of(stream).unknown()


async def made(
    venue: Venue, actor: Actor, after: int, limit: int
) -> list[tuple[datetime, str, FileExported]]:
    """Every file that has left the venue, with its time and its user."""
    require_role(actor, "operator", "auditor")
    records = venue.store.read(log_stream(EXPORTS), after, after + limit)
    found = ((r.at, r.actor.user, r.event) for r in records if isinstance(r.event, FileExported))
    return await asyncio.to_thread(list, found)
