"""One counteroffer, with its receipts, its explanation and its proof, and cancelling it."""

from datetime import datetime
from urllib.parse import urlencode

from fastapi import Response

from domain.auction.bidding import CancelCounteroffer
from domain.auction.book import Counteroffer
from domain.auction.state import Auction
from domain.auction.valuation import Valuer
from domain.core.denials import Denied
from domain.core.phrases import phrase
from domain.core.roles import DEALING, require_may_change
from licit.console.auction.amending import seen
from licit.console.auction.bid_terms import terms_of
from licit.console.auction.dealer import address_of
from licit.console.auction.heading import heading
from licit.console.auction.page import show
from licit.console.auction.ticket_inputs import inputs
from licit.console.confirming import Confirmation
from licit.console.inputs import Form, Reader
from licit.console.page import Page, ThePage, go, new_router
from licit.console.sending import key_in, went_through
from licit.console.tables import MOST_ROWS
from licit.services.auction import auctions, books, openings
from licit.services.auction.bidding import bid
from licit.services.auction.explaining import explain
from licit.services.audit import evidence
from licit.web.parameters import Id, Name
from projections.auction.visibility import require_party

router = new_router()


@router.get("/auctions/{name}/counteroffers/{id:path}")
async def counteroffer_page(page: ThePage, name: Name, id: Id) -> Response:
    venue, actor = page.venue, page.user
    values, offer = await heading(page, name), await books.counteroffer(venue, actor, name, id)
    steps = await explain(venue, actor, name, id) if values["details"].phase == "ended" else []
    receipts, proof = [], None
    if actor.role in DEALING:
        receipts = await evidence.own_receipts(venue, actor, name, id)
        try:
            proof = (await evidence.proofs(venue, actor, name))[-1]
        except Denied:
            proof = None
    state = (await auctions.view(venue, actor, name)).auction
    in_full = openings.in_the_book(actor, state, id) or offer
    return await page.render(
        "auction/counteroffer.html",
        offer=offer,
        steps=steps,
        # The sums of one that no longer stands could be taken for what is owed.
        terms=terms_of(page.language, Valuer.of(state), in_full, with_sums=offer.status == "open"),
        receipts=[(datetime.fromisoformat(r["at"]), r) for r in receipts[: -MOST_ROWS - 2 : -1]],
        most=MOST_ROWS,
        proof=proof,
        **values,
    )


@router.get("/auctions/{name}/cancel")
async def ask_to_cancel(page: ThePage, name: Name, id: str = "") -> Response:
    state = (await auctions.view(page.venue, page.user, name)).auction
    require_may_change(page.user)
    require_party(page.user, state.form, "dealer", "main-dealer")
    if offer := _cancellable(page, state, id):
        return await _confirmation(page, state, offer, Form((), {}))
    return go(address_of(name, {"id": id}))


@router.post("/auctions/{name}/cancel")
async def cancel(page: ThePage, name: Name) -> Response:
    view, typed = await auctions.view(page.venue, page.user, name), await page.posted()
    state, id = view.auction, typed.get("id", "")
    require_may_change(page.user)
    require_party(page.user, state.form, "dealer", "main-dealer")
    form, key = Form((), typed), key_in(typed)

    async def send() -> None:
        if offer := openings.in_the_book(page.user, state, id):
            await seen(page, state.form, offer).require_current(view, form, {})
        await bid(page.venue, page.user, name, CancelCounteroffer(id=id), key)

    if await went_through(form, Reader({}, page.language, state.form.date), send()):
        return go(f"/auctions/{name}", stored=id)
    if offer := _cancellable(page, state, id):
        return await _confirmation(page, state, offer, form)
    return await show(page, name, Form(inputs(page, state.form), {"id": id}, form.faults), 422)


def _cancellable(page: Page, state: Auction, id: str) -> Counteroffer | None:
    """Otherwise it cannot be amended either, and the page for amending it says why."""
    barred = openings.changes(page.venue, page.user, state, id).no_cancellation
    return None if barred else openings.in_the_book(page.user, state, id)


async def _confirmation(page: Page, state: Auction, offer: Counteroffer, form: Form) -> Response:
    name, language = state.form.auction, page.language
    page.source = f"/auctions/{name}/cancel?{urlencode({'id': offer.id})}"
    form.typed = seen(page, state.form, offer).version
    return await Confirmation(
        title=language.say(phrase("Cancel the counteroffer")),
        record=[
            (language.say(phrase("Auction")), f"{name} · {state.form.security.name}"),
            *terms_of(language, Valuer.of(state), offer).items(),
            (language.say(phrase("Time")), language.moment(offer.since)),
        ],
        action=f"/auctions/{name}/cancel",
        back=f"/auctions/{name}",
        form=form,
        carried={"id": offer.id},
        consequence=phrase("It leaves the book at once. This cannot be undone."),
        is_destructive=True,
    ).render(page)
