"""What needs no login: the results of ended auctions, and the calendar of the others."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request, Response

from domain.core.identifiers import Isin
from domain.core.time import Day
from domain.core.values import Text
from licit.documents.calendar import MEDIA_TYPE
from licit.services.auction import public
from licit.services.auction.public import Listed, Wanted
from licit.web.lists import AS_FILES, ListFormat
from licit.web.parameters import USUAL_LIMIT, Limit, Page, Shaped
from licit.web.public import (
    CalendarFormat,
    Cursor,
    TheVisit,
    accepts_icalendar,
    calendar_file,
    results_file,
)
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
    request: Request,
    visit: TheVisit,
    wanted: Filters,
    after: Cursor = None,
    limit: Limit = USUAL_LIMIT,
    format: ListFormat = "json",
) -> Shaped | Response:
    """Each ended auction's published result, the earliest first."""
    if format == "json":
        return _page(request, await public.results(visit, wanted, after, limit))
    return await results_file(visit, wanted, format, after)


@router.get(
    "/calendar",
    response_model=Page[Announcement],
    responses={200: {"content": AS_FILES[200]["content"] | {MEDIA_TYPE: {}}}},
)
async def list_coming(
    request: Request,
    visit: TheVisit,
    wanted: Filters,
    after: Cursor = None,
    limit: Limit = USUAL_LIMIT,
    format: Annotated[
        Literal["json", CalendarFormat] | None,
        Query(description="`ics` is iCalendar, as is `Accept: text/calendar` without a format."),
    ] = None,
) -> Shaped | Response:
    """Each accepted auction that has not ended, the earliest first."""
    format = format or ("ics" if accepts_icalendar(request) else "json")
    if format == "json":
        return _page(request, public.calendar(visit, wanted, after, limit))
    return await calendar_file(visit, wanted, format, after)


def _page(request: Request, found: Listed[Any]) -> Shaped:
    link = found.next and str(request.url.include_query_params(after=found.next))
    return {"items": found.items, "next": link}
