"""Making evidence: bundles, proofs and checkpoints."""

import asyncio
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import chain
from typing import Any, BinaryIO

from domain.aggregates import auction_stream, refusals_stream, seals_stream
from domain.auction.state import Auction
from domain.messages import Actor
from domain.record import Record
from domain.rules import Rule
from domain.seals import Sealed
from infrastructure.audit import seals
from infrastructure.audit.bundle import write_bundle
from infrastructure.keys import SigningKey
from infrastructure.store.store import Store
from licit.services import history
from licit.services.errors import Failure
from licit.services.exporting import recorded
from licit.services.keys import read_register
from licit.services.permissions import require_role
from licit.services.receipts import receipts
from licit.services.venue import Venue
from licit.services.verifying import check_stream

Records = Iterable[Record]


def export_bundle(
    store: Store,
    key: SigningKey,
    actor: Actor,
    name: str,
    file: BinaryIO,
    track: Callable[[Records], Records] = iter,
) -> None:
    """The venue signs nothing that it has not just checked."""
    stream, records = history.read_whole(store, name, track)
    sealed, keys = list(store.read(seals_stream(stream))), read_register(store).public_keys
    state = check_stream(stream, records, sealed, list(keys.values()), decide_again=False)
    name = stream.partition("/")[2]
    if not state.finished and not isinstance(state, Auction):
        raise Rule.NOT_ENDED.refuse(f"{name} has not ended, and only a finished day has a bundle")
    if not state.finished:
        raise Rule.NOT_ENDED.refuse(
            f"{name} has not ended, and only a finished auction has a bundle"
        )
    with recorded(store, actor, file, "bundle", {stream.partition("/")[0]: name}):
        write_bundle(file, state, records, sealed, key, keys)


def check_auction(store: Store, name: str) -> Record:
    """Its last event, if all of it verifies. It may go on being written meanwhile."""
    stream, keys = auction_stream(name), list(read_register(store).public_keys.values())
    versions = store.versions()
    records, sealed = (
        list(store.read(s, until=versions.get(s, 0))) for s in (stream, seals_stream(stream))
    )
    check_stream(stream, records, sealed, keys)
    return records[-1]


async def proofs(venue: Venue, actor: Actor, name: str) -> list[dict[str, Any]]:
    """One for each seal so far. The last, once the auction has ended, is of the matched book."""
    require_role(actor, "trader")
    await venue.view(actor, name)
    found = await asyncio.to_thread(_proofs, venue.store, auction_stream(name), actor.firm or "")
    if not found:
        raise Failure.NOT_FOUND.because(
            "no sealed book of this auction lists your firm, or not yet"
        )
    return found


def _proofs(store: Store, stream: str, firm: str) -> list[dict[str, Any]]:
    last = store.last(seals_stream(stream))
    trees = _trees(store, stream, last.version) if last else []
    return [tree.proof(firm) for tree in trees if firm in tree.sealed.dealers]


@lru_cache(maxsize=4)
def _trees(store: Store, stream: str, count: int) -> list[seals.Tree]:
    """Of the first so many seals. Every dealer asks just after one, and one replay serves all."""
    events = (record.event for record in store.read(seals_stream(stream), until=count))
    by_head = {e.statement["head"]: e for e in events if isinstance(e, Sealed)}
    auction, trees = Auction(), []
    for record in store.read(stream):
        record.event.apply(auction, record.at)
        if sealed := by_head.get(record.hash):
            trees.append(seals.Tree(auction, sealed))
    return trees


async def own_receipts(venue: Venue, actor: Actor, name: str) -> list[dict[str, Any]]:
    """All of a firm's receipts again, with those for what the exchange keyed in.

    No rival's counteroffer is read, or the time that this takes would count them.
    """
    require_role(actor, "trader")
    store, stream = venue.store, auction_stream(name)
    own = list((await venue.view(actor, name)).versions.get(actor.firm or "", ()))

    def signed() -> list[dict[str, Any]]:
        found, key = [], None
        for record in chain(store.pick(stream, own), store.read(refusals_stream(stream))):
            key = record.cause["key"] if record.cause else key
            if vars(record.event).get("dealer") == actor.firm:
                asked = record.actor.firm == actor.firm
                found += receipts(venue.key, [record], key if asked else None)
        return found

    return await asyncio.to_thread(signed)
