"""Surveillance. Each look may be recorded, so these pages follow no stream."""

from dataclasses import replace
from functools import partial
from typing import Any, get_args

from fastapi import Response

from domain.audit.alerts import AlertKind, Status, Verdict
from domain.audit.alerts import Part as EvidencePart
from domain.core.roles import require_role
from domain.participants.thresholds import SetThresholds
from licit.console.audit.asking import Question, firms_of
from licit.console.inputs import Form, Input, Reader, inputs_of
from licit.console.page import Page, ThePage, go, new_router
from licit.console.seen import Seen
from licit.console.sending import key_in, went_through
from licit.services.commands import change_register, register_view
from licit.services.surveillance import alerts
from licit.services.surveillance.shapes import Alert, Wanted
from licit.web.lists import FileFormat
from licit.web.parameters import Id, RowKey

router = new_router()
STATUS = Input("status", "choice", options=get_args(Status), family="alert/")
FILTERS = [
    Input("kind", "choice", options=get_args(AlertKind)),
    STATUS,
    *(Input(name, "text") for name in ("firm", "auction", "market")),
    Input("from", "day"),
    Input("to", "day"),
]
VERDICT = [replace(STATUS, required=True), Input("note", "prose", required=True)]
THRESHOLDS = inputs_of(SetThresholds)
NAMES = {*get_args(AlertKind), *(f"alert/{name}" for name in get_args(Status)), "note"}
NAMES |= {f"evidence/{name}" for name in get_args(EvidencePart)}


@router.get("/alerts")
async def list_alerts(
    page: ThePage, after: RowKey = "", format: FileFormat | None = None
) -> Response:
    venue, user = page.venue, page.user
    require_role(user, "operator", "auditor")
    question = Question(page, FILTERS)
    # A page words each alert in its own language, and begins with the newest.
    rows: Any = alerts.alerts if format else partial(alerts.listed, newest_first=True)
    read = partial(rows, venue, user)
    found = await question.listed("alerts", Alert, Wanted, read, after, format)
    if isinstance(found, Response):
        return found
    return await page.render(
        "audit/alerts.html",
        question.status,
        asked=question.form,
        firms=firms_of(page),
        found=found,
    )


@router.get("/alerts/thresholds")
async def show_thresholds(page: ThePage) -> Response:
    return await _thresholds(page, Form(THRESHOLDS, _seen(page).typed))


@router.post("/alerts/thresholds")
async def set_thresholds(page: ThePage) -> Response:
    require_role(page.user, "operator")
    typed = await page.posted()
    form, reader, key = Form(THRESHOLDS, typed), Reader.for_today(page, typed), key_in(typed)
    values = reader.read(THRESHOLDS)
    reader.require(input.name for input in THRESHOLDS)

    async def send() -> None:
        await _seen(page).require_current(register_view(page.venue), form, values)
        await change_register(page.venue, page.user, SetThresholds(**values), key)

    form.faults = reader.faults
    if not form.faults and await went_through(form, reader, send()):
        return go("/alerts/thresholds", done="stored")
    return await _thresholds(page, form)


def _seen(page: Page) -> Seen:
    return Seen(page, dict(alerts.thresholds(page.venue, page.user)))


async def _thresholds(page: Page, form: Form) -> Response:
    return await page.render("audit/thresholds.html", 422 if form.faults else 200, form=form)


@router.get("/alerts/{id}")
async def show_alert(page: ThePage, id: Id) -> Response:
    return await _alert(page, id, Form(VERDICT, {}))


@router.post("/alerts/{id}")
async def review(page: ThePage, id: Id) -> Response:
    require_role(page.user, "operator", "auditor")
    typed = await page.posted()
    form, reader, key = Form(VERDICT, typed), Reader.for_today(page, typed), key_in(typed)

    async def send() -> None:
        await alerts.review(page.venue, page.user, id, Verdict(**reader.read(VERDICT)), key)

    if await went_through(form, reader, send()):
        return go(f"/alerts/{id}", done="stored")
    return await _alert(page, id, form)


async def _alert(page: Page, id: str, form: Form) -> Response:
    case = await alerts.one(page.venue, page.user, id)
    return await page.render("audit/alert.html", 422 if form.faults else 200, case=case, form=form)
