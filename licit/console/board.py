"""The lists of auctions: the day's board, and the search."""

import re
from datetime import date, timedelta
from typing import Annotated
from unicodedata import normalize

from fastapi import Query, Response

from domain.core.time import day_of
from licit.console.inputs import Form, Input, Reader
from licit.console.page import ThePage, new_router
from licit.console.public import overview
from licit.services.auction import auctions
from licit.services.market import contracts, markets
from licit.services.market.overnight import with_carried_orders
from licit.services.subjects import LISTS, auctions_awaiting
from licit.web.public import visit_of
from projections.auction.visibility import STAFF
from projections.market.public import summary

router = new_router()
MOST_LISTED, MOST_SEARCHED_FOR = 200, 200
_ACCENTS = re.compile("[\u0300-\u036f]")
DAYS = (Input("first", "day"), Input("last", "day"))


@router.get("/")
async def board(
    page: ThePage, q: Annotated[str, Query(max_length=MOST_SEARCHED_FOR)] = ""
) -> Response:
    if page.actor is None and page.unenrolled is None:
        return await overview(page, await visit_of(page.request, page.venue))
    await page.follow(LISTS)
    today = day_of(page.venue.clock.now())
    listed = await auctions.list_auctions(page.venue, page.user)
    reader = Reader(page.request.query_params, page.language, today)
    first, last = (reader.value(input) for input in DAYS)

    def is_asked_for(day: date) -> bool:
        return (first or day) <= day <= (last or day)

    def named(*codes: str | None) -> list[str | None]:
        """Only staff read other firms' entries in the register."""
        firms = page.venue.register.firms
        known = (code for code in codes if code in firms and page.user.firm in (None, code))
        return [*codes, *(firms[code].name for code in known)]

    found = [
        s
        for s in listed
        if _matches(q, s.auction, s.security, s.isin, *named(s.auctioneer, s.main_dealer))
        and is_asked_for(s.date)
    ]
    running = [s for s in found if s.phase != "ended"]
    days = [(summary(day), day.not_before, day.halt) for day in markets.open_days(page.venue)]
    days += ((day, None, None) for day in await with_carried_orders(page.venue, page.user))
    if page.user.role in STAFF and (q or first or last):
        stored = reversed(await markets.list_markets(page.venue))
        days += ((day, None, None) for day in stored if day.phase == "ended")
    return await page.render(
        "board.html",
        search=Form(DAYS, reader.typed, reader.faults),
        today=[s for s in found if s.date == today or (s.date < today and s in running)],
        coming=[s for s in found if s.date > today],
        earlier=[s for s in found if s.date < today and s.phase == "ended"][::-1],
        markets=[
            (day, not_before, halt)
            for day, not_before, halt in days
            if _matches(q, day.market, day.name, day.isin) and is_asked_for(day.date)
        ],
        alerts=await contracts.staff_alerts(page.venue, page.user)
        if page.user.role in STAFF
        else [],
        most=MOST_LISTED,
        a_week_ago=today - timedelta(days=7),
        waiting=auctions_awaiting(page.venue, page.user),
        notices=[
            n
            for n in page.venue.register.notices.values()
            if n.status == "given" and page.user.role == "operator"
        ],
    )


def _matches(text: str, *known: str | None) -> bool:
    """In any letter case, with or without accents."""
    words = _bare(" ".join(filter(None, known)))
    return all(part in words for part in _bare(text).split())


def _bare(text: str) -> str:
    return _ACCENTS.sub("", normalize("NFD", text.casefold()))
