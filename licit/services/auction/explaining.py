"""Explanations, each as much as its reader may know."""

import asyncio
from collections.abc import Iterable

from domain.allocation.trace import Step, step
from domain.core.messages import Actor
from domain.core.record import Record
from domain.core.refusals import Rule
from domain.core.roles import DEALING
from infrastructure.errors import InputError
from infrastructure.files.text import quoted
from licit.runtime.venue import Venue
from licit.services.auction import auctions, books
from projections.auction import explanation
from projections.auction.counteroffers import Standing
from projections.auction.view import AuctionView


def explain_stored(
    records: Iterable[Record], id: str, *, as_dealer: bool
) -> tuple[Standing, list[Step]]:
    """From an auction's events alone."""
    view = AuctionView().after(records)
    _require_ended(view)
    gone = view.past.in_memory(view.GONE, [view.GONE.place(id)])
    offer = view.orders.get(id) or next(iter(gone.values()), None)
    if offer is None:
        raise InputError(
            f"no counteroffer {quoted(id)} was entered; if it was refused, "
            f"`licit replay {view.auction.form.auction} --show audit` says why"
        )
    return offer, steps(view, offer, as_dealer=as_dealer)


def _require_ended(view: AuctionView) -> None:
    if not view.finished:
        raise Rule.NOT_ENDED.refuse("a counteroffer is explained once its auction has ended")


def steps(view: AuctionView, offer: Standing, *, as_dealer: bool) -> list[Step]:
    trims = _trim(view, offer)
    if as_dealer:
        own = view.auction.copy(only=offer.dealer)
        return trims + explanation.for_its_dealer(own, offer, view.result)
    return trims + explanation.in_full(view.auction, offer)


def _trim(view: AuctionView, offer: Standing) -> list[Step]:
    """Only the trim that stood: a reopening or a late key-in can take one back."""
    asked = view.auction.untrimmed.get(offer.id, offer).quantity
    stood = offer.id in view.auction.book.by_id and offer.quantity < asked
    return (
        [
            step(
                "7.2.7",
                "At the close it was cut to {quantity}, to fit its dealer's non-competitive limit.",
                quantity=offer.quantity,
            )
        ]
        if stood
        else []
    )


async def explain(venue: Venue, actor: Actor, name: str, counteroffer: str) -> list[Step]:
    offer = await books.counteroffer(venue, actor, name, counteroffer)
    view = await auctions.view(venue, actor, name)
    _require_ended(view)
    return await asyncio.to_thread(steps, view, offer, as_dealer=actor.role in DEALING)
