"""Adding a long code, and changing one."""

from dataclasses import replace
from datetime import date

from fastapi import Response

from domain.audit.long_codes import LongCode, Subject
from domain.core.denials import Failure
from domain.core.phrases import phrase
from domain.core.refusals import Rule
from licit.console.audit.long_codes import (
    Firm,
    in_brief,
    key_of,
    periods_of,
    subject_at,
    waiting_of,
)
from licit.console.inputs import Form, Reader, inputs_of
from licit.console.page import Page, ThePage, go, new_router
from licit.console.seen import Seen
from licit.console.sending import key_in, went_through
from licit.services.register import long_codes
from licit.services.register.long_codes import Upload

router = new_router()
INPUTS = [replace(i, kind="day") if i.name == "birth_date" else i for i in inputs_of(LongCode)]
NAMING = ("short_code", "trader", "valid_from")
"""Together they name a long code, so a change cannot touch them."""


@router.get("/long-codes/form")
async def show(page: ThePage, firm: Firm, valid_from: date | None = None) -> Response:
    """The address names the long code to change, if it is not a new one."""
    held = await _to_change(page, firm, valid_from)
    typed = _seen(page, held, await _waiting(page, firm, held)).typed if held else {}
    return await _render(page, firm, Form(INPUTS, typed, fixed=NAMING if held else ()))


@router.post("/long-codes/form")
async def send(page: ThePage, firm: Firm, valid_from: date | None = None) -> Response:
    typed = await page.posted()
    key, held = key_in(typed), await _to_change(page, firm, valid_from)
    form = Form(INPUTS, typed, fixed=NAMING if held else ())
    reader = Reader.for_today(page, typed)
    values, outcome = reader.read(INPUTS), dict[str, object]()
    if held:
        values |= {name: getattr(held, name) for name in NAMING}
    if born := values.get("birth_date"):
        values["birth_date"] = born.isoformat()

    async def upload() -> None:
        code = LongCode.model_validate(values)
        now = await _settled(page, firm, code, code.valid_from)
        waiting = await _waiting(page, firm, code)
        # What is there already can only be this same form, sent twice, or as good as that.
        if (now or waiting) and code != (waiting or now):
            if not held:
                raise Rule.NAME_TAKEN.refuse(
                    "a long code of this subject begins on that day; change it from the list",
                    "valid_from",
                )
            await _seen(page, held, waiting).require_current(None, form, dict(code))
        applied = await long_codes.upload(
            page.venue, page.user, Upload(firm=firm, codes=[code]), key
        )
        outcome.update(key_of(code), done="stored" if applied else "waits")

    form.faults = reader.faults
    if not form.faults and await went_through(form, reader, upload()):
        return go("/long-codes", firm=firm, **outcome)
    return await _render(page, firm, form)


async def _to_change(page: Page, firm: str, valid_from: date | None) -> LongCode | None:
    long_codes.require_may_upload(page.venue, page.user, firm)
    if valid_from is None:
        return None
    if held := await _settled(page, firm, subject_at(page), valid_from):
        return held
    raise Failure.NOT_FOUND.because("there is no such long code")


async def _settled(page: Page, firm: str, subject: Subject, day: date) -> LongCode | None:
    return next((c for c in await periods_of(page, firm, subject) if c.valid_from == day), None)


async def _waiting(page: Page, firm: str, code: LongCode) -> LongCode | None:
    """The change that storing this one would replace."""
    waiting = await waiting_of(page, firm, code)
    return next((one for one in waiting if one.valid_from == code.valid_from), None)


def _seen(page: Page, held: LongCode, waiting: LongCode | None) -> Seen:
    record = dict(held) | {"waiting": waiting and in_brief(waiting)}
    return Seen(page, record, waiting=page.language.say(phrase("The change that waits")))


async def _render(page: Page, firm: str, form: Form) -> Response:
    page.source, status = page.here, 422 if form.faults else 200
    return await page.render("audit/long_code.html", status, firm=firm, form=form)
