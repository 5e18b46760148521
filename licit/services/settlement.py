"""Handing out settlement instructions."""

import asyncio
from collections.abc import Iterator

from domain.aggregates import REGISTER, auction_stream
from domain.auction.state import Auction
from domain.messages import Actor
from infrastructure.files.xml import xml_document
from infrastructure.store.store import Store
from licit.services.errors import Failure
from licit.services.venue import Venue
from projections import sese023
from projections.register import register_at
from projections.settlement import Instruction, instructions, may_see
from projections.visibility import party


def stored_instructions(store: Store, auction: Auction) -> Iterator[Instruction]:
    """A finished auction's, with the accounts that its firms had when it ended."""
    ended = store.last(auction_stream(auction.form.auction))
    assert ended
    return instructions(auction, register_at(store.read(REGISTER), ended.at))


def as_xml(instruction: Instruction) -> bytes:
    return b"".join(xml_document("Document", sese023.NAMESPACE, sese023.message(instruction)))


async def own_instructions(venue: Venue, actor: Actor, name: str) -> list[Instruction]:
    auction = (await venue.view(actor, name)).auction
    if party(actor, auction.form) == "outsider":
        raise Failure.FORBIDDEN.because("this is for those who take part in the auction", "9")
    if auction.form.switch:
        raise Failure.NOT_FOUND.because(
            "a switch is not sent to KELER: its dealers and main dealer settle it", "15.1"
        )
    if auction.ending != "traded":
        raise Failure.NOT_FOUND.because("this auction has not traded, so has nothing to settle")
    return await asyncio.to_thread(
        lambda: [i for i in stored_instructions(venue.store, auction) if may_see(actor, auction, i)]
    )


async def own_instruction(venue: Venue, actor: Actor, name: str, id: str) -> Instruction:
    """A rival's id answers like an unknown one."""
    for instruction in await own_instructions(venue, actor, name):
        if instruction.id == id:
            return instruction
    raise Failure.NOT_FOUND.because("you have no such instruction")
