"""Explanations, each as much as its reader may know."""

import asyncio

from domain.allocation.trace import Step, step
from domain.core.messages import Actor
from domain.core.refusals import Rule
from infrastructure.errors import InputError
from infrastructure.files.text import quoted
from licit.runtime.venue import Venue
from licit.services.auction import books
from projections.auction import explanation
from projections.auction.counteroffers import Standing
from projections.auction.view import AuctionView


def steps(view: AuctionView, counteroffer: str, *, as_dealer: bool) -> list[Step]:
    if not view.finished:
        raise Rule.NOT_ENDED.refuse("a counteroffer is explained once its auction has ended")
    offer = view.counteroffers.by_id.get(counteroffer)
    if offer is None:
        raise InputError(
            f"no counteroffer {quoted(counteroffer)} was entered; if it was refused, "
            f"`licit replay {view.auction.form.auction} --show audit` says why"
        )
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
    await books.counteroffer(venue, actor, name, counteroffer)
    view = await venue.view(actor, name)
    return await asyncio.to_thread(steps, view, counteroffer, as_dealer=actor.role == "trader")
