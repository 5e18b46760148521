"""A form for each of the register's commands, and the confirmation before it is given."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

from fastapi import Response
from pydantic import BaseModel, ValidationError

from domain.core.denials import Failure
from domain.core.messages import Command
from domain.core.phrases import Phrase
from domain.core.refusals import Refused, Rule, faults_in
from domain.participants.diary import OverrideDay
from domain.participants.limits import SetLimits
from domain.participants.listing import SetKillSwitch
from domain.participants.standing import owner_of
from domain.participants.users import AddUser
from licit.console.confirming import Confirmation
from licit.console.inputs import Form, Input, as_typed, names_in
from licit.console.page import Page, ThePage, go, local, new_router
from licit.console.register import actions, lists
from licit.console.register.actions import COMMANDS, is_on_a_row, listing_of
from licit.console.register.entries import Entry
from licit.console.register.records import lines, values_of
from licit.console.register.slips import slips, what_follows
from licit.console.sending import key_in, went_through
from licit.console.tables import MOST_ROWS
from licit.console.words import word_in
from licit.services.commands import change_register, is_answered, register_view
from licit.services.market import markets
from licit.services.register import clashes, participants
from licit.services.register.trial import try_out
from licit.web.bodies import NewUser

router = new_router()
SWITCHES = ("kill-switches", "calendar", "restrictions", "intraday-clearing", "totp-roles")
"""An address can hold the whole command, which then needs no form."""
GRAVE = "kill-switches/on", "restrictions/on"
HOMES = {
    "last-days": "/register/instruments",
    "intraday-clearing": "/clearing",
    "totp-roles": "/register/totp",
}
"""Of the commands that have no list."""
WHOSE_LIMITS = Input("firm", "text", required=True), Input("isin", "text")


@router.get("/register/do/{path:path}")
async def action_page(page: ThePage, path: str) -> Response:
    query = page.request.query_params
    names = COMMANDS[path].model_fields if path in COMMANDS else ()
    entry = Entry(page, path, {name: query[name] for name in names if name in query})
    form = entry.form
    if "/" in path and entry.record is None:
        if entry.values:
            raise Failure.NOT_FOUND.because("this is not on record, or no longer")
        return await lists.render(page, listing_of(path))
    if is_on_a_row(path):
        return await _ask_on_a_row(entry)
    if path in SWITCHES:
        with suppress(ValidationError):
            return await _review(entry, entry.command(), back=_home(entry))
    if path == "limits":
        if page.user.firm:
            await try_out(page.venue, page.user, SetLimits(firm=page.user.firm))
        if "choose" in query or not entry.is_a_change:
            return await _ask_whose_limits(entry)
    if entry.is_a_change:
        form.typed = {**form.typed, **entry.seen.typed}
    elif hearing := entry.hearing:
        form.typed = {**form.typed, "firm": hearing.firm, "username": hearing.username or ""}
    return await _render(entry)


@router.post("/register/do/{path:path}")
async def act(page: ThePage, path: str) -> Response:
    venue, actor = page.venue, page.user
    entry = Entry(page, path, await page.posted())
    form, key = entry.form, key_in(entry.form.typed)
    answer: Response

    async def send() -> None:
        nonlocal answer
        command = entry.command()
        if "stage" in form.typed and not await is_answered(venue, register_view(venue), actor, key):
            await entry.require_as_seen()
            if form.typed["stage"] == "review" and _needs_a_look(entry, command):
                answer = await _review(entry, command)
                return
        answer = await _give(entry, command, key)

    if await went_through(form, entry.reader, send()):
        return answer
    if not is_on_a_row(path):
        return await _render(entry)
    if entry.record is None:
        page.source = _home(entry)
        raise Refused(form.faults)
    return await _ask_on_a_row(entry)


def _needs_a_look(entry: Entry, command: BaseModel) -> bool:
    is_unconfirmed = entry.action.is_confirmed and not is_on_a_row(entry.path)
    return isinstance(command, Command) and (
        is_unconfirmed or any(slips(entry.page, command, entry.record))
    )


async def _give(entry: Entry, command: BaseModel, key: str) -> Response:
    page, warnings = entry.page, []
    venue, actor = page.venue, page.user
    match command:
        case NewUser():
            user = AddUser(username=command.username, role=command.role, firm=command.firm)
            await participants.add_user(venue, actor, user, command.password, key)
        case SetKillSwitch():
            await markets.set_kill_switch(venue, actor, command, key)
        case Command():
            await change_register(venue, actor, command, key)
            warnings = await clashes.warnings(venue, command)
    if warnings:
        return await page.render(
            "register/warnings.html", title=entry.title, warnings=warnings, back=_home(entry)
        )
    return (
        go(_home(entry)) if "next" in page.request.query_params else go(_home(entry), done="true")
    )


def _home(entry: Entry) -> str:
    usual = HOMES.get(entry.path, f"/register/{listing_of(entry.path)}")
    return local(entry.page.request.query_params.get("next", usual))


def _carried(entry: Entry, names: Sequence[str], stage: str) -> dict[str, str]:
    typed = entry.form.typed
    is_new = entry.action.replaces and not entry.is_a_change
    carried = {name: typed[name] for name in names if name in typed}
    return carried | {"stage": stage} | ({"new": "true"} if is_new else {})


async def _render(entry: Entry) -> Response:
    page, form, record = entry.page, entry.form, entry.record
    return await page.render(
        "register/action.html",
        422 if form.faults else 200,
        title=entry.title,
        form=form,
        about=lines(
            page, ((n, entry.values.get(n, form.typed.get(n))) for n in entry.fixed if n != "on")
        ),
        carried=_carried(entry, entry.fixed, "review"),
        entry=entry,
        standing=actions.address_of(entry.path, **actions.key_of(entry.path, record))
        if record and entry.is_a_second
        else None,
        back=_home(entry),
        firms=_firms(page),
    )


def _firms(page: Page) -> list[tuple[str, str]]:
    firms = () if page.user.firm else page.venue.register.firms.values()
    return [(firm.code, firm.name) for firm in islice(firms, MOST_ROWS)]


async def _ask_whose_limits(entry: Entry) -> Response:
    page = entry.page
    form = Form([input for input in WHOSE_LIMITS if input.name != entry.own], entry.form.typed)
    if page.request.query_params.keys() & {"firm", "isin"}:
        try:
            await try_out(page.venue, page.user, SetLimits.model_validate(entry.values))
        except ValidationError as error:
            form.faults = faults_in(error)
        except Refused as refusal:
            form.faults = refusal.faults
    return await page.render("register/whose_limits.html", form=form, firms=_firms(page))


async def _ask_on_a_row(entry: Entry) -> Response:
    page, form, record = entry.page, entry.form, entry.record
    assert record
    if why := actions.obstacle(page, entry.path, record):
        page.source = _home(entry)
        raise Refused(form.faults or [Rule.NOT_ON_RECORD.fault(why)])
    # The record is shown as it stands now, so that is the version that is confirmed.
    named = {name: as_typed(getattr(record, name), page.language) for name in entry.fixed}
    form.typed = {**(form.typed if form.faults else {}), **named, **entry.seen.version}
    return await Confirmation(
        title=word_in(page.language, entry.title),
        record=lines(page, values_of(record).items()),
        action=page.here,
        back=_home(entry),
        form=form,
        carried=_carried(entry, entry.fixed, "review"),
        consequence=entry.action.consequence,
        is_destructive=entry.action.is_destructive,
    ).render(page)


async def _review(entry: Entry, command: BaseModel, back: str | None = None) -> Response:
    page, record, typed = entry.page, entry.record, entry.form.typed
    assert isinstance(command, Command)
    await try_out(page.venue, page.user, command)
    warnings: list[Phrase] = [*slips(page, command, record)]
    warnings += await clashes.warnings(page.venue, command)
    values = [(input.name, getattr(command, input.name)) for input in entry.inputs]
    values = [(name, value) for name, value in values if name != "on"]  # The title says it.
    before = values_of(record) if record and entry.is_a_change else None
    if record and is_on_a_row(entry.path):
        values = [*values_of(record).items(), *(v for v in values if v[0] not in entry.fixed)]
    elif isinstance(command, OverrideDay):
        before = {"open": page.venue.register.calendar.is_open(command.kind, command.day)}
    elif isinstance(command, SetKillSwitch):
        # No change meanwhile may stand in the way of turning one on.
        typed = {} if command.on else entry.seen.version
        values = [("firm", command.firm), ("owner", owner_of(page.user))]
    return await Confirmation(
        title=word_in(page.language, entry.title),
        record=lines(page, values, before),
        action=page.here,
        back=back or page.source,
        form=Form((), typed),
        carried=_carried(entry, [*entry.fixed, *names_in(entry.form.inputs)], "send"),
        consequence=what_follows(page, command) or entry.action.consequence,
        warnings=warnings,
        is_destructive=entry.action.is_destructive or entry.title in GRAVE,
    ).render(page)
