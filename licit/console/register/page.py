"""The register's lists, and a form for each of its commands."""

from collections.abc import Container, Sequence

from fastapi import Response
from pydantic import BaseModel

from domain.core.denials import Failure
from domain.core.messages import Actor, Command
from domain.core.phrases import Phrase
from domain.core.refusals import refuse_if_any
from domain.core.time import day_of
from domain.participants.listing import SetKillSwitch
from domain.participants.state import Firm
from domain.participants.users import AddUser
from licit.console.inputs import Form, Reader, inputs_of
from licit.console.page import Page, ThePage, go, local, new_router
from licit.console.sending import key_in, went_through
from licit.console.words import action
from licit.services.commands import ON_THE_REGISTER, change_register, own_field
from licit.services.market import markets
from licit.services.register import clashes, participants
from licit.services.subjects import LISTS
from licit.web.bodies import NewUser
from projections.register.listings import LISTINGS

router = new_router()
COMMANDS: dict[str, type[BaseModel]] = {
    "users": NewUser,
    "kill-switches": SetKillSwitch,
    **ON_THE_REGISTER,
}


def _own_fields(actor: Actor) -> dict[str, str]:
    """By path, what a firm may do for itself, and the field that names it."""
    kinds: dict[str, type[Command]] = {**ON_THE_REGISTER, "kill-switches": SetKillSwitch}
    return {path: field for path, kind in kinds.items() if (field := own_field(actor.role, kind))}


def _open_to(actor: Actor) -> Sequence[str]:
    return list(COMMANDS if actor.role == "operator" else _own_fields(actor))


@router.get("/register/{listing}")
async def listing_page(page: ThePage, listing: str) -> Response:
    actor = page.user
    if listing not in LISTINGS:
        raise Failure.NOT_FOUND.because("there is no such page")
    await page.follow(LISTS)
    paths = _open_to(actor)
    own_page = [listing, "calendar"] if listing == "notices" else [listing]
    return await page.render(
        "register/page.html",
        listing=listing,
        listings=list(LISTINGS),
        columns=[
            name
            for name in LISTINGS[listing].kind.model_fields
            if name != "id" or listing == "accounts"
        ],
        worded={input.name for input in inputs_of(LISTINGS[listing].kind) if input.options},
        known=_known,
        rows=LISTINGS[listing].seen_by(actor, page.venue.register),
        to_add=[(path, action(path)) for path in paths if path in own_page],
        on_a_row=[
            (p, action(p), COMMANDS[p].model_fields) for p in paths if p.startswith(f"{listing}/")
        ],
    )


def _known(row: BaseModel, fields: Container[str]) -> dict[str, object]:
    """What a command on a row can take from that row. A reason is always its own."""
    values = row.model_dump(mode="json", exclude_none=True, exclude={"reason", "comment"})
    return {name: value for name, value in values.items() if name in fields}


def _form(page: Page, path: str, typed: dict[str, str]) -> Form:
    if path not in _open_to(page.user):
        raise Failure.FORBIDDEN.because("this is for operators")
    own = _own_fields(page.user).get(path)
    fixed = [own] if own else ["id"] if "/" in path else []
    return Form(
        inputs_of(COMMANDS[path]), typed | ({own: page.user.firm or ""} if own else {}), fixed=fixed
    )


async def _render(page: Page, path: str, form: Form, status: int = 200) -> Response:
    seen = LISTINGS["firms"].seen_by(page.user, page.venue.register)
    firms = [firm.code for firm in seen if isinstance(firm, Firm)]
    return await page.render(
        "register/action.html",
        status,
        title=action(path),
        action=form,
        back=_home(path),
        firms=firms,
    )


def _home(path: str) -> str:
    return f"/register/{'notices' if path == 'calendar' else path.partition('/')[0]}"


@router.get("/register/do/{path:path}")
async def action_page(page: ThePage, path: str) -> Response:
    return await _render(page, path, _form(page, path, dict(page.request.query_params)))


@router.post("/register/do/{path:path}")
async def act(page: ThePage, path: str) -> Response:
    venue, actor = page.venue, page.user
    form = _form(page, path, await page.posted())
    reader, key = Reader(form.typed, page.language, day_of(venue.clock.now())), key_in(form.typed)
    warnings: list[Phrase] = []

    async def send() -> None:
        fields = reader.read(form.inputs)
        if path == "users":
            new = NewUser.model_validate(fields | {"password": form.typed.get("password", "")})
            user = AddUser(username=new.username, role=new.role, firm=new.firm)
            await participants.add_user(venue, actor, user, new.password, key)
        elif path == "kill-switches":
            await markets.set_kill_switch(venue, actor, SetKillSwitch.model_validate(fields), key)
        else:
            command = ON_THE_REGISTER[path].model_validate(fields)
            refuse_if_any(reader.faults)
            await change_register(venue, actor, command, key)
            warnings.extend(await clashes.warnings(venue, command))

    if not await went_through(form, reader, send()):
        return await _render(page, path, form, 422)
    back = local(page.request.query_params.get("next", _home(path)))
    if warnings:
        return await page.render(
            "register/warnings.html", title=action(path), warnings=warnings, back=back
        )
    return go(back)
