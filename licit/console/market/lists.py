"""A market day's orders, trades and deals in full, a page at a time."""

from typing import Annotated, Any

from fastapi import Query, Response

from domain.core.roles import DEALING
from licit.console.market.visit import Visit, visit_to
from licit.console.page import Page, ThePage, new_router
from licit.console.tables import ROWS_ON_A_PAGE, After, paged_by_cursor
from licit.services.market import desk, reading
from licit.services.market.trial import bar_to_orders
from licit.services.paging import Part, Span
from licit.web.parameters import Name
from projections.market.public import summary

router = new_router()
Firm = Annotated[str, Query(max_length=200)]


async def _visit(page: Page, market: str, *, is_public: bool = False) -> Visit:
    """Each look by staff at a firm's business is recorded, so their page does not look again."""
    if is_public or page.user.role in DEALING:
        await page.follow(f"market/{market}")
    return await visit_to(page, market)


async def _render(visit: Visit, name: str, after: int, part: Part[Any]) -> Response:
    page, day = visit.page, visit.view.day
    query = page.request.query_params
    chosen = {name: query.get(name, "").strip() for name in ("firm", "all")}
    values = {
        "visit": visit,
        "wording": visit.wording,
        "summary": summary(day),
        "halt": day.halt,
        "contract": day.instrument.contract_terms,
        "bar": bar_to_orders(page.venue, page.user, day) if page.user.role == "trader" else None,
        "firms": []
        if page.user.firm
        else sorted({*visit.view.positions, *page.venue.register.firms} - {""}),
        "chosen": chosen,
        "pages": paged_by_cursor(page, after, part.items, part.next),
    }
    return await page.render("market/lists.html", 200, name=name, rows=part.items, **values)


@router.get("/markets/{market}/orders")
async def orders(
    page: ThePage, market: Name, firm: Firm = "", all: bool = False, after: After = 0
) -> Response:
    visit, venue, actor = await _visit(page, market), page.venue, page.user
    part = await reading.own_orders(
        venue,
        actor,
        visit.view.day.name,
        firm or None,
        Span(after, ROWS_ON_A_PAGE),
        include_gone=all,
    )
    placed = await desk.placed(venue, actor, visit.view, part.items)
    return await _render(visit, "orders", after, Part(placed, part.next))


@router.get("/markets/{market}/trades")
async def trades(page: ThePage, market: Name, firm: Firm = "", after: After = 0) -> Response:
    visit, span = await _visit(page, market), Span(after, ROWS_ON_A_PAGE)
    part = await reading.own_trades(page.venue, page.user, visit.view.day.name, firm or None, span)
    return await _render(visit, "trades", after, part)


@router.get("/markets/{market}/deals")
async def deals(page: ThePage, market: Name, after: After = 0) -> Response:
    visit = await _visit(page, market)
    found = await reading.own_deals(page.venue, page.user, visit.view.day.name)
    part = Span(after, ROWS_ON_A_PAGE).of(found[after : after + ROWS_ON_A_PAGE], len(found))
    return await _render(visit, "deals", after, part)


@router.get("/markets/{market}/tape")
async def tape(page: ThePage, market: Name, after: After = 0) -> Response:
    visit = await _visit(page, market, is_public=True)
    part = await reading.tape(
        page.venue, page.user, visit.view.day.name, Span(after, ROWS_ON_A_PAGE)
    )
    return await _render(visit, "tape", after, part)
