"""The regulator's files as downloads, and the list of all that has been exported."""

import json
from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse
from pydantic import Field

from domain.core.time import Day
from domain.core.values import Code, Text, Value
from licit.exports import requests
from licit.exports.selection import Selection
from licit.exports.writing import Exported
from licit.web.downloads import download
from licit.web.parameters import Caller, Page, Paging, Shaped, TheVenue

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
async def list_exports(venue: TheVenue, caller: Caller, paging: Paging) -> Shaped:
    """Every file that has left the venue, the oldest first."""
    made = await requests.made(venue, caller, paging.after, paging.limit + 1)
    return paging.cut([RecordedExport(at=at, user=user, **dict(file)) for at, user, file in made])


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
    selection = Selection(
        wanted.auction, wanted.first, wanted.last, tuple(wanted.firm), wanted.include_imported
    )

    write = await requests.writer(venue, caller, selection, kind, wanted.format)
    name = "_".join(str(part) for part in (kind, *selection[:3]) if part)
    return await download(
        f"{name}.{wanted.format}", MEDIA_TYPES[wanted.format], lambda file: _headers(write(file))
    )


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
