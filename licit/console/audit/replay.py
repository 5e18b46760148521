"""Going back through an auction. Each look may be recorded, so these pages follow no stream."""

import asyncio
from typing import Literal

from fastapi import Response

from domain.core.roles import require_role
from licit.console.auction.trail import gist, title
from licit.console.audit.asking import Question
from licit.console.inputs import Input
from licit.console.page import ThePage, new_router
from licit.console.tables import MOST_ROWS, ROWS_ON_A_PAGE, After, paged
from licit.services.auction import auctions, books
from licit.services.audit.moments import version_at
from licit.web.parameters import Name
from projections.auction.book import book_rows
from projections.auction.curve import demand_curve
from projections.core.audit import audit_row

router = new_router()
AROUND = 7


@router.get("/auctions/{name}/timeline")
async def timeline(page: ThePage, name: Name, version: int | None = None) -> Response:
    venue, user = page.venue, page.user
    require_role(user, "operator", "auditor")
    view = await auctions.view(venue, user, name)

    question = Question(page, [Input("at", "time")], view.auction.form.date)
    by_time = await question.answer(lambda values: version_at(venue, user, name, values.get("at")))
    chosen = by_time if version is None else version
    then = await books.as_of(venue, user, name, chosen, AROUND)
    form, rows = then.auction.form, await asyncio.to_thread(book_rows, then.auction)
    traded = sum(trade.quantity for trade in then.auction.trades)
    return await page.render(
        "audit/timeline.html",
        question.status,
        name=name,
        form=form,
        asked=question.form,
        is_recorded=not view.finished,
        then=then,
        trail=[
            (record, title(record.event), gist(record.event, page.language, form.quote))
            for record in then.nearby
        ],
        stored=audit_row(then.record),
        rows=rows,
        curve=await asyncio.to_thread(demand_curve, rows, traded),
        most=MOST_ROWS,
    )


@router.get("/auctions/{name}/trail")
async def beside_the_events(
    page: ThePage, name: Name, of: Literal["looks", "refusals"] = "looks", after: After = 0
) -> Response:
    rows = await books.audit_trail(page.venue, page.user, name, of, after, ROWS_ON_A_PAGE + 1)
    return await page.render("audit/trail.html", name=name, of=of, found=paged(page, after, rows))
