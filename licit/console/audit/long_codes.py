"""A firm's long codes, those that wait, and their log. No address holds a personal id."""

from typing import Annotated, Any, Literal

from fastapi import Depends, Response
from pydantic import ValidationError
from starlette.datastructures import URL

from domain.audit.long_code_changes import MOST_WAITING
from domain.audit.long_codes import LongCode, Subject
from domain.core.denials import Denied, Failure
from domain.core.phrases import Phrase, phrase
from domain.core.refusals import Refused, Rule
from licit.console.audit.asking import Question, firm_input, firms_of
from licit.console.inputs import Reader, inputs_of
from licit.console.page import Page, ThePage, new_router
from licit.console.tables import ROWS_ON_A_PAGE, After, paged
from licit.console.words.audit import LONG_CODE_CHANGES
from licit.services.register import long_codes

router = new_router()
MOST_PERIODS = 200_000
"""More than there are days on which one can begin."""
Done = Literal["stored", "waits", "approve", "reject", "erased"]


async def _firm(page: ThePage, firm: str = "") -> str:
    if chosen := firm or page.user.firm:
        return chosen
    raise Failure.NOT_FOUND.because("choose a firm in the list of long codes first")


Firm = Annotated[str, Depends(_firm)]
"""The one that the address names, or else the user's own."""


def key_of(subject: Subject) -> dict[str, object]:
    """What names it in an address."""
    return {"trader": subject.trader} if subject.trader else {"short_code": subject.short_code}


def subject_at(page: Page) -> Subject:
    """The one that the address names."""
    reader = Reader.for_today(page, page.request.query_params)
    try:
        return Subject.model_validate(reader.read(inputs_of(Subject)))
    except ValidationError:
        raise Failure.NOT_FOUND.because("there is no such long code") from None


@router.get("/long-codes")
async def listing(
    page: ThePage, firm: str = "", after: After = 0, done: Done | None = None
) -> Response:
    venue, user = page.venue, page.user
    firm = firm.strip() or user.firm or ""

    async def codes(values: dict[str, Any]) -> list[LongCode] | None:
        values.pop("firm", None)
        if len(values) > 1:
            raise Rule.INVALID_VALUE.refuse("give either a short code or a trader", "short_code")
        label = Subject.model_validate(values).label if values else None
        if not firm:
            if label:
                raise Rule.INVALID_VALUE.refuse("is missing", "firm")
            return None
        return await long_codes.in_force(venue, user, firm, after, ROWS_ON_A_PAGE + 1, label)

    question = Question(page, [*firm_input(page), *inputs_of(Subject)])
    found = await question.answer(codes)
    waiting = []
    if not question.form.faults:
        waiting = await long_codes.waiting(venue, user, firm or None, 0, ROWS_ON_A_PAGE + 1)
    page.source = str(URL(page.source).remove_query_params("done"))
    return await page.render(
        "audit/long_codes.html",
        question.status,
        asked=question.form,
        firm=firm,
        firms=firms_of(page),
        codes=None if found is None else paged(page, after, found),
        waiting=waiting,
        most=ROWS_ON_A_PAGE,
        obstacles=[] if found is None else _why_no_upload(page, firm),
        done=done,
        named=long_codes.named,
        key_of=key_of,
    )


def _why_no_upload(page: Page, firm: str) -> list[Phrase]:
    try:
        long_codes.require_may_upload(page.venue, page.user, firm)
    except Denied:
        return [phrase("Only the firm itself and operators can change these.")]
    except Refused as refusal:
        return [fault.phrase for fault in refusal.faults]
    return []


@router.get("/long-codes/changes")
async def changes(page: ThePage, firm: Firm, after: After = 0) -> Response:
    log = await long_codes.latest_changes(page.venue, page.user, firm, after, ROWS_ON_A_PAGE + 1)
    return await page.render(
        "audit/long_code_changes.html",
        firm=firm,
        log=paged(page, after, log),
        actions=LONG_CODE_CHANGES,
        named=long_codes.named,
    )


async def periods_of(page: Page, firm: str, subject: Subject) -> list[LongCode]:
    """All that are settled."""
    return await long_codes.in_force(page.venue, page.user, firm, 0, MOST_PERIODS, subject.label)


async def waiting_of(page: Page, firm: str, subject: Subject) -> list[LongCode]:
    waiting = await long_codes.waiting(page.venue, page.user, firm, 0, MOST_WAITING)
    return [change.code for change in waiting if change.code.label == subject.label]


def in_brief(code: LongCode) -> str:
    """The same in every language, as the version of a form has to be."""
    return ", ".join(str(value) for _, value in code if value)
