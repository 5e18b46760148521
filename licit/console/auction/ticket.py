"""Bidding: type, review, confirm."""

import asyncio

from fastapi import Response
from fastapi.responses import JSONResponse

from domain.auction.batch import Batch
from domain.auction.bidding import AmendCounteroffer, EnterCounteroffer
from domain.auction.valuation import Valuer
from domain.core.messages import Command
from domain.core.refusals import Fault, Refused
from domain.core.roles import require_may_change
from licit.console.auction.amending import only_the_changes
from licit.console.auction.page import show
from licit.console.auction.review import review_page
from licit.console.auction.ticket_inputs import Typed, at_row, bids_in, inputs, terms_in
from licit.console.inputs import Form, Reader, as_typed
from licit.console.page import ThePage, go, new_router
from licit.console.sending import key_in, went_through
from licit.services.auction import auctions, openings, ticket
from licit.services.auction.bidding import bid
from licit.services.auction.ticket import Bid, Reviewed
from licit.web.parameters import Name
from projections.auction.visibility import require_party

router = new_router()


@router.get("/auctions/{name}/quote")
async def quote(page: ThePage, name: Name) -> Response:
    """Worked out here, since a browser's numbers are floats."""
    state = (await auctions.view(page.venue, page.user, name)).auction
    reader = Reader(page.request.query_params, page.language, state.form.date)
    valuer = Valuer.of(state)
    figures = ticket.figures(valuer, *terms_in(reader, valuer))
    typed = {"price": figures.price, "yield": figures.percent}
    sums = {"value": figures.value, "amount": figures.amount}
    return JSONResponse(
        {name: as_typed(figure, page.language) for name, figure in typed.items()}
        | {name: "" if sum is None else page.language.number(sum) for name, sum in sums.items()}
    )


@router.post("/auctions/{name}/ticket")
async def send_ticket(page: ThePage, name: Name) -> Response:
    venue, actor = page.venue, page.user
    view, posted = await auctions.view(venue, actor, name), await page.posted()
    state, step = view.auction, posted.get("step")
    require_may_change(actor)
    require_party(actor, state.form, "dealer", "main-dealer")
    form, valuer = Form(inputs(page, state.form), posted), Valuer.of(state)
    if step == "edit":
        return await show(page, name, form)
    reader = Reader(posted, page.language, state.form.date)
    confirmed = step == "send" and "confirmed" in posted
    typed = await asyncio.to_thread(bids_in, reader, form, valuer, confirmed=confirmed)
    bids, form.faults = typed.bids, reader.faults
    if not form.faults and isinstance(bids[0], AmendCounteroffer):
        try:
            bids = [await only_the_changes(page, view, form, bids[0])]
        except Refused as refusal:
            form.faults = refusal.faults
    if form.faults:
        return await show(page, name, form, 422)
    if step == "send":
        receipts = []

        async def send() -> None:
            receipts.extend(await bid(venue, actor, name, _as_one(bids), key_in(posted)))

        if await went_through(form, reader, send()):
            stored = f"{receipts[0]['id']}~{receipts[-1]['id']}"
            return go(f"/auctions/{name}", stored=stored, account=posted.get("account", ""))
    reviewed = await ticket.review(venue, actor, state, bids)
    if form.key is None and (faults := _faults(form, typed, reviewed, state.form.quote)):
        form.faults = faults
        return await show(page, name, form, 422)
    is_final = openings.entry(venue, actor, state).is_final
    return await review_page(page, valuer, form, typed, reviewed, is_final=is_final)


def _as_one(bids: list[Bid]) -> Command:
    entries = tuple(bid for bid in bids if isinstance(bid, EnterCounteroffer))
    return Batch(enter=entries) if len(bids) > 1 else bids[0]


def _faults(form: Form, typed: Typed, reviewed: list[Reviewed], quote: str) -> list[Fault]:
    """A refused batch does not say which row was at fault, and the review does."""

    def placed(fault: Fault, row: int | None) -> Fault:
        named = fault.model_copy(update={"field": quote}) if fault.field == "price" else fault
        return at_row(named, row) if row and fault.field else named

    found = [placed(f, n) for row, n in zip(reviewed, typed.rows, strict=True) for f in row.faults]
    if form.faults and not (found and any(typed.rows)):
        found = [placed(fault, None) for fault in form.faults]
    return list(dict.fromkeys(found))
