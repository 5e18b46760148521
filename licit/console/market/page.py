"""A market's page: what every member sees, and a firm's own part or the operator's controls."""

from contextlib import suppress

from fastapi import Response

from domain.core.denials import Denied, Failure
from domain.core.messages import Command
from domain.core.refusals import Rule, refuse_if_any
from domain.market import orders, phases
from domain.market.book import CALLS
from domain.market.state import MarketDay
from domain.market.xtend.schedule import EndCall
from licit.console.inputs import Form, Reader, inputs_of
from licit.console.market.tickets import (
    CONFIRMED,
    KINDS,
    TICKETS,
    as_it_stands,
    fields_in,
    ticket_inputs,
)
from licit.console.page import Fields, Page, ThePage, go, new_router
from licit.console.sending import key_in, went_through
from licit.console.tables import MOST_ROWS
from licit.runtime.venue import accepted
from licit.services.commands import give, require_may_give
from licit.services.market import markets, reading
from licit.web.parameters import Name
from projections.market.own import OwnOrder
from projections.market.public import summary

router = new_router()
RECENT = 50
WITH_RECEIPTS: dict[str, type[Command]] = {**TICKETS, "cancel": orders.CancelOrder}
COMMANDS: dict[str, type[Command]] = WITH_RECEIPTS | {
    "withdraw-quote": orders.WithdrawQuote,
    "halt": phases.Halt,
    "resume": phases.Resume,
    "end-call": EndCall,
    "next-phase": phases.SkipMarketPhase,
}


def _form(page: Page, path: str, typed: Fields) -> Form:
    inputs = ticket_inputs(page, path, typed) if path in TICKETS else inputs_of(COMMANDS[path])
    return Form(inputs, typed, fixed=["id"])


@router.get("/markets/{market}")
async def market_page(page: ThePage, market: Name) -> Response:
    return await _show(page, market, page.request.query_params.get("ticket", ""))


@router.post("/markets/{market}/do/{path}")
async def act(page: ThePage, market: Name, path: str) -> Response:
    venue, actor = page.venue, page.user
    if path not in COMMANDS:
        raise Failure.NOT_FOUND.because("there is no such page")
    day = (await markets.view(venue, actor, market)).day
    require_may_give(actor, COMMANDS[path], day)
    form = _form(page, path, await page.posted())
    reader, key = Reader(form.typed, page.language, day.day), key_in(form.typed)
    query = {"ticket": path} if path in KINDS or path == "quote" else {}

    async def send() -> None:
        command = COMMANDS[path].model_validate(fields_in(reader, path, form.inputs))
        refuse_if_any(reader.faults)
        if path in WITH_RECEIPTS:
            query["stored"] = (await markets.order(venue, actor, day.name, command, key))[-1]["id"]
        else:
            accepted(await give(venue, actor, day.name, command, key))

    home = summary(day).address
    if await went_through(form, reader, send()):
        return go(f"/markets/{home}", **query)
    if any(fault.code == Rule.UNCONFIRMED.code for fault in form.faults):
        form.inputs = [*form.inputs, CONFIRMED]
    return await _show(page, home, path, form)


async def _show(page: Page, market: str, path: str, refused: Form | None = None) -> Response:
    await page.follow(f"market/{market}")
    view = await markets.view(page.venue, page.user, market)
    day, lately = view.day, await reading.lately(page.venue, page.user, view, RECENT)
    values: dict[str, object] = {
        "market": market,
        "summary": summary(day),
        "depth": view.depth,
        "in_call": day.book.mode in CALLS,
        "shut": day.book.mode == "shut",
        "reason": view.reason,
        "tape": lately.tape,
        "ticket": None,
    }
    if page.user.role == "trader":
        values |= await _own_part(page, day, lately, path, refused)
    elif page.user.role == "operator":
        values["ticket"] = refused if refused and path == "halt" else _form(page, "halt", {})
    # A mere button has no field to show its refusal beside.
    values["faults"] = refused.faults if refused and refused is not values["ticket"] else ()
    page.source = f"/markets/{market}" if refused else page.here
    status = 422 if refused else 200
    return await page.render("market/page.html", status, **values)


async def _own_part(
    page: Page, day: MarketDay, lately: reading.Lately, path: str, refused: Form | None
) -> dict[str, object]:
    venue, actor, query = page.venue, page.user, page.request.query_params

    async def own(parameter: str) -> OwnOrder | None:
        if id := query.get(parameter):
            with suppress(Denied):
                return await reading.own_order(venue, actor, day.name, id)
        return None

    kinds = [*KINDS, *(["quote"] if actor.firm in day.instrument.market_makers else [])]
    amended = await own("amend")
    if refused and path in TICKETS:
        ticket = refused
    elif amended and amended.status == "open":
        path, ticket = "amend", _form(page, "amend", as_it_stands(page, amended))
    else:
        path = path if path in kinds else kinds[0]
        ticket = _form(page, path, {"validity": "day"})
    return {
        "kinds": kinds,
        "path": path,
        "ticket": ticket,
        "stored": await own("stored"),
        "orders": [*lately.standing[:MOST_ROWS], *lately.gone],
        "unlisted": max(0, len(lately.standing) - MOST_ROWS),
        "trades": lately.trades,
        "killed_by": venue.register.killed_by(actor.firm or ""),
    }
