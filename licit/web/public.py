"""The public lists, as the API and the console both hand them out."""

from typing import Annotated, BinaryIO, Literal

from fastapi import Depends, Request
from fastapi.responses import StreamingResponse

from licit.documents.calendar import MEDIA_TYPE, as_icalendar
from licit.services.auction import public
from licit.services.auction.public import Visit, Wanted
from licit.web.downloads import download
from licit.web.lists import FileFormat
from licit.web.parameters import TheVenue, address

CalendarFormat = Literal[FileFormat, "ics"]


async def visit_of(request: Request, venue: TheVenue) -> Visit:
    is_a_file = request.query_params.get("format", "json") != "json" or accepts_icalendar(request)
    return Visit(venue, address(request)).admitted(is_costly=is_a_file)


TheVisit = Annotated[Visit, Depends(visit_of)]


def accepts_icalendar(request: Request) -> bool:
    """As its first choice."""
    return request.headers.get("accept", "").lower().startswith(MEDIA_TYPE)


async def calendar_file(visit: Visit, wanted: Wanted) -> StreamingResponse:
    coming = public.coming(visit, wanted)
    # The first key stays in the register when a new one is made.
    venue = next(iter(visit.venue.register.public_keys))

    def write(file: BinaryIO) -> None:
        file.write(as_icalendar(coming, venue))

    return await download("calendar.ics", MEDIA_TYPE, write)
