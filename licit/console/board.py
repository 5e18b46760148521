"""The lists of auctions: the day's board, the search, and the public page."""

from fastapi import Response
from fastapi.responses import JSONResponse

from domain.time import day_of
from licit.console.inputs import Form, Input, Reader
from licit.console.page import ThePage, milliseconds, new_router
from licit.services import auctions
from licit.services.auctions import ANYONE
from licit.services.pulse import pulse
from projections.catalog import AuctionSummary

router = new_router()
MOST_LISTED = 200
DAYS = (Input("first", "day"), Input("last", "day"))


@router.get("/")
async def board(page: ThePage, q: str = "") -> Response:
    if page.actor is None:
        return await public(page)
    token, today = await pulse(page.venue, page.user, None), day_of(page.venue.clock.now())
    listed = await auctions.list_auctions(page.venue, page.user)
    reader = Reader(page.request.query_params, page.language, today)
    first, last = (reader.value(input) for input in DAYS)
    found = [
        s for s in listed if _matches(s, q) and (first or s.date) <= s.date <= (last or s.date)
    ]
    running = [s for s in found if s.phase != "ended"]
    return await page.render(
        "board.html",
        pulse=token,
        search=Form(DAYS, reader.typed, reader.faults),
        today=[s for s in found if s.date == today or (s.date < today and s in running)],
        coming=[s for s in found if s.date > today],
        earlier=[s for s in found if s.date < today and s.phase == "ended"][::-1],
        most=MOST_LISTED,
        notices=[
            n
            for n in page.venue.register.notices.values()
            if n.status == "given" and page.user.role == "operator"
        ],
    )


def _matches(summary: AuctionSummary, text: str) -> bool:
    known = (
        summary.auction,
        summary.security,
        summary.isin,
        summary.auctioneer,
        summary.main_dealer,
    )
    return all(part in " ".join(filter(None, known)).casefold() for part in text.casefold().split())


@router.get("/public")
async def public(page: ThePage) -> Response:
    token = await pulse(page.venue, page.actor or ANYONE, None)
    listed = [s for s in await auctions.list_auctions(page.venue, ANYONE) if s.origin != "imported"]
    return await page.render(
        "public.html",
        pulse=token,
        announced=[s for s in listed if s.phase != "ended"],
        ended=[s for s in listed if s.phase == "ended"][::-1][:MOST_LISTED],
    )


@router.get("/pulse")
async def get_pulse(page: ThePage, auction: str | None = None) -> Response:
    """Polled, since a browser opens only six connections to a site, and a stream would hold one."""
    known = auction and auction.isprintable()
    token = await pulse(page.venue, page.actor or ANYONE, auction if known else None)
    now = milliseconds(page.venue.clock.now())
    user = page.actor.user if page.actor else ""
    return JSONResponse({"pulse": token, "now": now, "ready": page.venue.ready, "user": user})
