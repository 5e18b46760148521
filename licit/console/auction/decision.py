"""The auctioneer's decision: the curve, the ladder, and what an order would come to."""

import asyncio
from collections.abc import Iterator
from decimal import Decimal

from fastapi import Response

from domain.allocation.ladder import Rung
from domain.auction.order_checks import announced_quantity, eligible_total
from domain.core.denials import Failure
from domain.core.refusals import Refused, Rule, refuse_if_any
from licit.console.auction.heading import heading
from licit.console.auction.ticket_inputs import in_the_quote
from licit.console.inputs import Input, Reader, as_typed
from licit.console.page import Fields, Page, ThePage, new_router
from licit.services.auction import auctions, books
from licit.web.parameters import Name
from projections.auction.curve import demand_curve
from projections.auction.visibility import sight

router = new_router()
ORDER = (Input("quantity", "whole", required=True), Input("price", "number"))
LADDER_ROWS = 12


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
