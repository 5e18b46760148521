"""What needs no login: the results of ended auctions, and the calendar of the others."""

from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request, Response

from domain.core.identifiers import Isin
from domain.core.time import Day
from domain.core.values import Text
from licit.documents.calendar import MEDIA_TYPE
from licit.services.auction import public
from licit.services.auction.public import Wanted
from licit.web.lists import AS_FILES, ListFormat, listed
from licit.web.parameters import Page, PagingByKey, Shaped
from licit.web.public import CalendarFormat, TheVisit, accepts_icalendar, calendar_file
from projections.auction.public import Announcement, PublicResult

router = APIRouter(prefix="/v1/public", tags=["public"])


async def _wanted(
    isin: Isin | None = None,
    issuer: Annotated[
        Text | None, Query(description="Where a form names none, its auctioneer counts.")
    ] = None,
    first: Annotated[Day | None, Query(alias="from")] = None,
    last: Annotated[Day | None, Query(alias="to")] = None,
) -> Wanted:
    return Wanted.of(first, last, isin=isin, issuer=issuer)


Filters = Annotated[Wanted, Depends(_wanted)]


@router.get("/results", response_model=Page[PublicResult], responses=AS_FILES)
async def list_results(
    visit: TheVisit, wanted: Filters, paging: PagingByKey, format: ListFormat = "json"
) -> Shaped | Response:
    """Each ended auction's published result, the earliest first."""
    read = partial(public.results, visit, wanted)
    return await listed("results", PublicResult, read, paging, format)


@router.get(
    "/calendar",
    response_model=Page[Announcement],
    responses={200: {"content": AS_FILES[200]["content"] | {MEDIA_TYPE: {}}}},
)
async def list_coming(
    request: Request,
    visit: TheVisit,
    wanted: Filters,
    paging: PagingByKey,
    format: Annotated[
        Literal["json", CalendarFormat] | None,
        Query(description="`ics` is iCalendar, as is `Accept: text/calendar` without a format."),
    ] = None,
) -> Shaped | Response:
    """Each accepted auction that has not ended, the earliest first."""
    format = format or ("ics" if accepts_icalendar(request) else "json")
    if format == "ics":
        return await calendar_file(visit, wanted)
    read = partial(public.calendar, visit, wanted)
    return await listed("calendar", Announcement, read, paging, format)
