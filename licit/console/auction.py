"""An auction's page. What it holds follows from who the visitor is to that auction."""

import asyncio
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from fastapi import Response

from domain.allocation.ladder import Rung
from domain.auction.order_checks import announced_quantity, eligible_total
from domain.core.denials import Denied, Failure
from domain.core.refusals import Refused, Rule, refuse_if_any
from licit.console.choices import offered
from licit.console.inputs import Form, Input, Reader
from licit.console.news import news
from licit.console.page import Fields, Page, ThePage, new_router
from licit.console.ticket_inputs import as_typed, in_the_quote, ticket_form
from licit.console.trail import particulars
from licit.services.auction import auctions, books
from licit.services.auction.auctions import ANYONE
from licit.services.auction.explaining import explain
from licit.services.audit import evidence
from licit.services.change_token import change_token
from licit.web.parameters import Id, Name
from projections.auction.counteroffers import Standing
from projections.auction.curve import demand_curve
from projections.auction.visibility import INSIDERS, STAFF, sight

router = new_router()
ORDER = (Input("quantity", "whole", required=True), Input("price", "number"))
LADDER_ROWS = 12
MOST_ROWS, MOST_ROWS_WITH_FAULTS = 2_000, 200
MOST_LEVELS = 200


@router.get("/auctions/{name}")
async def auction_page(page: ThePage, name: Name) -> Response:
    return await show(page, name)


async def show(page: Page, name: str, ticket: Form | None = None, status: int = 200) -> Response:
    venue, actor, query = page.venue, page.user, page.request.query_params
    values = await heading(page, name)
    view = await auctions.view(venue, actor, name)
    details, state = values["details"], view.auction
    seen = sight(actor, state)
    values |= {"sight": seen, "book": None, "own": None, "decision": None, "pending": None}
    values |= {"levels": None, "most_levels": MOST_LEVELS}
    waived = name in venue.register.waived_fees
    values |= {"actions": offered(actor, state, fee_waived=waived), "fee_waived": waived}
    values["news"] = news(actor, view)
    values["void"] = details.you in INSIDERS and bool(state.minutes) and not details.minutes

    if details.you in ("dealer", "main-dealer") and state.accepted:
        own = await books.latest_counteroffers(venue, actor, name, MOST_ROWS + 1)
        values["own"], values["trades"] = own, await books.trades(venue, actor, name)
        asked = await _own(page, name, query.get("amend", ""))
        amended = next((offer for offer in asked if offer.status == "open"), None)
        values["ticket"] = ticket or ticket_form(page, state.form, amended)
        stored = query.get("stored", "")
        values["stored"] = _run_of(own, stored) or await _own(page, name, stored)
    # Each look by staff is recorded, so their page opens the book only when they ask.
    looks = actor.role not in STAFF or state.finished or "book" in query
    # Every dealer's page fetches this each second while bids arrive, so it has to be cheap.
    if seen == "anonymous" and state.accepted and not state.closed:
        values["levels"] = await books.best_levels(venue, actor, name, MOST_LEVELS + 1)
    elif seen in ("named", "anonymous") and looks and state.accepted:
        values["book"] = await books.book(venue, actor, name)
        begun = state.phase != "announced"
        if seen == "named" and details.you != "main-dealer" and begun:
            values["decision"] = await _decision(page, name, values["book"], {})
    if actor.role in STAFF and not state.finished and (state.proposals or state.deletion_requests):
        pending = values["pending"] = await books.pending(venue, actor, name)
        values["requested"] = [state.book.by_id[id] for id in pending.deletion_requests]
        values["proposals"] = [
            (proposal, particulars(proposal, page.language, state.form.quote))
            for proposal in pending.proposals
        ]
    source = f"/auctions/{name}" + ("?book" if "book" in query else "")
    # A refusal has to be cheap, however many counteroffers stand.
    most = MOST_ROWS_WITH_FAULTS if ticket and ticket.faults else MOST_ROWS
    return await page.render("auction.html", status, source=source, most=most, **values)


async def _own(page: Page, name: str, id: str) -> list[Standing]:
    """The one counteroffer that an address names, if it is the firm's."""
    try:
        return [await books.counteroffer(page.venue, page.user, name, id)] if id else []
    except Refused:
        return []


def _run_of(own: list[Standing], span: str) -> list[Standing]:
    """What was just sent, as the book has it: an address alone can make nothing look stored."""
    first, last = span.partition("~")[0], span.rpartition("~")[2]
    places = {offer.id: place for place, offer in enumerate(own)}
    return own[places[last] : places[first] + 1] if last in places and first in places else []


async def heading(page: Page, name: str) -> dict[str, Any]:
    """The token is taken first, so that a page is never older than it says."""
    actor = page.actor or ANYONE
    token = await change_token(page.venue, actor, name)
    details = await auctions.details(page.venue, actor, name)
    form = (await auctions.view(page.venue, actor, name)).auction.form
    hidden = dict.fromkeys(auctions.PRIVATE_TERMS - details.terms.keys())
    return {
        "pulse": token,
        "name": name,
        "details": details,
        "form": form.model_copy(update=hidden),
    }


@router.get("/public/{name}")
async def announcement(page: ThePage, name: Name) -> Response:
    await auctions.view(page.venue, ANYONE, name)
    values = await heading(page, name)
    if values["details"].origin == "imported":
        raise Failure.NOT_FOUND.because("there is no such auction")
    return await page.render("announcement.html", **values)


@router.get("/auctions/{name}/preview")
async def preview(page: ThePage, name: Name) -> Response:
    if sight(page.user, (await auctions.view(page.venue, page.user, name)).auction) in (
        "own",
        "anonymous",
    ):
        raise Failure.FORBIDDEN.because("this is for those who see the whole book", "9")
    values, book = await heading(page, name), await books.book(page.venue, page.user, name)
    decision = await _decision(page, name, book, page.request.query_params, with_ladder=False)
    return await page.render("preview.html", decision=decision, **values)


async def _decision(
    page: Page, name: str, book: books.VisibleBook, typed: Fields, *, with_ladder: bool = True
) -> dict[str, object]:
    """The curve, the ladder, and what an auction order would come to."""
    venue, actor = page.venue, page.user
    state = (await auctions.view(venue, actor, name)).auction.copy()
    # Void minutes too, so that signing again starts from what was decided.
    form, standing = state.form, state.minutes.order if state.minutes else state.order
    reader = Reader(typed, page.language, form.date)
    asked = reader.read([in_the_quote(input, form) for input in ORDER])
    whole = await asyncio.to_thread(eligible_total, state, form.limit_price)
    quantity: int = asked.get("quantity") or (standing.quantity if standing else 0)
    quantity = quantity or await asyncio.to_thread(announced_quantity, state) or form.lot
    price: Decimal | None = asked.get("price") if typed else standing.price if standing else None
    found, rungs = None, list[Rung]()
    try:
        refuse_if_any(reader.faults)
        if typed and "quantity" not in asked:
            raise Rule.INVALID_VALUE.refuse("is missing", "quantity")
        if not state.finished:
            found = await books.preview(venue, actor, name, quantity, price)
        faults = found.faults if found else []
    except Refused as refusal:
        faults = list(refusal.faults)
    if with_ladder and form.algorithm == "multiple-price" and not form.at_fixed_price:
        rungs = await books.ladder(venue, actor, name, _round_step(whole), None)
    outcome = found.outcome if found else None
    if state.finished:
        outcome = await books.stored_outcome(venue, actor, name)
    accepted = outcome.result.accepted if outcome else 0
    return {
        "quantity": quantity,
        "price": as_typed(price, page.language),
        "most": max(whole, quantity),
        "outcome": outcome,
        "faults": faults,
        "book_hash": found.book_hash if found else "",
        "curve": await asyncio.to_thread(demand_curve, book.rows, accepted),
        "ladder": rungs,
    }


def _round_step(whole: int) -> int:
    steps: Iterator[int] = (digit * 10**power for power in range(20) for digit in (1, 2, 5))
    return next(step for step in steps if step * LADDER_ROWS >= whole)


@router.get("/auctions/{name}/counteroffers/{id:path}")
async def counteroffer_page(page: ThePage, name: Name, id: Id) -> Response:
    venue, actor = page.venue, page.user
    values, offer = await heading(page, name), await books.counteroffer(venue, actor, name, id)
    steps = await explain(venue, actor, name, id) if values["details"].phase == "ended" else []
    receipts, proof = [], None
    if actor.role == "trader":
        receipts = await evidence.own_receipts(venue, actor, name, id)
        try:
            proof = (await evidence.proofs(venue, actor, name))[-1]
        except Denied:
            proof = None
    return await page.render(
        "counteroffer.html", offer=offer, steps=steps, receipts=receipts, proof=proof, **values
    )
