"""For anyone: the history of results, with a security's charts, and the calendar of auctions."""

from typing import Any

from fastapi import Response

from licit.console.audit.asking import Question
from licit.console.inputs import Input
from licit.console.page import ThePage, new_router
from licit.console.tables import ROWS_ON_A_PAGE, paged_by_cursor
from licit.services.auction import public
from licit.services.auction.public import Listed, Wanted
from licit.services.subjects import LISTS
from licit.web.lists import FileFormat
from licit.web.public import CalendarFormat, Cursor, TheVisit, calendar_file, results_file
from projections.auction.chart import charts
from projections.auction.public import Announcement, PublicResult

router = new_router()
FILTERS = [Input("isin", "text"), Input("issuer", "text"), Input("from", "day"), Input("to", "day")]


@router.get("/public")
async def overview(page: ThePage, visit: TheVisit) -> Response:
    """The first page of each of the two lists, kept current."""
    await page.follow(LISTS)
    coming = public.calendar(visit, Wanted(), None, ROWS_ON_A_PAGE + 1)
    ended = await public.results(visit, Wanted(), None, ROWS_ON_A_PAGE + 1, newest_first=True)
    return await page.render(
        "public/overview.html", coming=coming.items, ended=ended.items, most=ROWS_ON_A_PAGE
    )


@router.get("/results")
async def results(
    page: ThePage, visit: TheVisit, after: Cursor = None, format: FileFormat | None = None
) -> Response:
    question = Question(page, FILTERS)

    async def answer(values: dict[str, Any]) -> Response | Listed[PublicResult]:
        wanted = Wanted.model_validate(values)
        if format:
            return await results_file(visit, wanted, format)
        return await public.results(visit, wanted, after, ROWS_ON_A_PAGE, newest_first=True)

    found = await question.answer(answer) or Listed([], None)
    if isinstance(found, Response):
        return found
    return await page.render(
        "public/results.html",
        question.status,
        asked=question.form,
        found=paged_by_cursor(page, after, *found),
        charts=charts(found.items[::-1]) if question.reader.has("isin") else [],
    )


@router.get("/calendar")
async def calendar(
    page: ThePage, visit: TheVisit, after: Cursor = None, format: CalendarFormat | None = None
) -> Response:
    question = Question(page, FILTERS)

    async def answer(values: dict[str, Any]) -> Response | Listed[Announcement]:
        wanted = Wanted.model_validate(values)
        if format:
            return await calendar_file(visit, wanted, format)
        return public.calendar(visit, wanted, after, ROWS_ON_A_PAGE)

    found = await question.answer(answer) or Listed([], None)
    if isinstance(found, Response):
        return found
    return await page.render(
        "public/calendar.html",
        question.status,
        asked=question.form,
        found=paged_by_cursor(page, after, *found),
    )
