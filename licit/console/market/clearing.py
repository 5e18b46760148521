"""What staff do with the clearing house: alerts, clearings and their files, and its positions."""

from typing import Any

from fastapi import Response

from domain.core.roles import require_role
from domain.market.derivatives.state import book_of
from domain.participants.clearing import next_start
from licit.console.audit.asking import Question
from licit.console.inputs import Form, Input, Reader
from licit.console.page import Page, ThePage, new_router
from licit.console.sending import file_went_through, key_in
from licit.services.commands import context_now
from licit.services.market import clearings, contracts, loading
from projections.market.clearings import Clearing
from projections.market.public import summary

router = new_router()
DAY = Input("day", "day")
LOAD = "/clearing/positions"


@router.get("/clearing")
async def clearing(page: ThePage) -> Response:
    """It is of many days, so it follows none."""
    venue, actor = page.venue, page.user
    alerts = await contracts.staff_alerts(venue, actor)
    days = [view.day for view in await contracts.latest_days(venue, actor)]
    states = [(summary(day), bool(book_of(day).clearing)) for day in days]
    question = Question(page, [DAY])
    question.form.typed = {"day": str(question.reader.day), **question.form.typed}

    async def of_the_date(values: dict[str, Any]) -> list[Clearing]:
        return await clearings.of_a_date(venue, actor, values.get("day", question.reader.day))

    found = await question.answer(of_the_date)
    return await page.render(
        "market/clearing.html",
        question.status,
        alerts=alerts,
        days=states,
        clears_intraday=venue.register.intraday_clearing,
        asked=question.form,
        clearings=found or [],
        latest=max(venue.register.clearing_files, default=None),
    )


@router.get(LOAD)
async def ask_for_the_file(page: ThePage) -> Response:
    require_role(page.user, "operator")
    return await _render(page, Form((), {}))


@router.post(LOAD)
async def load(page: ThePage) -> Response:
    """The form names the day that it showed, so it cannot be loaded for another."""
    require_role(page.user, "operator")
    typed, data = await page.uploaded()
    page.source = LOAD
    form, reader, key = Form((), typed), Reader.for_today(page, typed), key_in(typed)

    async def send(file: bytes) -> loading.Loaded:
        return await loading.load_positions(page.venue, page.user, file, reader.value(DAY), key)

    loaded = await file_went_through(form, reader, data, send)
    return await _render(page, form, loaded)


async def _render(page: Page, form: Form, loaded: loading.Loaded | None = None) -> Response:
    register = page.venue.register
    day = next_start(register, context_now(page.venue, page.user, register))
    return await page.render(
        "market/load.html",
        422 if form.faults else 200,
        form=form,
        loaded=loaded,
        day=day,
        replaces=day in register.clearing_files,
    )
