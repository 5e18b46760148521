"""Making a report of record or its corrections, and downloading those that were made."""

from functools import partial
from typing import Annotated

from fastapi import Query, Response

from domain.core.phrases import Phrase
from domain.core.refusals import Refused
from licit.console.inputs import Form, Reader, inputs_of
from licit.console.page import Page, ThePage, go, new_router
from licit.console.sending import key_in, went_through
from licit.console.tables import ROWS_ON_A_PAGE, After, paged
from licit.exports import report_requests
from licit.exports.report_requests import WantedReport
from licit.exports.reports import Report
from licit.web.lists import FileFormat, list_download

router = new_router()
HERE = "/transaction-reports"


@router.get(HERE)
async def reports_page(
    page: ThePage,
    after: After = 0,
    made: Annotated[int | None, Query(ge=1)] = None,
    format: FileFormat | None = None,
) -> Response:
    if format:
        read = partial(report_requests.made, page.venue, page.user)
        return await list_download("transaction-reports", Report, read, format)
    return await _render(page, Form(inputs_of(WantedReport), {}), after, made)


@router.post(HERE)
async def make_report(page: ThePage) -> Response:
    form = Form(inputs_of(WantedReport), await page.posted())
    key, reader, made = key_in(form.typed), Reader.for_today(page, form.typed), list[Report]()

    async def send() -> None:
        values = reader.read(form.inputs)
        if reader.faults:
            raise Refused(reader.faults)
        wanted = WantedReport.model_validate(values)
        made.append(await report_requests.make(page.venue, page.user, wanted, key))

    if await went_through(form, reader, send()) and made[0].id:
        return go(HERE, made=made[0].id)
    return await _render(page, form, 0, *made)


async def _render(page: Page, form: Form, after: int, made: Report | int | None = None) -> Response:
    rows = await report_requests.latest(page.venue, page.user, after, ROWS_ON_A_PAGE + 1)
    outcome = made if isinstance(made, Report) else next((r for r, _ in rows if r.id == made), None)
    return await page.render(
        "audit/transaction_reports.html",
        422 if form.faults else 200,
        asked=form,
        outcome=outcome,
        not_checked=list(map(Phrase, outcome.not_checked)) if outcome else [],
        log=paged(page, after, rows),
    )
