"""One counteroffer, with its receipts, its explanation and its proof."""

from fastapi import Response

from domain.core.denials import Denied
from licit.console.auction.heading import heading
from licit.console.page import ThePage, new_router
from licit.services.auction import books
from licit.services.auction.explaining import explain
from licit.services.audit import evidence
from licit.web.parameters import Id, Name

router = new_router()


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
        "auction/counteroffer.html",
        offer=offer,
        steps=steps,
        receipts=receipts,
        proof=proof,
        **values,
    )
