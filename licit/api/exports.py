"""The regulator's files as downloads, and the list of all that has been exported."""

import asyncio
import json
from datetime import datetime
from typing import Annotated, Any, BinaryIO, Literal

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse
from pydantic import Field

from domain.core.roles import require_role
from domain.core.streams import auction_stream, log_stream
from domain.core.time import Day
from domain.core.values import Code, Text, Value
from licit.api.downloads import download
from licit.exports.selection import Selection, Source
from licit.exports.writing import Exported, export
from licit.services.auction import auctions
from licit.services.audit.exporting import EXPORTS
from licit.services.history import stream_named
from licit.web.parameters import Caller, Page, Paging, TheVenue

router = APIRouter(prefix="/v1/exports", tags=["exports"])

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "xml": "application/xml",
}
HEADER_BYTES = 2000
"""Proxies refuse an answer whose headers pass a few thousand."""


class Wanted(Value):
    auction: Code | None = None
    first: Day | None = Field(None, alias="from")
    last: Day | None = Field(None, alias="to")
    firm: list[Text] = Field([], max_length=100)
    include_imported: bool = False
    format: Literal["csv", "xlsx", "xml"] = "csv"


class RecordedExport(Value):
    at: datetime
    user: str
    what: str
    selection: dict[str, str]
    sha256: str
    size: int


@router.get("", response_model=Page[RecordedExport])
async def list_exports(venue: TheVenue, caller: Caller, paging: Paging) -> Any:
    """Every file that has left the venue, the oldest first."""
    require_role(caller, "operator", "auditor")
    end = paging.after + paging.limit
    records = await asyncio.to_thread(
        lambda: list(venue.store.read(log_stream(EXPORTS), paging.after, end + 1))
    )
    items = [RecordedExport(at=r.at, user=r.actor.user, **vars(r.event)) for r in records]
    return paging.cut(items)


@router.get(
    "/{kind}",
    response_class=StreamingResponse,
    responses={200: {"content": {media_type: {} for media_type in MEDIA_TYPES.values()}}},
)
async def download_export(
    venue: TheVenue,
    caller: Caller,
    kind: Literal["orders", "transactions", "settlement", "fees"],
    wanted: Annotated[Wanted, Query()],
) -> StreamingResponse:
    """Of an auction, a market day or a period. `Licit-Complete` says if anything is missing."""
    require_role(caller, "operator", "auditor")
    if name := wanted.auction:
        stream = await asyncio.to_thread(stream_named, venue.store, name)
        if stream == auction_stream(name):
            await auctions.view(venue, caller, name)
    selection = Selection(
        wanted.auction, wanted.first, wanted.last, tuple(wanted.firm), wanted.include_imported
    )

    def write(file: BinaryIO) -> dict[str, str]:
        source = Source(venue.store, selection, caller)
        return _headers(export(source, kind, wanted.format, venue.settings, file))

    name = "_".join(str(part) for part in (kind, *selection[:3]) if part)
    return await download(f"{name}.{wanted.format}", MEDIA_TYPES[wanted.format], write)


def _headers(done: Exported) -> dict[str, str]:
    named = done.missing[:50]
    while len(json.dumps(named)) > HEADER_BYTES:
        named.pop()
    return {
        "Licit-Records": str(done.records),
        "Licit-Left-Out": str(done.left_out),
        "Licit-Complete": "false" if done.missing else "true",
        "Licit-Missing-Count": str(len(done.missing)),
        "Licit-Missing": json.dumps(named),
    }
