"""The regulator's files as downloads, and the list of all that has been exported."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from domain.core.values import Value
from licit.exports import requests
from licit.exports.requests import MEDIA_TYPES, KindName, Wanted
from licit.web.exports import export_download
from licit.web.parameters import Caller, Page, Paging, Shaped, TheVenue

router = APIRouter(prefix="/v1/exports", tags=["exports"])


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
    kind: KindName,
    wanted: Annotated[Wanted, Query()],
) -> StreamingResponse:
    """Of an auction, a market day or a period. `Licit-Complete` says if anything is missing."""
    return await export_download(venue, caller, kind, wanted, str)
