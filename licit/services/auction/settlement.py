"""Handing out settlement instructions."""

import asyncio
from collections.abc import Callable, Iterator
from functools import partial

from domain.auction.state import Auction
from domain.core.denials import Failure
from domain.core.messages import Actor
from domain.core.streams import auction_stream
from domain.participants.firms import firms_at
from infrastructure.files.xml import xml_document
from infrastructure.store.store import Store
from licit.runtime.keys import read_register
from licit.runtime.venue import Venue
from licit.services.auction import auctions
from projections.auction import sese023
from projections.auction.settlement import Instruction, Leg, instruction, legs, legs_seen_by
from projections.auction.visibility import party


def stored_instructions(store: Store, auction: Auction) -> Iterator[Instruction]:
    """A finished auction's, with the accounts that its firms had when it ended."""
    ended = store.last(auction_stream(auction.form.auction))
    assert ended
    firms = firms_at(read_register(store), ended.at)
    return (instruction(auction, firms, leg) for leg in legs(auction))


def as_xml(instruction: Instruction) -> bytes:
    return b"".join(xml_document("Document", sese023.NAMESPACE, sese023.message(instruction)))


async def own_legs(
    venue: Venue, actor: Actor, name: str
) -> tuple[list[Leg], Callable[[Leg], Instruction]]:
    """With what makes an instruction of one, since an answer holds only a few."""
    view = await auctions.view(venue, actor, name)
    auction = view.auction
    if party(actor, auction.form) == "outsider":
        raise Failure.FORBIDDEN.because("this is for those who take part in the auction", "9")
    if auction.form.switch:
        raise Failure.NOT_FOUND.because(
            "a switch is not sent to KELER: its dealers and main dealer settle it", "15.1"
        )
    if auction.ending != "traded":
        raise Failure.NOT_FOUND.because("this auction has not traded, so has nothing to settle")
    assert view.papers.ended
    made = partial(instruction, auction, firms_at(venue.register, view.papers.ended))
    return await asyncio.to_thread(legs_seen_by, actor, auction), made


async def own_instruction(venue: Venue, actor: Actor, name: str, id: str) -> Instruction:
    """A rival's id answers like an unknown one."""
    own, made = await own_legs(venue, actor, name)
    for found in (made(leg) for leg in own if id.startswith(leg.trade.id)):
        if found.id == id:
            return found
    raise Failure.NOT_FOUND.because("you have no such instruction")
