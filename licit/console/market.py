"""A market's page: what every member sees, and a firm's own part or the operator's controls."""

from itertools import islice
from typing import Any

from fastapi import Response

from domain.core.denials import Failure
from domain.core.messages import Command
from domain.core.refusals import Rule, refuse_if_any
from domain.market import orders, phases
from domain.market.book import CALLS
from domain.market.xtend.schedule import EndCall
from licit.api.parameters import Name
from licit.console.auction import MOST_ROWS
from licit.console.inputs import Form, Reader, inputs_of
from licit.console.market_tickets import (
    CONFIRMED,
    KINDS,
    TICKETS,
    as_it_stands,
    fields_in,
    ticket_inputs,
)
from licit.console.page import Fields, Page, ThePage, go, new_router
from licit.console.sending import key_in, went_through
from licit.runtime.venue import accepted
from licit.services.change_token import market_pulse
from licit.services.market import markets
from licit.services.permissions import MARKET_ROLES, require_role
from projections.core.feeds import PUBLIC
from projections.market.public import public_trade, summary
from projections.market.view import MarketView, OwnOrder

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
    require_role(actor, MARKET_ROLES[COMMANDS[path]])
    form, day = _form(page, path, await page.posted()), (await markets.view(venue, market)).day
    reader, key = Reader(form.typed, page.language, day.day), key_in(form.typed)
    query = {"ticket": path} if path in KINDS or path == "quote" else {}

    async def send() -> None:
        command = COMMANDS[path].model_validate(fields_in(reader, path, form.inputs))
        refuse_if_any(reader.faults)
        if path in WITH_RECEIPTS:
            query["stored"] = (await markets.order(venue, actor, day.name, command, key))[-1]["id"]
        else:
            accepted(await markets.act(venue, actor, day.name, command, key))

    home = summary(day).address
    if await went_through(form, reader, send()):
        return go(f"/markets/{home}", **query)
    if any(fault.code == Rule.UNCONFIRMED.code for fault in form.faults):
        form.inputs = [*form.inputs, CONFIRMED]
    return await _show(page, home, path, form)


async def _show(page: Page, market: str, path: str, refused: Form | None = None) -> Response:
    # The pulse is taken first, so that a page is never older than it says.
    token = await market_pulse(page.venue, page.user, market)
    view = await markets.view(page.venue, market)
    day, phases_so_far = view.day, view.feeds.of(PUBLIC)
    values: dict[str, Any] = {
        "market": market,
        "summary": summary(day),
        "depth": view.depth,
        "in_call": day.book.mode in CALLS,
        "shut": day.book.mode == "shut",
        "reason": phases_so_far[-1].data["reason"] if phases_so_far else None,
        "tape": [public_trade(trade) for trade in reversed(view.tape[-RECENT:])],
        "ticket": None,
    }
    if page.user.role == "trader":
        values |= await _own_part(page, view, path, refused)
    elif page.user.role == "operator":
        values["ticket"] = refused if refused and path == "halt" else _form(page, "halt", {})
    # A mere button has no field to show its refusal beside.
    values["faults"] = refused.faults if refused and refused is not values["ticket"] else ()
    source = f"/markets/{market}" if refused else page.here
    status = 422 if refused else 200
    return await page.render("market.html", status, pulse=token, source=source, **values)


async def _own_part(
    page: Page, view: MarketView, path: str, refused: Form | None
) -> dict[str, Any]:
    venue, actor, query, day = page.venue, page.user, page.request.query_params, view.day
    ids, by_id = await markets.own_orders(venue, actor, day.name, None)
    # A market maker's day has far more orders than the book ever holds.
    standing = [by_id[t.id] for t in reversed(day.tickets.values()) if t.dealer == actor.firm]
    gone = islice((by_id[id] for id in reversed(ids) if id not in day.tickets), RECENT)

    def own(parameter: str) -> OwnOrder | None:
        order = by_id.get(query.get(parameter, ""))
        return order if order and order.dealer == actor.firm else None

    kinds = [*KINDS, *(["quote"] if actor.firm in day.instrument.market_makers else [])]
    amended = own("amend")
    if refused and path in TICKETS:
        ticket = refused
    elif amended and amended.status == "open":
        path, ticket = "amend", _form(page, "amend", as_it_stands(page, amended))
    else:
        path = path if path in kinds else kinds[0]
        ticket = _form(page, path, {"validity": "day"})
    trades, _ = await markets.own_trades(venue, actor, day.name, None)
    return {
        "kinds": kinds,
        "path": path,
        "ticket": ticket,
        "stored": own("stored"),
        "orders": [*standing[:MOST_ROWS], *gone],
        "unlisted": max(0, len(standing) - MOST_ROWS),
        "trades": trades[: -RECENT - 1 : -1],
        "killed_by": venue.register.killed_by(actor.firm or ""),
    }
