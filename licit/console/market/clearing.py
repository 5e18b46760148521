"""What staff do with the clearing house, across all contracts."""

from fastapi import Response

from domain.market.derivatives.state import book_of
from licit.console.page import ThePage, new_router
from licit.services.market import contracts
from licit.services.subjects import LISTS
from projections.market.public import summary

router = new_router()


@router.get("/clearing")
async def clearing(page: ThePage) -> Response:
    venue, actor = page.venue, page.user
    await page.follow(LISTS)
    alerts = await contracts.staff_alerts(venue, actor)
    days = [view.day for view in await contracts.latest_days(venue, actor)]
    return await page.render(
        "market/clearing.html",
        alerts=alerts,
        days=[(summary(day), bool(book_of(day).clearing)) for day in days],
        clears_intraday=venue.register.intraday_clearing,
    )
