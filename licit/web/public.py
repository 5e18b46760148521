"""The public lists, as the API and the console both hand them out."""

from typing import Annotated, BinaryIO, Literal

from fastapi import Depends, Request
from fastapi.responses import StreamingResponse

from licit.documents.calendar import MEDIA_TYPE, as_icalendar
from licit.services.auction import public
from licit.services.auction.public import Visit, Wanted
from licit.web.downloads import download
from licit.web.lists import FileFormat, list_download, reading
from licit.web.parameters import TheVenue, address
from projections.auction.public import Announcement

CalendarFormat = Literal[FileFormat, "ics"]


async def _visit(request: Request, venue: TheVenue) -> Visit:
    is_a_file = request.query_params.get("format", "json") != "json" or accepts_icalendar(request)
    return Visit(venue, address(request)).admitted(for_a_file=is_a_file)


TheVisit = Annotated[Visit, Depends(_visit)]


def accepts_icalendar(request: Request) -> bool:
    """As its first choice."""
    return request.headers.get("accept", "").lower().startswith(MEDIA_TYPE)


async def calendar_file(
    visit: Visit, wanted: Wanted, format: CalendarFormat, after: int = 0
) -> StreamingResponse:
    coming = public.calendar(visit, wanted)[after:]
    if format != "ics":
        rows = reading([each.announcement for each in coming])
        return await list_download("calendar", Announcement, rows, format)
    # The first key stays in the register when a new one is made.
    venue = next(iter(visit.venue.register.public_keys))

    def write(file: BinaryIO) -> None:
        file.write(as_icalendar(coming, venue))

    return await download("calendar.ics", MEDIA_TYPE, write)
