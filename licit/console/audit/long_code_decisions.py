"""What only an operator does to long codes: approving or rejecting a change, and erasing."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import Query, Response

from domain.audit.long_code_changes import MOST_WAITING
from domain.audit.long_codes import LongCode, Subject
from domain.core.denials import Failure
from domain.core.phrases import phrase
from domain.core.roles import require_role
from domain.core.values import MAX_QUANTITY
from licit.console.audit.long_codes import (
    Firm,
    in_brief,
    key_of,
    periods_of,
    subject_at,
    waiting_of,
)
from licit.console.confirming import Confirmation, Lines
from licit.console.inputs import Form, Reader
from licit.console.page import Page, ThePage, go, new_router
from licit.console.seen import Seen
from licit.console.sending import key_in, went_through
from licit.console.words import word_in
from licit.services.register import long_codes
from licit.services.register.long_codes import Erasure, WaitingIds

router = new_router()
Verdict = Literal["approve", "reject"]
Id = Annotated[int, Query(gt=0, le=MAX_QUANTITY)]
VERDICTS = {
    "approve": (
        phrase("Approve the change"),
        phrase("It will apply to its whole period, and exports of past days will name it."),
    ),
    "reject": (
        phrase("Reject the change"),
        phrase("It will be dropped, and the earlier long codes will hold for all their days."),
    ),
}


@router.get("/long-codes/decide")
async def ask_verdict(page: ThePage, firm: Firm, id: Id, verdict: Verdict) -> Response:
    return await _verdict(page, firm, id, verdict, Form((), {}))


@router.post("/long-codes/decide")
async def decide(page: ThePage, firm: Firm, id: Id, verdict: Verdict) -> Response:
    """A change that waits never alters. One that replaces it has another id."""
    form = Form((), await page.posted())
    key = key_in(form.typed)

    async def send() -> None:
        ids = WaitingIds(firm=firm, ids=[id])
        await long_codes.decide(page.venue, page.user, ids, key, approved=verdict == "approve")

    if await went_through(form, Reader.for_today(page, {}), send()):
        return go("/long-codes", firm=firm, done=verdict)
    return await _verdict(page, firm, id, verdict, form)


async def _verdict(page: Page, firm: str, id: int, verdict: Verdict, form: Form) -> Response:
    venue, user, language = page.venue, page.user, page.language
    require_role(user, "operator")
    waiting = await long_codes.waiting(venue, user, firm, 0, MOST_WAITING)
    if not (change := next((one for one in waiting if one.id == id), None)):
        raise Failure.NOT_FOUND.because("this change no longer waits; its firm's log says why")
    code, (title, consequence) = change.code, VERDICTS[verdict]
    earlier = await periods_of(page, firm, code)
    return await Confirmation(
        title=language.say(title),
        record=[
            *_whose(page, firm, code),
            (language.say(phrase("Asked for by")), change.user),
            (language.say(phrase("New long code")), _described(page, code)),
            (language.say(phrase("Applies meanwhile from")), language.day(change.applies_from)),
            *((language.say(phrase("On record")), _described(page, one)) for one in earlier),
        ],
        consequence=consequence,
        action=page.here,
        back=_list_of(firm),
        form=form,
        is_destructive=verdict == "reject",
    ).render(page)


@router.get("/long-codes/erase")
async def ask_erasure(page: ThePage, firm: Firm) -> Response:
    subject, codes = await _to_erase(page, firm)
    return await _erasure(page, firm, subject, codes, Form((), _seen(page, codes).version))


@router.post("/long-codes/erase")
async def erase(page: ThePage, firm: Firm) -> Response:
    form = Form((), await page.posted())
    key, (subject, codes) = key_in(form.typed), await _to_erase(page, firm)

    async def send() -> None:
        await _seen(page, codes).require_current(None, form, {})
        await long_codes.erase(page.venue, page.user, Erasure(firm=firm, **dict(subject)), key)

    # With none left, it was sent twice or a colleague came first.
    if not codes or await went_through(form, Reader.for_today(page, {}), send()):
        return go("/long-codes", firm=firm, done="erased")
    return await _erasure(page, firm, subject, codes, form)


async def _to_erase(page: Page, firm: str) -> tuple[Subject, list[LongCode]]:
    require_role(page.user, "operator")
    subject = subject_at(page)
    return subject, [*await periods_of(page, firm, subject), *await waiting_of(page, firm, subject)]


def _seen(page: Page, codes: Sequence[LongCode]) -> Seen:
    return Seen(page, {"long_codes": list(map(in_brief, codes))})


async def _erasure(
    page: Page, firm: str, subject: Subject, codes: Sequence[LongCode], form: Form
) -> Response:
    if not codes:
        raise Failure.NOT_FOUND.because("there is no such long code")
    say = page.language.say
    return await Confirmation(
        title=say(phrase("Erase the long codes")),
        record=[
            *_whose(page, firm, subject),
            *((say(phrase("Long code")), _described(page, code)) for code in codes),
        ],
        consequence=phrase(
            "This cannot be undone. Later exports will list them as missing. "
            "Backups and files that were exported keep them."
        ),
        action=page.here,
        back=_list_of(firm),
        form=form,
        is_destructive=True,
    ).render(page)


def _whose(page: Page, firm: str, subject: Subject) -> Lines:
    names = {"firm": firm} | key_of(subject)
    return [(word_in(page.language, name), str(value)) for name, value in names.items()]


def _described(page: Page, code: LongCode) -> str:
    day, born = page.language.day, code.birth_date
    period = phrase("from {first}", first=day(code.valid_from))
    if code.valid_to:
        period = phrase("{first} to {last}", first=day(code.valid_from), last=day(code.valid_to))
    identity = code.lei or f"{code.national_id} ({code.scheme})"
    person = code.last_name, code.first_name, born and day(date.fromisoformat(born))
    return " · ".join(filter(None, (identity, *person, code.branch, page.language.say(period))))


def _list_of(firm: str) -> str:
    return f"/long-codes?{urlencode({'firm': firm})}"
