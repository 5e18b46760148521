"""A dealer's part of an auction's page."""

from domain.core.refusals import Refused
from licit.console.auction.ticket_inputs import ticket_form
from licit.console.inputs import Form
from licit.console.page import Page
from licit.console.tables import MOST_ROWS
from licit.services.auction import auctions, books
from projections.auction.counteroffers import Standing


async def dealers_part(page: Page, name: str, ticket: Form | None) -> dict[str, object]:
    venue, actor, query = page.venue, page.user, page.request.query_params
    state = (await auctions.view(venue, actor, name)).auction
    own = await books.latest_counteroffers(venue, actor, name, MOST_ROWS + 1)
    asked = await _own(page, name, query.get("amend", ""))
    amended = next((offer for offer in asked if offer.status == "open"), None)
    stored = query.get("stored", "")
    return {
        "own": own,
        "trades": await books.trades(venue, actor, name),
        "ticket": ticket or ticket_form(page, state.form, amended),
        "stored": _run_of(own, stored) or await _own(page, name, stored),
    }


async def _own(page: Page, name: str, id: str) -> list[Standing]:
    """The one counteroffer that an address names, if it is the firm's."""
    try:
        return [await books.counteroffer(page.venue, page.user, name, id)] if id else []
    except Refused:
        return []


def _run_of(own: list[Standing], span: str) -> list[Standing]:
    """What was just sent, as the book has it: an address alone can make nothing look stored."""
    first, last = span.partition("~")[0], span.rpartition("~")[2]
    places = {offer.id: place for place, offer in enumerate(own)}
    return own[places[last] : places[first] + 1] if last in places and first in places else []
