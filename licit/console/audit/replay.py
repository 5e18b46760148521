"""The auditor's pages: the timeline, verification, and downloads."""

import asyncio

from fastapi import Response

from domain.core.roles import require_role
from licit.console.auction.heading import heading
from licit.console.auction.trail import gist, title
from licit.console.page import ThePage, new_router
from licit.console.tables import MOST_ROWS
from licit.services.auction import books
from licit.services.audit import evidence
from licit.services.boundary import Damaged
from licit.web.parameters import Name
from projections.auction.book import book_rows
from projections.auction.curve import demand_curve
from projections.core.audit import audit_row

router = new_router()
AROUND = 7


@router.get("/auctions/{name}/timeline")
async def timeline(page: ThePage, name: Name, version: int | None = None) -> Response:
    values = await heading(page, name)
    then = await books.as_of(page.venue, page.user, name, version, AROUND)
    rows = await asyncio.to_thread(book_rows, then.auction)
    traded = sum(trade.quantity for trade in then.auction.trades)
    return await page.render(
        "audit/timeline.html",
        then=then,
        trail=[
            (record, title(record.event), gist(record.event, page.language, values["form"].quote))
            for record in then.nearby
        ],
        stored=audit_row(then.record),
        rows=rows,
        curve=await asyncio.to_thread(demand_curve, rows, traded),
        most=MOST_ROWS,
        **values,
    )


@router.get("/auctions/{name}/verify")
async def verify(page: ThePage, name: Name) -> Response:
    require_role(page.user, "operator", "auditor")
    values, problem, checked = await heading(page, name), None, None
    try:
        checked = await evidence.verify_auction(page.venue, name)
    except Damaged as damaged:
        problem = str(damaged)
    return await page.render("audit/verify.html", checked=checked, problem=problem, **values)


@router.get("/exports")
async def exports(page: ThePage, auction: str = "") -> Response:
    require_role(page.user, "operator", "auditor")
    return await page.render("audit/exports.html", auction=auction)
