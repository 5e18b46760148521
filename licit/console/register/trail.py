"""The register's past: who changed what, and any list as it stood."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial

from fastapi import Response

from domain.core.denials import Failure
from domain.core.roles import require_role
from licit.console.audit.asking import Question
from licit.console.inputs import Input
from licit.console.page import Page, ThePage, new_router
from licit.console.register.lists import tabs
from licit.console.register.records import caption_of, change, fields_of, said
from licit.console.tables import ROWS_ON_A_PAGE, After, Paged, paged
from licit.console.words import word_in
from licit.services.paging import Span
from licit.services.register import login_changes, trail
from licit.services.register.login_changes import LoginChange
from licit.services.register.trail import RegisterChange, Wanted
from licit.web.lists import FileFormat, list_download
from projections.register.listings import LISTINGS
from projections.register.trail import SUBJECTS

router = new_router()
MOMENT = re.compile("2[0-9-]{9}T[0-9:.]+Z")
SUBJECT = Input("subject", "choice", options=SUBJECTS)
FILTERS = [
    SUBJECT,
    Input("firm", "text"),
    Input("user", "text"),
    Input("from", "day"),
    Input("to", "day"),
]


@router.get("/register/trail")
async def trail_page(page: ThePage, after: After = 0, format: FileFormat | None = None) -> Response:
    require_role(page.user, "operator", "auditor")
    question = Question(page, FILTERS)
    read = partial(trail.changes, page.venue, page.user)
    found = await question.listed("register-trail", RegisterChange, Wanted, read, after, format)
    if isinstance(found, Response):
        return found
    rows = [(each, list(_differences(page, each))) for each in found.rows]
    return await page.render(
        "register/trail.html",
        question.status,
        listing="trail",
        tabs=tabs(page),
        asked=question.form,
        found=Paged(rows, found.first, found.previous, found.next),
    )


@router.get("/register/login-changes")
async def login_changes_page(
    page: ThePage, after: After = 0, format: FileFormat | None = None
) -> Response:
    read = partial(login_changes.read, page.venue, page.user)
    if format:
        return await list_download("login-changes", LoginChange, read, format)
    found = paged(page, after, (await read(Span(after, ROWS_ON_A_PAGE + 1))).items)
    return await page.render(
        "register/login_changes.html", listing="trail", tabs=tabs(page), found=found
    )


def _differences(page: Page, made: RegisterChange) -> Iterator[str]:
    language = page.language
    before, after = (dict(_leaves(row)) for row in (made.before, made.after))
    for path in before | after:
        was, now = (said(language, "".join(path[-1:]), row.get(path)) for row in (before, after))
        if was != now:
            name = " · ".join(word_in(language, caption_of(part)) for part in path)
            shown = now if made.before is None else change(language, was, now)
            yield f"{name}: {shown}" if name else shown


def _leaves(value: object, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], object]]:
    if isinstance(value, dict | list):
        for name, part in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _leaves(part, (*path, str(name)))
    elif value is not None:
        yield path, _typed(value)


def _typed(value: object) -> object:
    """The trail keeps its rows as JSON, in which a moment is text."""
    if isinstance(value, str) and MOMENT.fullmatch(value):
        with suppress(ValueError):
            return datetime.fromisoformat(value)
    return value


@router.get("/register/then")
async def then_page(page: ThePage, after: After = 0) -> Response:
    require_role(page.user, "operator", "auditor")
    inputs = [replace(SUBJECT, options=tuple(LISTINGS), required=True), Input("at", "time")]
    question = Question(page, inputs, subject="firms")
    if (subject := question.form.typed["subject"]) not in LISTINGS:
        raise Failure.NOT_FOUND.because("there is no such page")
    then = await question.answer(
        lambda values: trail.as_it_stood(page.venue, page.user, values.get("at"))
    )
    rows = LISTINGS[subject].seen_by(page.user, then) if then else []
    return await page.render(
        "register/then.html",
        question.status,
        listing="trail",
        tabs=tabs(page),
        asked=question.form,
        subject=subject,
        columns=[(name, caption_of(name)) for name in fields_of(LISTINGS[subject].kind)],
        found=paged(page, after, rows[after:]),
        said=said,
    )
