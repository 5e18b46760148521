"""A dealer's part of an auction's page."""

import asyncio
from urllib.parse import urlencode

from domain.auction.state import Auction
from domain.core.refusals import Refused
from domain.core.values import MAX_TEXT
from licit.console.auction.amending import seen
from licit.console.auction.ticket_inputs import inputs
from licit.console.inputs import Form
from licit.console.page import Fields, Page
from licit.console.tables import MOST_ROWS
from licit.services.auction import auctions, books, openings
from projections.auction.counteroffers import Standing
from projections.auction.documents import totals


def address_of(name: str, ticket: Fields) -> str:
    """Of the auction's page with that ticket: for the same amendment, or on the same account."""
    id, account = ticket.get("id"), ticket.get("account")
    query = {"amend": id[:MAX_TEXT]} if id else {"account": account[:MAX_TEXT]} if account else {}
    return f"/auctions/{name}" + (f"?{urlencode(query)}" if query else "")


async def dealers_part(page: Page, name: str, ticket: Form | None) -> dict[str, object]:
    venue, actor, query = page.venue, page.user, page.request.query_params
    state = (await auctions.view(venue, actor, name)).auction
    own = await books.latest_counteroffers(venue, actor, name, MOST_ROWS + 1)
    trades = await books.trades(venue, actor, name)
    ticket, stored = ticket or _ticket(page, state), query.get("stored", "")
    page.source = address_of(name, ticket.typed)
    in_the_book = [found for o in own if (found := openings.in_the_book(actor, state, o.id))]
    changeable = in_the_book if actor.role == "trader" else []
    return {
        "own": own,
        "clients": {offer.id: offer.mifid.client for offer in in_the_book if offer.mifid},
        "changes": openings.changes_of_each(venue, actor, state, changeable),
        "deletions_asked": state.deletion_requests.intersection(offer.id for offer in own),
        "ticket": ticket,
        **await _ticket_state(page, state, ticket.typed.get("id", "")),
        "stored": _run_of(own, stored) or await _own(page, name, stored),
        "trades": trades,
        "totals": await asyncio.to_thread(totals, trades) if trades else None,
    }


def _ticket(page: Page, state: Auction) -> Form:
    query = page.request.query_params
    typed = {"id": query.get("amend", ""), "account": query.get("account", "")}
    if offer := openings.in_the_book(page.user, state, typed["id"]):
        typed |= seen(page, state.form, offer).typed
    return Form(inputs(page, state.form), typed)


async def _ticket_state(page: Page, state: Auction, id: str) -> dict[str, object]:
    if not id:
        obstacle, is_priced, _ = openings.entry(page.venue, page.user, state)
        return {"obstacle": obstacle, "is_priced": is_priced, "amended": None}
    amended = next(iter(await _own(page, state.form.auction, id)), None)
    changes = openings.changes(page.venue, page.user, state, id)
    return {
        "obstacle": changes.no_amendment,
        "may_cancel": not changes.no_cancellation,
        "is_priced": bool(amended and amended.price is not None),
        "amended": amended,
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
