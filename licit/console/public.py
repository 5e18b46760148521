"""For anyone: the history of results, with a security's charts, and the calendar of auctions."""

from functools import partial
from typing import Any

from fastapi import Response

from licit.console.audit.asking import Question
from licit.console.inputs import Input
from licit.console.page import ThePage, new_router
from licit.console.tables import ROWS_ON_A_PAGE, After, paged
from licit.services.auction import public
from licit.services.auction.public import Coming, Wanted
from licit.services.paging import Span
from licit.web.lists import FileFormat, list_download
from licit.web.public import CalendarFormat, TheVisit, calendar_file
from projections.auction.chart import charts
from projections.auction.public import PublicResult

router = new_router()
FILTERS = [Input("isin", "text"), Input("issuer", "text"), Input("from", "day"), Input("to", "day")]


@router.get("/results")
async def results(
    page: ThePage, visit: TheVisit, after: After = 0, format: FileFormat | None = None
) -> Response:
    question = Question(page, FILTERS)

    async def answer(values: dict[str, Any]) -> Response | list[PublicResult]:
        read = partial(public.results, visit, Wanted.model_validate(values))
        if format:
            return await list_download("results", PublicResult, read, format)
        return (await read(Span(after, ROWS_ON_A_PAGE + 1), newest_first=True)).items

    found = await question.answer(answer) or []
    if isinstance(found, Response):
        return found
    shown = paged(page, after, found)
    return await page.render(
        "public/results.html",
        question.status,
        asked=question.form,
        found=shown,
        charts=charts(shown.rows[::-1]) if question.reader.has("isin") else [],
    )


@router.get("/calendar")
async def calendar(
    page: ThePage, visit: TheVisit, after: After = 0, format: CalendarFormat | None = None
) -> Response:
    question = Question(page, FILTERS)

    async def answer(values: dict[str, Any]) -> Response | list[Coming]:
        wanted = Wanted.model_validate(values)
        if format:
            return await calendar_file(visit, wanted, format)
        return public.calendar(visit, wanted)

    found = await question.answer(answer) or []
    if isinstance(found, Response):
        return found
    return await page.render(
        "public/calendar.html",
        question.status,
        asked=question.form,
        found=paged(page, after, [each.announcement for each in found[after:]]),
    )
