"""For anyone: the history of results, with a security's charts, and the calendar of auctions."""

from functools import partial

from fastapi import Response

from licit.console.audit.asking import Question
from licit.console.inputs import Input
from licit.console.page import ThePage, new_router
from licit.console.tables import ROWS_ON_A_PAGE
from licit.services.auction import public
from licit.services.auction.public import Wanted
from licit.services.paging import Span
from licit.services.subjects import LISTS
from licit.web.lists import FileFormat
from licit.web.parameters import RowKey
from licit.web.public import CalendarFormat, TheVisit, calendar_file
from projections.auction.chart import charts
from projections.auction.public import Announcement, PublicResult

router = new_router()
FILTERS = [Input("isin", "text"), Input("issuer", "text"), Input("from", "day"), Input("to", "day")]


@router.get("/public")
async def overview(page: ThePage, visit: TheVisit) -> Response:
    """The first page of each of the two lists, kept current."""
    await page.follow(LISTS)
    every, first = Wanted.of(None, None), Span(0, ROWS_ON_A_PAGE + 1)
    coming = await public.calendar(visit, every, first)
    ended = await public.results(visit, every, first, newest_first=True)
    return await page.render(
        "public/overview.html", coming=coming.items, ended=ended.items, most=ROWS_ON_A_PAGE
    )


@router.get("/results")
async def results(
    page: ThePage, visit: TheVisit, after: RowKey = "", format: FileFormat | None = None
) -> Response:
    question = Question(page, FILTERS)
    read = partial(public.results, visit, newest_first=not format)
    found = await question.listed("results", PublicResult, Wanted, read, after, format)
    if isinstance(found, Response):
        return found
    return await page.render(
        "public/results.html",
        question.status,
        asked=question.form,
        found=found,
        charts=charts(found.rows[::-1]) if question.reader.has("isin") else [],
    )


@router.get("/calendar")
async def calendar(
    page: ThePage, visit: TheVisit, after: RowKey = "", format: CalendarFormat | None = None
) -> Response:
    question, read = Question(page, FILTERS), partial(public.calendar, visit)
    if format == "ics":
        if file := await question.answer(lambda asked: calendar_file(visit, Wanted(**asked))):
            return file
        format = None  # The page says what is wrong.
    found = await question.listed("calendar", Announcement, Wanted, read, after, format)
    if isinstance(found, Response):
        return found
    return await page.render(
        "public/calendar.html", question.status, asked=question.form, found=found
    )
