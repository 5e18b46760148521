"""One form for every command on an auction, made from the command's own fields."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from fastapi import Response
from pydantic import BaseModel

from domain.auction.state import Auction
from domain.core.denials import Denied, Failure
from domain.core.messages import Command
from domain.core.refusals import Refused, refuse_if_any
from domain.core.roles import require_role
from domain.core.time import BUDAPEST
from licit.console.auction.choices import COMMANDS, WAIVE
from licit.console.auction.heading import heading
from licit.console.auction.ticket_inputs import in_the_quote
from licit.console.inputs import Form, Input, Reader, as_typed, inputs_of
from licit.console.page import Fields, Page, ThePage, go, new_router
from licit.console.sending import key_in, went_through
from licit.console.words import action
from licit.language import Language
from licit.runtime.venue import accepted
from licit.services.auction import auctions, books
from licit.services.commands import ON_AN_AUCTION, give, require_may_give
from licit.web.bodies import Waiver
from licit.web.parameters import Name

router = new_router()
FIXED = ("id", "submission", "book_hash")


async def _command(page: Page, name: str, path: str) -> tuple[type[BaseModel], Auction]:
    if path not in COMMANDS:
        raise Failure.NOT_FOUND.because("there is no such page")
    state = (await auctions.view(page.venue, page.user, name)).auction
    if path == WAIVE:
        require_role(page.user, "operator")
    else:
        require_may_give(page.user, ON_AN_AUCTION[path], state)
    return COMMANDS[path], state


def _inputs(kind: type[BaseModel], state: Auction) -> Sequence[Input]:
    prices = [
        Input(f"gross_prices.{o.isin}", "number", True, literal=True) for o in state.form.switch
    ]
    in_forints = state.form.security.currency == "HUF"
    return [
        replace(input, parts=prices)
        if input.name == "gross_prices"
        else in_the_quote(input, state.form)
        for input in inputs_of(kind)
        if not (input.name == "exchange_rate" and in_forints)
    ]


def _suggested(path: str, state: Auction, language: Language) -> Fields:
    """A change starts from what stands, or from what has been asked for."""
    if path == "dealers":
        return {"dealers": ", ".join(state.form.dealers or ())}
    if path == "order/amend" and state.order:
        return {name: as_typed(figure, language) for name, figure in state.order}
    if path == "switch-prices":
        stated = {f"gross_prices.{old.isin}": old.gross_price for old in state.form.switch}
        stated["accrued_interest"] = state.form.security.accrued_interest
        return {name: as_typed(figure, language) for name, figure in stated.items()}
    periods = (
        next(iter(state.requested_periods.values()), ()) if path.startswith("schedule") else ()
    )
    typed: dict[str, str] = {}
    for row, period in enumerate(periods):
        typed |= {
            f"periods.{row}.kind": period.kind,
            f"periods.{row}.extra": "true" if period.extra else "",
        }
        for edge in ("start", "end"):
            instant = getattr(period, edge).astimezone(BUDAPEST).replace(tzinfo=None)
            typed[f"periods.{row}.{edge}"] = instant.isoformat(" ")
    return typed


async def _render(page: Page, name: str, path: str, form: Form, status: int = 200) -> Response:
    values, offer = await heading(page, name), None
    if path.startswith(("book/", "deletions")) and form.typed.get("id"):
        # If it cannot be shown, the command's own refusal says why.
        with suppress(Denied, Refused):
            offer = await books.counteroffer(page.venue, page.user, name, form.typed["id"])
    return await page.render(
        "auction/action.html", status, offer=offer, title=action(path), action=form, **values
    )


@router.get("/auctions/{name}/do/{path:path}")
async def action_page(page: ThePage, name: Name, path: str) -> Response:
    kind, state = await _command(page, name, path)
    typed = {**_suggested(path, state, page.language), **page.request.query_params}
    return await _render(page, name, path, Form(_inputs(kind, state), typed, fixed=FIXED))


@router.post("/auctions/{name}/do/{path:path}")
async def act(page: ThePage, name: Name, path: str) -> Response:
    kind, state = await _command(page, name, path)
    typed = await page.posted()
    form = Form(_inputs(kind, state), typed, fixed=FIXED)
    reader = Reader(typed, page.language, state.form.date)

    async def send() -> None:
        fields = reader.read(form.inputs)
        command = kind.model_validate({"dealers": None} | fields if path == "dealers" else fields)
        refuse_if_any(reader.faults)
        if isinstance(command, Waiver):
            await auctions.waive_fee(page.venue, page.user, name, command.reason, key_in(typed))
        else:
            assert isinstance(command, Command)
            accepted(await give(page.venue, page.user, name, command, key_in(typed)))

    if await went_through(form, reader, send()):
        return go(f"/auctions/{name}")
    return await _render(page, name, path, form, 422)
