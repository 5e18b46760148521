"""A market's page: what every member sees, and a firm's own part or the operator's controls."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from fastapi import Response

from domain.core.refusals import Fault
from domain.core.roles import DEALING
from domain.market.book import CALLS
from licit.console.inputs import Form, as_typed
from licit.console.market.products import contracts_part
from licit.console.market.steps import Step
from licit.console.market.tickets import Ticket
from licit.console.market.versions import figures_of, seen_to_amend
from licit.console.market.visit import Visit, visit_to
from licit.console.page import ThePage, new_router
from licit.services.commands import may_give
from licit.services.market import desk, reading
from licit.services.market.trial import bar_to_orders
from licit.web.parameters import Name
from projections.market.contracts import ProductDepth
from projections.market.public import summary

router = new_router()
MOST_DEALS = 10


@dataclass(frozen=True)
class Unsent:
    """A ticket that comes back, with the reasons."""

    path: str
    ticket: Ticket
    form: Form


@router.get("/markets/{market}")
async def market_page(page: ThePage, market: Name) -> Response:
    await page.follow(f"market/{market}")
    return await _render(await visit_to(page, market))


async def show_refusal(
    visit: Visit, faults: Sequence[Fault], unsent: Unsent | None = None
) -> Response:
    await visit.page.follow(f"market/{visit.market}")
    now = await visit_to(visit.page, visit.market)
    now.kept = visit.kept
    return await _render(now, faults, unsent)


async def _render(
    visit: Visit, faults: Sequence[Fault] = (), unsent: Unsent | None = None
) -> Response:
    page, view, day = visit.page, visit.view, visit.view.day
    depth, product = visit.depth, visit.product
    state = depth.product if isinstance(depth, ProductDepth) else None
    values: dict[str, object] = {
        "visit": visit,
        "wording": visit.wording,
        "summary": summary(day),
        "depth": depth,
        "state": state,
        "contract": day.instrument.contract_terms,
        "has_book": bool(product) or not day.instrument.contract_terms,
        "minutes": tuple(view.minutes),
        "in_call": state.trading == "call" if state else day.book.mode in CALLS,
        "shut": day.book.mode == "shut",
        "reason": view.reason,
        "explanation": visit.manners.explain(day, product, page.venue.clock.now()),
        "halt": state.halt if state else day.halt,
        "prices": visit.manners.prices(view, depth),
        "by_order": desk.first_orders(page.venue, page.user, day, product),
        "steps": _steps_on_offer(visit),
        "tape": await desk.latest_trades(page.venue, page.user, view),
        "is_latest": await desk.is_latest(page.venue, page.user, view),
        "as_typed": partial(as_typed, language=page.language),
        "faults": faults,
        "own_levels": None,
        "ticket": None,
        "bar": None,
        "path": "",
    }
    if faults:
        page.source = visit.home()
    if day.instrument.contract_terms:
        values |= await contracts_part(visit)
    if page.user.role in DEALING:
        values |= await _own_part(visit)
    if page.user.role == "trader":
        values |= await _ticket_part(visit, faults, unsent)
    return await page.render("market/page.html", 422 if faults else 200, **values)


def _steps_on_offer(visit: Visit) -> dict[str, Step]:
    page, day = visit.page, visit.view.day
    return {
        path: step
        for path, step in visit.manners.steps.items()
        if step.is_for_the_day
        and step.applies(day, visit.product)
        and may_give(page.user, step.blank(page), day)
        and not step.obstacles(page, day, "", ahead=visit.is_between_days)
    }


async def _own_part(visit: Visit) -> dict[str, object]:
    venue, actor, view = visit.page.venue, visit.page.user, visit.view
    firm, named = actor.firm or "", visit.page.request.query_params.getlist("stored")[:2]
    lately = await desk.lately(venue, view, firm)
    deals = await reading.own_deals(venue, actor, view.day.name)
    deals.sort(key=lambda deal: deal.proposer == firm)
    return {
        "orders": await desk.placed(venue, actor, view, lately.orders),
        "unlisted": lately.unlisted,
        "trades": lately.trades,
        "deals": deals[:MOST_DEALS],
        "own_levels": await desk.own_levels(view, firm, visit.product),
        "has_quote": bool(desk.quote_of(view, firm)),
        "killed_by": venue.register.killed_by(firm),
        "stored": [placed for id in named if (placed := await visit.order(id))],
        "proposed": [deal for deal in deals if deal.id in named],
        "dealt": [t for t in lately.trades if t.order in named and t.kind == "negotiated"],
    }


async def _ticket_part(
    visit: Visit, faults: Sequence[Fault], unsent: Unsent | None
) -> dict[str, object]:
    """There is no ticket where nothing could be sent, unless it has come back with its typing."""
    page, day, query = visit.page, visit.view.day, visit.page.request.query_params
    tickets = visit.tickets
    kinds = [kind for kind in visit.manners.tickets if kind not in tickets[kind].withheld]
    id = (
        unsent.form.typed.get("id", "")
        if unsent and unsent.ticket.amends
        else query.get("amend", "")
    )
    amended = await visit.order(id) if id else None
    bar = bar_to_orders(page.venue, page.user, day, visit.product)
    path = unsent.path if unsent else "amend" if id else query.get("ticket", "")
    path = path if unsent or id or path in kinds else next(iter(kinds), "")
    if unsent:
        page.source = visit.home(amend=id) if id else visit.home(ticket=path)
    part: dict[str, object] = {"kinds": kinds, "path": path, "amended": amended, "bar": bar}
    if path == "amend":
        if not (amended and visit.may_amend(amended)):
            return part
        ticket = tickets[path].amending(figures_of(amended.order))
        typed = {"id": id} | seen_to_amend(page, amended, ticket).typed
    elif not kinds:  # A contract's tickets are on its products' pages.
        return part
    else:
        ticket, typed = tickets[path], {"validity": "day", **visit.kept}
    if bar and not unsent:
        return part
    form = Form(ticket.inputs(page, day), typed)
    if unsent:
        form.typed, form.faults, form.key = unsent.form.typed, faults, unsent.form.key
        part["faults"] = ()  # The ticket shows them.
    return part | {
        "ticket": form,
        "kind": ticket,
        "line": ticket.line(page, day),
        "below": ticket.below(page, day),
    }
