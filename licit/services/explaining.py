"""Explanations, each as much as its reader may know."""

import asyncio

from domain.allocation.trace import Step
from domain.messages import Actor
from domain.rules import Rule
from infrastructure.errors import InputError
from infrastructure.files.text import quoted
from licit.services import books
from licit.services.venue import Venue
from projections import explanation
from projections.view import AuctionView


def steps(view: AuctionView, counteroffer: str, *, as_dealer: bool) -> list[Step]:
    if not view.finished:
        raise Rule.NOT_ENDED.refuse("a counteroffer is explained once its auction has ended")
    offer = view.counteroffers.by_id.get(counteroffer)
    if offer is None:
        raise InputError(
            f"there is no counteroffer {quoted(counteroffer)}; `licit replay` shows the book"
        )
    if as_dealer:
        return explanation.for_its_dealer(view.auction.copy(only=offer.dealer), offer, view.result)
    return explanation.in_full(view.auction, offer)


async def explain(venue: Venue, actor: Actor, name: str, counteroffer: str) -> list[Step]:
    await books.counteroffer(venue, actor, name, counteroffer)
    view = await venue.view(actor, name)
    return await asyncio.to_thread(steps, view, counteroffer, as_dealer=actor.role == "trader")
