"""Checking evidence. Each check raises `Damaged` at the first thing that is not so."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import IO, Any, NamedTuple

import orjson

from domain.audit.seals import Sealed
from domain.core.messages import Aggregate
from domain.core.record import Record
from domain.core.streams import seals_stream
from infrastructure.audit import bundle
from infrastructure.audit.redecide import FORGED, fold, redecide
from infrastructure.engine import sealing
from infrastructure.engine.sealing import moments_of
from infrastructure.errors import Damaged, InputError
from infrastructure.files.text import digest_of, pieces_of, quoted
from infrastructure.kinds import is_trading, kind_of, trading_kind_of
from infrastructure.progress import Track
from infrastructure.store.codec import canonical
from licit.services import receipts
from licit.services.audit.event_checks import may_give, well_formed
from licit.signatures import is_signed, key_id
from projections.core.cells import as_text

Records = Iterable[Record]


class Verified(NamedTuple):
    what: str
    streams: int
    events: int
    signers: list[str]
    """The keys' fingerprints."""
    signer_checked: bool
    notes: list[str]


def check_stream(
    stream: str,
    records: Records,
    sealed: Records,
    keys: Sequence[str],
    *,
    decide_again: bool = True,
) -> Aggregate:
    """Return its state. The records are read once, and none is kept."""
    state: Aggregate = kind_of(stream).new()
    checked = _held_to_seals(stream, state, well_formed(records), well_formed(sealed), keys)
    if decide_again:
        redecide(stream, checked, may_give)
    else:
        deque(checked, maxlen=0)
    return state


def _held_to_seals(
    stream: str, state: Aggregate, records: Records, seals: Iterator[Record], keys: Sequence[str]
) -> Iterator[Record]:
    """Passes the records on. Once the reader has taken a whole decision, it is folded and checked.

    So the earliest fault is named: a changed bid at the seal after it, and not in the minutes.
    """
    moment_of, moment, unfolded = moments_of(stream), None, list[Record]()
    version = vouched = decision_ends = 0
    for record in records:
        yield record
        version = record.version
        unfolded.append(record)
        if record.events:
            decision_ends = version + record.events - 1
        if version < decision_ends:
            continue
        for taken in unfolded:
            fold(state, taken)
        unfolded.clear()
        if moment != (moment := moment_of(state)) and moment:
            if (seal := next(seals, None)) is None:
                raise Damaged(stream, version, f"the seal of the {moment} is missing")
            _check_seal(state, record, seal, keys, vouched)
            vouched = version
    if next(seals, None):
        raise Damaged(stream, version + 1, "is missing, though a seal covers it")


def _check_seal(
    state: Aggregate, head: Record, seal: Record, keys: Sequence[str], vouched: int
) -> None:
    sealed = seal.event
    if not isinstance(sealed, Sealed) or not is_signed(sealed.statement, sealing.FORMAT, keys):
        raise Damaged(seal.stream, seal.version, "is not a seal that the venue's key signed")
    if sealed.statement.get("head") != head.hash:
        problem = f"it, or an event up to {head.version}, is not what was sealed"
        raise Damaged(head.stream, vouched + 1, problem)
    wanted = sealing.stated(state, head, sealed.dealers, sealed.secret)
    if sealed.statement | wanted != sealed.statement or not sealing.covers_all(
        head.stream, state, sealed
    ):
        raise Damaged(seal.stream, seal.version, "does not seal the book that the events give")


def check_bundle(
    files: bundle.Files,
    trusted: Sequence[str],
    held: Sequence[Mapping[str, object]] = (),
    track: Track = iter,
) -> Verified:
    """The events go first, so that a changed one is named, and not just its file."""
    manifest = _manifest(files)
    stream, keys = manifest["stream"], manifest["keys"]
    events = bundle.EventsFile(stream, _file(files, bundle.EVENTS))
    sealed = bundle.EventsFile(seals_stream(stream), _file(files, bundle.SEALS))
    state = check_stream(stream, track(events), sealed, keys)
    if not state.finished:
        raise Damaged(stream, sum(1 for _ in events) + 1, "is missing: the stream has no end")
    derived = bundle.derived_files(state, events)
    try:
        for name, pieces in derived.items():
            if line := _first_difference(_file(files, name), pieces):
                raise Damaged(name, None, f"line {line} is not what the events give")
    except FORGED:
        raise Damaged(stream, None, "holds a value that no report can show") from None
    if extra := files.keys() - {*derived, bundle.EVENTS, bundle.SEALS, bundle.MANIFEST}:
        raise Damaged(quoted(min(extra)), None, "does not belong in a bundle")
    last = events.last
    _check_signature(manifest, trusted, last, files)
    notes = check_receipts(held, [*keys, *trusted], stream, events, last.at)
    return Verified(stream, 1, last.version, [manifest["key_id"]], bool(trusted), notes)


def _manifest(files: bundle.Files) -> dict[str, Any]:
    try:
        manifest: dict[str, Any] = orjson.loads(b"".join(pieces_of(files[bundle.MANIFEST])))
        if manifest["format"] != bundle.FORMAT and manifest["format"].startswith("licit.bundle."):
            raise InputError(
                f"this bundle's format, {quoted(manifest['format'])}, needs a newer Licit"
            )
        readable = is_trading(manifest["stream"])
        if readable and manifest["stream"].isprintable() and all(map(key_id, manifest["keys"])):
            return manifest
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError):
        pass
    raise Damaged(bundle.MANIFEST, None, "is missing, or cannot be read")


def _file(files: bundle.Files, name: str) -> IO[bytes]:
    if name not in files:
        raise Damaged(name, None, "is missing")
    return files[name]


def _first_difference(file: IO[bytes], wanted: Iterable[bytes]) -> int | None:
    """The number of its line."""
    file.seek(0)
    line = 1
    for piece in wanted:
        for part in piece.splitlines(keepends=True):
            if file.read(len(part)) != part:
                return line
            line += part.endswith(b"\n")
    return line if file.read(1) else None


def _check_signature(
    manifest: dict[str, Any], trusted: Sequence[str], last: Record, files: bundle.Files
) -> None:
    if not is_signed(manifest, bundle.FORMAT, manifest["keys"]):
        raise Damaged(bundle.MANIFEST, None, "its signature does not hold")
    if trusted and not is_signed(manifest, bundle.FORMAT, trusted):
        raise Damaged(bundle.MANIFEST, None, f"is signed by another key, {manifest['key_id']}")
    digests = {name: digest_of(file) for name, file in files.items() if name != bundle.MANIFEST}
    if manifest | bundle.described(last, digests) != manifest:
        raise Damaged(bundle.MANIFEST, None, "describes other files than these")
    if _first_difference(files[bundle.MANIFEST], [canonical(manifest), b"\n"]):
        raise Damaged(bundle.MANIFEST, None, "is not written as it was signed")


def check_receipts(
    held: Sequence[Mapping[str, object]],
    keys: Sequence[str],
    stream: str,
    records: Records,
    ended: datetime | None = None,
) -> list[str]:
    """Each signed receipt must be of one of these events, or of a refusal since they `ended`."""
    if not held:
        return []
    report, notes = trading_kind_of(stream).report, []
    named = [(f"the receipt for {quoted(receipt.get('id'))}", receipt) for receipt in held]
    for what, receipt in named:
        if not is_signed(receipt, receipts.FORMAT, keys):
            raise Damaged(what, None, "has been altered, or none of the venue's keys signed it")
        if receipt["auction"] != stream.partition("/")[2]:
            other = quoted(receipt["auction"])
            raise Damaged(what, None, f"is from another {report.whole}, {other}")
    stated = filter(None, (receipts.statement(record, None) for record in records))
    found = set(map(_substance, held)).intersection(map(_substance, stated))
    for what, receipt in named:
        if _substance(receipt) in found:
            notes.append(f"{what} matches its event")
        elif ended and receipt["outcome"] == "refused" and str(receipt["at"]) >= as_text(ended):
            notes.append(f"{what} is of a refusal after the end, which is kept apart")
        else:
            raise Damaged(what, None, f"is valid, but its {report.part} is missing from the events")
    return notes


def _substance(receipt: Mapping[str, object]) -> bytes:
    unstated = ("format", "key_id", "signature", "idempotency_key")
    return canonical({name: value for name, value in receipt.items() if name not in unstated})
