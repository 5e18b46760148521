"""An auction's page. What it holds follows from who the visitor is to that auction."""

from fastapi import Response

from domain.core.denials import Failure
from licit.console.auction.choices import offered, removable
from licit.console.auction.dealer import dealers_part
from licit.console.auction.decision import decision_part
from licit.console.auction.heading import heading
from licit.console.auction.news import news
from licit.console.auction.order_form import in_sections
from licit.console.auction.records import proposed, shown_for
from licit.console.auction.wording import lines
from licit.console.inputs import Form
from licit.console.page import Page, ThePage, new_router
from licit.console.tables import MOST_ROWS, MOST_ROWS_WITH_FAULTS
from licit.services.auction import auctions, books
from licit.services.auction.auctions import ANYONE
from licit.services.auction.books import MOST_LEVELS
from licit.services.auction.public import Visit
from licit.web.parameters import Name, address
from projections.auction.visibility import INSIDERS, STAFF, sight

router = new_router()


@router.get("/auctions/{name}")
async def auction_page(page: ThePage, name: Name) -> Response:
    return await show(page, name)


async def show(page: Page, name: str, ticket: Form | None = None, status: int = 200) -> Response:
    venue, actor, query = page.venue, page.user, page.request.query_params
    values = await heading(page, name)
    view = await auctions.view(venue, actor, name)
    details, state = values["details"], view.auction
    seen = sight(actor, state)
    values |= {"sight": seen, "book": None, "own": None, "decision": None, "pending": None}
    values |= {"levels": None, "most_levels": MOST_LEVELS, "removed": (), "removable": ()}
    waived = values["fee_waived"] = name in venue.register.waived_fees
    values["actions"] = await offered(page, view, fee_waived=waived)
    if any(choice.path == "next-phase" for choice in values["actions"]):
        shown = await shown_for(page, view, "next-phase", "", ())
        values["skipping"] = Form((), shown.seen(page).version)
    values["sections"] = () if state.accepted else in_sections(page.language, values["form"])
    values["news"] = news(actor, view)
    values["void"] = details.you in INSIDERS and bool(state.minutes) and not details.minutes

    page.source = f"/auctions/{name}" + ("?book" if "book" in query else "")
    if details.you in ("dealer", "main-dealer") and state.accepted:
        values |= await dealers_part(page, name, ticket)
    # Each look by staff is recorded, so their page opens the book only when they ask.
    looks = actor.role not in STAFF or state.finished or "book" in query
    # Every dealer's page fetches this again and again while bids arrive, so it has to be cheap.
    if seen == "anonymous" and state.accepted and not state.closed:
        values["levels"] = await books.best_levels(venue, actor, name, MOST_LEVELS + 1)
    elif seen in ("named", "anonymous") and looks and state.accepted:
        values["book"] = await books.book(venue, actor, name)
        begun = state.phase != "announced"
        if seen == "named" and details.you != "main-dealer" and begun:
            values["decision"] = await decision_part(page, name, values["book"], {})
            values["removed"] = await books.removed(venue, actor, name)
        if actor.role == "operator" and not state.finished:
            values["removable"] = await removable(page, state, values["book"].rows[:MOST_ROWS])
    if actor.role in STAFF and not state.finished and (state.proposals or state.deletion_requests):
        pending = values["pending"] = await books.pending(venue, actor, name)
        values["requested"] = [state.book.by_id[id] for id in pending.deletion_requests]
        values["proposals"] = [
            (proposal, lines(page.language, proposed(proposal), state.form.quote))
            for proposal in pending.proposals
        ]
    most = MOST_ROWS_WITH_FAULTS if ticket and ticket.faults else MOST_ROWS
    return await page.render("auction/page.html", status, most=most, **values)


@router.get("/public/{name}")
async def announcement(page: ThePage, name: Name) -> Response:
    Visit(page.venue, address(page.request)).admitted_to(name)
    await auctions.view(page.venue, ANYONE, name)
    values = await heading(page, name)
    if values["details"].origin == "imported":
        raise Failure.NOT_FOUND.because("there is no such auction")
    return await page.render("auction/announcement.html", **values)
