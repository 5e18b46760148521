"""An auction that has ended, under other terms."""

import asyncio
from typing import Annotated

from pydantic import Field

from domain.allocation.editions import EditionName
from domain.allocation.terms import Algorithm, Method
from domain.auction.state import Auction
from domain.core.messages import Actor
from domain.core.values import MAX_QUANTITY, Number, Value
from licit.runtime.venue import Venue
from licit.services.auction import auctions
from licit.services.cases.comparing import WhatIf, what_if_stored
from projections.auction.visibility import require_party


class OtherTerms(Value):
    """An unknown name is refused, or a slip would seem to change nothing."""

    quantity: Annotated[int, Field(gt=0, le=MAX_QUANTITY)] | None = None
    price: Number | None = None
    algorithm: Algorithm | None = None
    allocation: Method | None = None
    max_share: Number | None = None
    non_competitive_share: Number | None = None
    edition: EditionName | None = None


async def as_it_was(venue: Venue, actor: Actor, name: str) -> Auction:
    auction = (await auctions.view(venue, actor, name)).auction
    require_party(actor, auction.form, "operator", "auditor", "auctioneer")
    return auction


async def compare(venue: Venue, actor: Actor, name: str, other: OtherTerms) -> WhatIf:
    auction = await as_it_was(venue, actor, name)
    changes = other.model_dump(exclude={"quantity", "price"})
    return await asyncio.to_thread(what_if_stored, auction, other.quantity, other.price, changes)
