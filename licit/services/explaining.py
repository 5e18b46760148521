"""Explanations, each as much as its reader may know."""

import asyncio
from collections.abc import Iterable

from domain.aggregates import auction_stream
from domain.allocation.trace import Step, step
from domain.auction.phases import CounterofferTrimmed
from domain.messages import Actor
from domain.record import Record
from domain.rules import Rule
from infrastructure.errors import InputError
from infrastructure.files.text import quoted
from licit.services import books
from licit.services.venue import Venue
from projections import explanation
from projections.view import AuctionView


def steps(
    view: AuctionView, counteroffer: str, records: Iterable[Record], *, as_dealer: bool
) -> list[Step]:
    """The records are read only for a non-competitive one, which may have been trimmed."""
    if not view.finished:
        raise Rule.NOT_ENDED.refuse("a counteroffer is explained once its auction has ended")
    offer = view.counteroffers.by_id.get(counteroffer)
    if offer is None:
        raise InputError(
            f"there is no counteroffer {quoted(counteroffer)}; `licit replay` shows the book"
        )
    trims = _trims(counteroffer, records) if offer.price is None else []
    if as_dealer:
        own = view.auction.copy(only=offer.dealer)
        return trims + explanation.for_its_dealer(own, offer, view.result)
    return trims + explanation.in_full(view.auction, offer)


def _trims(counteroffer: str, records: Iterable[Record]) -> list[Step]:
    text = "At the close it was cut to {quantity}, to fit its dealer's non-competitive limit."
    return [
        step("7.2.7", text, quantity=event.quantity)
        for event in (record.event for record in records)
        if isinstance(event, CounterofferTrimmed) and event.id == counteroffer and event.quantity
    ]


async def explain(venue: Venue, actor: Actor, name: str, counteroffer: str) -> list[Step]:
    await books.counteroffer(venue, actor, name, counteroffer)
    view = await venue.view(actor, name)
    records, as_dealer = venue.store.read(auction_stream(name)), actor.role == "trader"
    return await asyncio.to_thread(steps, view, counteroffer, records, as_dealer=as_dealer)
