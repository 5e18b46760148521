"""Making evidence: bundles, checkpoints, proofs and receipts."""

import asyncio
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, BinaryIO, NamedTuple

from domain.auction.batch import MAX_ACTIONS
from domain.auction.state import Auction
from domain.audit.seals import Sealed
from domain.core.denials import Denied, Failure
from domain.core.messages import COMMAND_LINE, Actor, Aggregate
from domain.core.record import Record
from domain.core.refusals import Rule
from domain.core.roles import DEALING, require_role
from domain.core.streams import refusals_stream, seals_stream
from infrastructure.audit.bundle import EventsFile, write_bundle
from infrastructure.audit.checkpoints import Checkpoint, take_checkpoint
from infrastructure.auth.keys import SigningKey
from infrastructure.clock import Clock
from infrastructure.engine import sealing
from infrastructure.errors import Damaged
from infrastructure.files.atomic import written_whole
from infrastructure.kinds import AUCTION, MARKET, trading_kind_of
from infrastructure.kinds.kind import TradingKind
from infrastructure.progress import Track
from infrastructure.store.codec import canonical
from infrastructure.store.location import Location
from infrastructure.store.store import PICKED_AT_ONCE, Store
from licit.runtime.keys import read_register, signing_key
from licit.runtime.venue import Venue
from licit.services import history
from licit.services.auction import auctions
from licit.services.audit.exporting import recorded
from licit.services.audit.verifying import check_stream
from licit.services.commands import find
from licit.services.receipts import receipts, statement
from projections.auction.view import DEALERS_EVENTS
from projections.core.receipts import SignedReceipt
from projections.core.view import View

Records = Iterable[Record]


class Checked(NamedTuple):
    """A stream that verifies. One that does not raises `Damaged`."""

    name: str
    head: Record
    finished: bool


def export_bundle(
    store: Store,
    key: SigningKey,
    actor: Actor,
    name: str,
    file: BinaryIO,
    track: Track = iter,
) -> None:
    """The venue signs nothing that it has not just checked, so it works from the checked copy."""
    stream, keys = history.stream_named(store, name), read_register(store).public_keys
    kind, _, name = stream.partition("/")
    sealed = list(store.read(seals_stream(stream)))
    with TemporaryFile() as copy:
        events = EventsFile(stream, copy)
        records = events.copying(track(history.all_events(store, stream)))
        state = check_stream(stream, records, sealed, list(keys.values()), decide_again=False)
        _require_ended(stream, state)
        with recorded(store, actor, file, "bundle", {kind: name}):
            write_bundle(file, state, events, sealed, key, keys)


def save_bundle(location: Location, name: str, output: Path, track: Track = iter) -> str:
    """Returns the public key that checks it."""
    with location.open() as store, written_whole(output) as file:
        key = signing_key(store, location.key_file, Clock())
        export_bundle(store, key, COMMAND_LINE, name, file, track)
    return key.public_key


def bundle_writer(venue: Venue, actor: Actor, view: View[Aggregate]) -> Callable[[BinaryIO], None]:
    """What can be refused is refused now. The writing blocks."""
    _require_ended(view.stream, view.state)
    return partial(export_bundle, venue.store, venue.key, actor, view.stream)


def _require_ended(stream: str, state: Aggregate) -> None:
    if not state.finished:
        raise Rule.NOT_ENDED.refuse(
            "{name} has not ended, and only a finished {whole} has a bundle",
            name=stream.partition("/")[2],
            whole=trading_kind_of(stream).report.whole,
        )


def save_checkpoint(location: Location, output: Path) -> Checkpoint:
    with location.open() as store, written_whole(output) as file:
        taken = take_checkpoint(store, signing_key(store, location.key_file, Clock()), Clock())
        with recorded(store, COMMAND_LINE, file, "checkpoint", {}):
            file.write(canonical(taken) + b"\n")
    return taken


async def checkpoint(venue: Venue, actor: Actor) -> Checkpoint:
    require_role(actor, "operator", "auditor")
    return await asyncio.to_thread(take_checkpoint, venue.store, venue.key, venue.clock)


async def verify_auction(venue: Venue, actor: Actor, name: str) -> Checked:
    return await _verify(venue, actor, AUCTION, name)


async def verify_market(venue: Venue, actor: Actor, market: str) -> Checked:
    """A day by its name, or an instrument's latest day by its ticker."""
    return await _verify(venue, actor, MARKET, market)


async def _verify(
    venue: Venue, actor: Actor, kind: TradingKind[Any, Any, Any], name: str
) -> Checked:
    require_role(actor, "operator", "auditor")
    stream, served = kind.stream(name), 0
    try:
        view = await find(venue, kind, actor, name)
        stream, served = view.stream, view.version
    except (Damaged, Denied):
        # A damaged stream may have no view, and the check says more than that.
        if not await asyncio.to_thread(venue.store.known_version, stream):
            raise
    return await asyncio.to_thread(_check_stored, venue.store, stream, served)


def _check_stored(store: Store, stream: str, served: int) -> Checked:
    """It may go on being written meanwhile, so all is read as far as it went at one moment.

    It cannot have fewer events than its readers have been `served`, or than the catalog has seen.
    """
    keys, known = list(read_register(store).public_keys.values()), store.known_version(stream)
    versions = store.versions()
    records, sealed = (
        store.read(s, until=versions.get(s, 0)) for s in (stream, seals_stream(stream))
    )
    state, last = check_stream(stream, records, sealed, keys), versions.get(stream, 0)
    if last < max(known, served):
        raise Damaged(stream, last + 1, "is missing")
    [head] = store.read(stream, last - 1, last)
    return Checked(stream.partition("/")[2], head, state.finished)


async def proofs(venue: Venue, actor: Actor, name: str) -> list[dict[str, object]]:
    """One for each seal so far. The last, once the auction has ended, is of the matched book."""
    require_role(actor, *DEALING)
    view = await auctions.view(venue, actor, name)
    sealed, states = venue.store.read(seals_stream(view.stream)), dict(view.when_sealed)
    found = await asyncio.to_thread(_proofs, view.stream, sealed, states, actor.firm or "")
    if not found:
        raise Failure.NOT_FOUND.because(
            "no sealed book of this auction lists your firm, or not yet"
        )
    return found


def _proofs(
    stream: str, sealed: Records, states: dict[str, Auction], firm: str
) -> list[dict[str, object]]:
    events = (record.event for record in sealed)
    return [
        _tree(stream, state, event.dealers, event.secret).proof(event, firm)
        for event in events
        if isinstance(event, Sealed) and firm in event.dealers
        if (state := states.get(event.statement["head"]))
    ]


_tree = lru_cache(maxsize=8)(sealing.Tree)
"""Every dealer asks just after a seal, and one tree serves them all."""


async def own_receipts(venue: Venue, actor: Actor, name: str, id: str) -> list[SignedReceipt]:
    """Those for one of a firm's counteroffers."""
    own = await _own_events(venue, actor, name, 0)
    wanted = (e for e in own if (said := statement(e.record, e.key)) and said["id"] == id)
    return await asyncio.to_thread(_signed, venue.key, wanted)


async def receipt_page(
    venue: Venue, actor: Actor, name: str, after: int, limit: int
) -> tuple[list[SignedReceipt], int | None]:
    """Some of a firm's receipts, and where the next are."""
    own = await _own_events(venue, actor, name, after)

    def page() -> tuple[list[SignedReceipt], int | None]:
        found = list(islice((e for e in own if statement(e.record, e.key)), limit + 1))
        return _signed(venue.key, found[:limit]), found[limit].place if found[limit:] else None

    return await asyncio.to_thread(page)


class _Own(NamedTuple):
    place: int
    record: Record
    key: str | None


async def _own_events(venue: Venue, actor: Actor, name: str, after: int) -> Iterator[_Own]:
    """With what the exchange keyed in. They are read as they are asked for, so ask in a thread.

    No rival's counteroffer is read, or the time that this takes would count them.
    """
    require_role(actor, *DEALING)
    view, firm = await auctions.view(venue, actor, name), actor.firm or ""
    store, stream, length = venue.store, view.stream, view.past.length(DEALERS_EVENTS, firm)
    # A batch's key is on its first event, which may be on an earlier page.
    start = min(max(after - 3 * MAX_ACTIONS, 0), length)

    def own() -> Iterator[Record]:
        for first in range(start, length, PICKED_AT_ONCE):
            positions = range(first, length)[:PICKED_AT_ONCE]
            versions = venue.views.stored.items(view, DEALERS_EVENTS, firm, positions)
            yield from store.pick(stream, versions)

    def read() -> Iterator[_Own]:
        late = (r for r in store.read(refusals_stream(stream)) if r.actor.firm == actor.firm)
        key = None
        for place, record in enumerate(chain(own(), late), start):
            key = record.key if record.events else key
            if place >= after:
                yield _Own(place, record, key if record.actor.firm == actor.firm else None)

    return read()


def _signed(key: SigningKey, events: Iterable[_Own]) -> list[SignedReceipt]:
    return [receipt for event in events for receipt in receipts(key, [event.record], event.key)]
