"""Asking for an export, of a running venue or of a store, and listing those that were made."""

import asyncio
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import BinaryIO, Literal

from pydantic import Field

from domain.audit.log import FileExported
from domain.audit.reports import Profile
from domain.core.messages import COMMAND_LINE, Actor
from domain.core.record import Record
from domain.core.roles import require_role
from domain.core.streams import log_stream
from domain.core.time import Day
from domain.core.values import Code, Text, Value
from infrastructure.files.atomic import written_whole
from infrastructure.kinds import trading_kind_of
from infrastructure.settings import read_settings
from infrastructure.store.location import Location
from infrastructure.store.store import Store
from licit.exports.selection import Selection, Source
from licit.exports.writing import Exported, export
from licit.runtime.venue import Venue
from licit.services.audit.exporting import EXPORTS
from licit.services.audit.logs import newest
from licit.services.history import stream_named

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "xml": "application/xml",
}
KindName = Literal["orders", "transactions", "settlement", "fees"]


class Chosen(Value):
    auction: Code | None = None
    first: Day | None = Field(None, alias="from")
    last: Day | None = Field(None, alias="to")
    firm: list[Text] = Field([], max_length=100)
    include_imported: bool = False
    profile: Profile | None = None

    @property
    def selection(self) -> Selection:
        return Selection(
            self.auction, self.first, self.last, tuple(self.firm), self.include_imported
        )


class Wanted(Chosen):
    format: Literal["csv", "xlsx", "xml"] | None = None
    """By default `csv`, or with a profile `xml`."""

    @property
    def extension(self) -> str:
        return self.format or ("xml" if self.profile else "csv")

    def file_name(self, kind: KindName) -> str:
        parts = kind, self.auction, self.first, self.last
        return "_".join(str(part) for part in parts if part) + f".{self.extension}"


def save(
    location: Location,
    selection: Selection,
    name: str,
    format: str,
    output: Path,
    profile: Profile | None = None,
    schema: Path | None = None,
) -> Exported:
    with location.open() as store, written_whole(output) as file:
        source = Source(store, selection, COMMAND_LINE)
        return export(source, name, format, read_settings(), file, profile, schema)


async def writer(
    venue: Venue, actor: Actor, kind: KindName, wanted: Wanted
) -> Callable[[BinaryIO], Exported]:
    """Who may not have it, or names nothing that exists, is denied now. The writing blocks."""
    require_role(actor, "operator", "auditor")
    if wanted.auction:
        await asyncio.to_thread(_require_known, venue.store, wanted.auction)
    source = Source(venue.store, wanted.selection, actor)
    return partial(export, source, kind, wanted.extension, venue.settings, profile=wanted.profile)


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


async def latest(venue: Venue, actor: Actor, after: int, limit: int) -> list[Record]:
    require_role(actor, "operator", "auditor")
    return await asyncio.to_thread(newest, venue.store, log_stream(EXPORTS), after, limit)
