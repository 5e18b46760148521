"""Bidding: type, review, confirm."""

import asyncio

from fastapi import Response
from fastapi.responses import JSONResponse

from domain.auction.batch import Batch
from domain.auction.bidding import CancelCounteroffer, EnterCounteroffer
from domain.auction.valuation import Valuer
from domain.core.messages import Command
from domain.core.refusals import Fault
from licit.console.auction.heading import heading
from licit.console.auction.page import show
from licit.console.auction.ticket_inputs import (
    Bid,
    at_row,
    bids_in,
    inputs,
    row_numbers,
    terms_in,
)
from licit.console.inputs import Form, Reader, as_typed
from licit.console.page import Page, ThePage, go, new_router
from licit.console.sending import key_in, went_through
from licit.services.auction import auctions, ticket
from licit.services.auction.bidding import bid
from licit.web.parameters import Name
from projections.auction.visibility import require_party

router = new_router()
NOT_CARRIED = ("csrf", "step", "confirmed")


@router.get("/auctions/{name}/quote")
async def quote(page: ThePage, name: Name) -> Response:
    """Worked out here, since a browser's numbers are floats."""
    state = (await auctions.view(page.venue, page.user, name)).auction
    reader = Reader(page.request.query_params, page.language, state.form.date)
    valuer = Valuer.of(state)
    figures = ticket.figures(valuer, *terms_in(reader, valuer))
    value = "" if figures.value is None else page.language.number(figures.value)
    shown = {"price": figures.price, "yield": figures.percent}
    return JSONResponse(
        {k: as_typed(v, page.language) for k, v in shown.items()} | {"value": value}
    )


@router.post("/auctions/{name}/ticket")
async def send_ticket(page: ThePage, name: Name) -> Response:
    venue, actor = page.venue, page.user
    state, typed = (await auctions.view(venue, actor, name)).auction, await page.posted()
    require_party(actor, state.form, "dealer", "main-dealer")
    form = Form(inputs(page, state.form), typed)
    reader, step = Reader(typed, page.language, state.form.date), typed.get("step")
    if step == "edit":
        return await show(page, name, form)
    confirmed = step == "send" and "confirmed" in typed
    bids = await asyncio.to_thread(bids_in, reader, form, Valuer.of(state), confirmed=confirmed)

    def placed(fault: Fault, number: int | None) -> Fault:
        named = (
            fault.model_copy(update={"field": state.form.quote})
            if fault.field == "price"
            else fault
        )
        return at_row(named, number) if number and fault.field else named

    if reader.faults:
        form.faults = reader.faults
        return await show(page, name, form, 422)
    if step == "send":
        receipts = []

        async def send() -> None:
            receipts.extend(await bid(venue, actor, name, _as_one(bids), key_in(typed)))

        if await went_through(form, reader, send()):
            return go(f"/auctions/{name}", stored=f"{receipts[0]['id']}~{receipts[-1]['id']}")
    reviewed = await ticket.review(venue, actor, state, bids)
    numbers = row_numbers(typed, state.form.quote, len(bids))
    faults = [placed(f, n) for row, n in zip(reviewed, numbers, strict=True) for f in row.faults]
    # A refused batch does not say which row was at fault, and the review does.
    if form.faults and not (faults and any(numbers)):
        faults = [placed(fault, None) for fault in form.faults]
    if faults and form.key is None:
        form.faults = list(dict.fromkeys(faults))
        return await show(page, name, form, 422)
    return await _review_page(page, name, form, reviewed)


def _as_one(bids: list[Bid]) -> Command:
    entries = tuple(bid for bid in bids if isinstance(bid, EnterCounteroffer))
    return Batch(enter=entries) if len(bids) > 1 else bids[0]


async def _review_page(page: Page, name: str, form: Form, rows: list[ticket.Reviewed]) -> Response:
    page.source = f"/auctions/{name}"
    return await page.render(
        "auction/review.html",
        503 if form.key else 200,
        ticket=form,
        rows=sorted(rows, key=lambda row: not (row.oddities or row.beyond_limits)),
        carried={name: value for name, value in form.typed.items() if name not in NOT_CARRIED},
        confirmed="confirmed" in form.typed if form.key else any(row.beyond_limits for row in rows),
        **await heading(page, name),
    )


@router.post("/auctions/{name}/cancel")
async def cancel(page: ThePage, name: Name) -> Response:
    state, typed = (await auctions.view(page.venue, page.user, name)).auction, await page.posted()
    require_party(page.user, state.form, "dealer", "main-dealer")
    form = Form(inputs(page, state.form), {"key": key_in(typed)})
    reader = Reader({}, page.language, state.form.date)

    async def send() -> None:
        await bid(
            page.venue, page.user, name, CancelCounteroffer(id=typed.get("id", "")), key_in(typed)
        )

    if await went_through(form, reader, send()):
        return go(f"/auctions/{name}", stored=typed["id"])
    return await show(page, name, Form(form.inputs, {}, form.faults), 422)
