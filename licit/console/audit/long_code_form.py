"""Adding a long code, and changing one."""

from dataclasses import replace
from datetime import date

from fastapi import Response

from domain.audit.long_codes import LongCode, Subject
from domain.core.denials import Failure
from domain.core.refusals import Rule
from domain.core.time import day_of
from licit.console.audit.long_codes import Firm, key_of, periods_of, subject_at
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
    typed = Seen(page, dict(held)).typed if held else {}
    return await _render(page, firm, Form(INPUTS, typed, fixed=NAMING if held else ()))


@router.post("/long-codes/form")
async def send(page: ThePage, firm: Firm, valid_from: date | None = None) -> Response:
    typed = await page.posted()
    key, held = key_in(typed), await _to_change(page, firm, valid_from)
    form = Form(INPUTS, typed, fixed=NAMING if held else ())
    reader = Reader(typed, page.language, day_of(page.venue.clock.now()))
    values, outcome = reader.read(INPUTS), dict[str, object]()
    if held:
        values |= {name: getattr(held, name) for name in NAMING}
    if born := values.get("birth_date"):
        values["birth_date"] = born.isoformat()

    async def upload() -> None:
        code = LongCode.model_validate(values)
        now = await _settled(page, firm, code, code.valid_from)
        # What is there already can only be this same form, sent twice, or as good as that.
        if now and now != code:
            if not held:
                raise Rule.NAME_TAKEN.refuse(
                    "a long code of this subject begins on that day; change it from the list",
                    "valid_from",
                )
            await Seen(page, dict(now)).require_current(None, form, dict(code))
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


async def _render(page: Page, firm: str, form: Form) -> Response:
    page.source, status = page.here, 422 if form.faults else 200
    return await page.render("audit/long_code.html", status, firm=firm, form=form)
