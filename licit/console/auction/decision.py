"""The auctioneer's decision: the curve, the ladder, and what an order would come to."""

import asyncio
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from fastapi import Response
from pydantic import ValidationError

from domain.allocation.ladder import Rung
from domain.auction.decision import SignMinutes
from domain.auction.form import OrderForm
from domain.auction.order_checks import announced_quantity, eligible_total, proposed_order
from domain.auction.valuation import Valuer
from domain.core.denials import Failure
from domain.core.refusals import Fault, Refused, faults_in, refuse_if_any
from licit.console.auction.heading import heading
from licit.console.auction.ticket_inputs import in_the_quote
from licit.console.inputs import Input, Reader, as_typed
from licit.console.page import Fields, Page, ThePage, new_router
from licit.services.auction import auctions, books
from licit.web.parameters import Name
from projections.auction.curve import Curve, demand_curve
from projections.auction.result import Outcome
from projections.auction.visibility import sight

router = new_router()
LADDER_ROWS = 12


class Decision(NamedTuple):
    """An auction order, and what it would come to."""

    quantity: int
    price: str
    """As it is typed."""
    limit: Decimal | None
    """The one that holds, which is the form's if none is typed."""
    most: int
    outcome: Outcome | None
    value: Decimal
    faults: Sequence[Fault]
    book_hash: str
    curve: Curve | None
    ladder: Sequence[Rung]


@router.get("/auctions/{name}/preview")
async def preview(page: ThePage, name: Name) -> Response:
    if sight(page.user, (await auctions.view(page.venue, page.user, name)).auction) in (
        "own",
        "anonymous",
    ):
        raise Failure.FORBIDDEN.because("this is for those who see the whole book", "9")
    values, book = await heading(page, name), await books.book(page.venue, page.user, name)
    decision = await decision_part(page, name, book, page.request.query_params, with_ladder=False)
    return await page.render("auction/preview.html", decision=decision, **values)


async def decision_part(
    page: Page, name: str, book: books.VisibleBook, typed: Fields, *, with_ladder: bool = True
) -> Decision:
    """With nothing typed, it is for the order that stands, or else for what was announced."""
    venue, actor = page.venue, page.user
    state = (await auctions.view(venue, actor, name)).auction.copy()
    # Void minutes too, so that signing again starts from what was decided.
    form, standing = state.form, state.minutes.order if state.minutes else state.order
    whole = await asyncio.to_thread(eligible_total, state, form.limit_price)
    quantity, price = (standing.quantity, standing.price) if standing else (0, None)
    quantity = quantity or await asyncio.to_thread(announced_quantity, state) or form.lot
    found, rungs = None, list[Rung]()
    try:
        if typed:
            quantity, price = _typed_order(page, form, typed)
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
    valuer, accepted = Valuer.of(state), outcome.result.accepted if outcome else 0
    value = await asyncio.to_thread(valuer.total, outcome.matches if outcome else ())
    return Decision(
        quantity=quantity,
        price=as_typed(price, page.language),
        limit=proposed_order(state, quantity, price).price,
        most=max(whole, quantity),
        outcome=outcome,
        value=valuer.money(value),
        faults=faults,
        book_hash=found.book_hash if found else "",
        curve=await asyncio.to_thread(demand_curve, book.rows, accepted),
        ladder=rungs,
    )


def order_inputs(form: OrderForm) -> list[Input]:
    limit = replace(in_the_quote(Input("price", "number"), form), called=f"limit_{form.quote}")
    return [Input("quantity", "whole", required=True), limit]


def _typed_order(page: Page, form: OrderForm, typed: Fields) -> tuple[int, Decimal | None]:
    reader = Reader(typed, page.language, form.date)
    try:
        order = SignMinutes.model_validate(reader.read(order_inputs(form)))
    except ValidationError as error:
        raise Refused(reader.with_faults(faults_in(error))) from None
    refuse_if_any(reader.faults)
    return order.quantity, order.price


def _round_step(whole: int) -> int:
    steps: Iterator[int] = (digit * 10**power for power in range(20) for digit in (1, 2, 5))
    return next(step for step in steps if step * LADDER_ROWS >= whole)
