"""The lists of auctions: the day's board, the search, and the public page."""

from datetime import date

from fastapi import Response

from domain.core.time import day_of
from licit.console.inputs import Form, Input, Reader
from licit.console.page import ThePage, new_router
from licit.services.auction import auctions
from licit.services.auction.auctions import ANYONE
from licit.services.market import markets
from licit.services.subjects import LISTS
from projections.auction.visibility import STAFF
from projections.market.public import summary

router = new_router()
MOST_LISTED = 200
DAYS = (Input("first", "day"), Input("last", "day"))


@router.get("/")
async def board(page: ThePage, q: str = "") -> Response:
    if page.actor is None:
        return await public(page)
    await page.follow(LISTS)
    today = day_of(page.venue.clock.now())
    listed = await auctions.list_auctions(page.venue, page.user)
    reader = Reader(page.request.query_params, page.language, today)
    first, last = (reader.value(input) for input in DAYS)

    def is_asked_for(day: date) -> bool:
        return (first or day) <= day <= (last or day)

    found = [
        s
        for s in listed
        if _matches(q, s.auction, s.security, s.isin, s.auctioneer, s.main_dealer)
        and is_asked_for(s.date)
    ]
    running = [s for s in found if s.phase != "ended"]
    days = [(summary(day), day.not_before) for day in markets.open_days(page.venue)]
    if page.user.role in STAFF and (q or first or last):
        stored = reversed(await markets.list_markets(page.venue))
        days += ((day, None) for day in stored if day.phase == "ended")
    return await page.render(
        "board.html",
        search=Form(DAYS, reader.typed, reader.faults),
        today=[s for s in found if s.date == today or (s.date < today and s in running)],
        coming=[s for s in found if s.date > today],
        earlier=[s for s in found if s.date < today and s.phase == "ended"][::-1],
        markets=[
            (day, not_before)
            for day, not_before in days
            if _matches(q, day.market, day.name, day.isin) and is_asked_for(day.date)
        ],
        most=MOST_LISTED,
        notices=[
            n
            for n in page.venue.register.notices.values()
            if n.status == "given" and page.user.role == "operator"
        ],
    )


def _matches(text: str, *known: str | None) -> bool:
    return all(part in " ".join(filter(None, known)).casefold() for part in text.casefold().split())


@router.get("/public")
async def public(page: ThePage) -> Response:
    await page.follow(LISTS)
    listed = [s for s in await auctions.list_auctions(page.venue, ANYONE) if s.origin != "imported"]
    return await page.render(
        "public.html",
        announced=[s for s in listed if s.phase != "ended"],
        ended=[s for s in listed if s.phase == "ended"][::-1][:MOST_LISTED],
    )
