"""Checking evidence. Each check raises `Damaged` at the first thing that is not so."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import orjson

from domain.audit.seals import Sealed, moment_of
from domain.core.record import Record
from domain.core.streams import KINDS, Log, kind_of, seals_stream
from infrastructure.audit import bundle
from infrastructure.audit.redecide import FORGED, fold, redecide
from infrastructure.engine import sealing
from infrastructure.errors import Damaged, InputError
from infrastructure.files.cells import as_text
from infrastructure.files.text import quoted
from infrastructure.store.codec import canonical, decode_chain
from licit.client.signatures import is_signed, key_id
from licit.services import receipts
from licit.services.audit.event_checks import may_give, well_formed

Records = Iterable[Record]
Track = Callable[[Iterable[Any]], Iterable[Any]]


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
    records: Sequence[Record],
    sealed: Sequence[Record],
    keys: Sequence[str],
    *,
    decide_again: bool = True,
    track: Track = iter,
) -> Any:
    """Return its state."""
    try:
        if decide_again:
            redecide(stream, well_formed(track(records)), may_give)
        else:
            records = [*well_formed(records)]
    except Damaged as no:
        # A changed bid may first show in the minutes, and the seal before them points closer.
        _check_seals(stream, records[: (no.version or 1) - 1], sealed, keys, whole=False)
        raise
    return _check_seals(stream, records, sealed, keys)


def _check_seals(
    stream: str,
    records: Sequence[Record],
    sealed: Sequence[Record],
    keys: Sequence[str],
    *,
    whole: bool = True,
) -> Any:
    state, moment, waiting = kind_of(stream).new(), None, [*well_formed(sealed)][::-1]
    vouched = decision_ends = 0
    for record in records:
        fold(state, record)
        if record.cause:
            decision_ends = record.version + record.cause["events"] - 1
        if record.version == decision_ends and moment != (moment := moment_of(state)) and moment:
            if not waiting:
                raise Damaged(stream, record.version, f"the seal of the {moment} is missing")
            _check_seal(state, record, waiting.pop(), keys, vouched)
            vouched = record.version
    if waiting and whole:
        raise Damaged(stream, len(records) + 1, "is missing, though a seal covers it")
    return state


def _check_seal(state: Any, head: Record, seal: Record, keys: Sequence[str], vouched: int) -> None:
    sealed = seal.event
    if not isinstance(sealed, Sealed) or not is_signed(sealed.statement, sealing.FORMAT, keys):
        raise Damaged(seal.stream, seal.version, "is not a seal that the venue's key signed")
    if sealed.statement.get("head") != head.hash:
        problem = f"it, or an event up to {head.version}, is not what was sealed"
        raise Damaged(head.stream, vouched + 1, problem)
    wanted = sealing.stated(state, head, sealed.dealers, sealed.secret)
    if sealed.statement | wanted != sealed.statement or not sealing.covers_all(state, sealed):
        raise Damaged(seal.stream, seal.version, "does not seal the book that the events give")


def check_bundle(
    files: Mapping[str, bytes],
    trusted: Sequence[str],
    held: Sequence[Mapping[str, Any]] = (),
    track: Track = iter,
) -> Verified:
    """The events go first, so that a changed one is named, and not just its file."""
    manifest = _manifest(files)
    stream, keys = manifest["stream"], manifest["keys"]
    records = list(decode_chain(stream, track(_lines(files, bundle.EVENTS))))
    sealed = list(decode_chain(seals_stream(stream), _lines(files, bundle.SEALS)))
    state = check_stream(stream, records, sealed, keys, track=track)
    if not state.finished:
        raise Damaged(stream, len(records) + 1, "is missing: the stream has no end")
    try:
        derived = bundle.derived_files(state, records)
    except FORGED:
        raise Damaged(stream, None, "holds a value that no report can show") from None
    for name, data in derived.items():
        if files.get(name) != data:
            where = _first_difference(files[name], data) if name in files else "is missing"
            raise Damaged(name, None, where)
    if extra := files.keys() - {*derived, bundle.EVENTS, bundle.SEALS, bundle.MANIFEST}:
        raise Damaged(quoted(min(extra)), None, "does not belong in a bundle")
    _check_signature(manifest, trusted, records, files)
    notes = check_receipts(held, [*keys, *trusted], stream, records, records[-1].at)
    return Verified(stream, 1, len(records), [manifest["key_id"]], bool(trusted), notes)


def _manifest(files: Mapping[str, bytes]) -> dict[str, Any]:
    try:
        manifest: dict[str, Any] = orjson.loads(files[bundle.MANIFEST])
        if manifest["format"] != bundle.FORMAT and manifest["format"].startswith("licit.bundle."):
            raise InputError(
                f"this bundle's format, {quoted(manifest['format'])}, needs a newer Licit"
            )
        readable = KINDS[manifest["stream"].partition("/")[0]].new is not Log
        if readable and manifest["stream"].isprintable() and all(map(key_id, manifest["keys"])):
            return manifest
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError):
        pass
    raise Damaged(bundle.MANIFEST, None, "is missing, or cannot be read")


def _lines(files: Mapping[str, bytes], name: str) -> list[bytes]:
    if name not in files:
        raise Damaged(name, None, "is missing")
    return files[name].removesuffix(b"\n").split(b"\n") if files[name] else []


def _first_difference(found: bytes, wanted: bytes) -> str:
    ours, theirs = wanted.split(b"\n"), found.split(b"\n")
    differing = (
        n for n, pair in enumerate(zip(ours, theirs, strict=False), 1) if pair[0] != pair[1]
    )
    return f"line {next(differing, min(len(ours), len(theirs)))} is not what the events give"


def _check_signature(
    manifest: dict[str, Any],
    trusted: Sequence[str],
    records: Sequence[Record],
    files: Mapping[str, bytes],
) -> None:
    if not is_signed(manifest, bundle.FORMAT, manifest["keys"]):
        raise Damaged(bundle.MANIFEST, None, "its signature does not hold")
    if trusted and not is_signed(manifest, bundle.FORMAT, trusted):
        raise Damaged(bundle.MANIFEST, None, f"is signed by another key, {manifest['key_id']}")
    listed = {name: data for name, data in files.items() if name != bundle.MANIFEST}
    if manifest | bundle.described(records, listed) != manifest:
        raise Damaged(bundle.MANIFEST, None, "describes other files than these")
    if canonical(manifest) + b"\n" != files[bundle.MANIFEST]:
        raise Damaged(bundle.MANIFEST, None, "is not written as it was signed")


def check_receipts(
    held: Sequence[Mapping[str, Any]],
    keys: Sequence[str],
    stream: str,
    records: Sequence[Record],
    ended: datetime | None = None,
) -> list[str]:
    """Each signed receipt must be of one of these events, or of a refusal since they `ended`."""
    if not held:
        return []
    stated = (receipts.statement(record, None) for record in records)
    known = {_substance(statement) for statement in stated if statement}
    is_day, notes = stream.startswith("market/"), []
    whole, part = ("day", "order") if is_day else ("auction", "counteroffer")
    for receipt in held:
        what = f"the receipt for {quoted(receipt.get('id'))}"
        if not is_signed(receipt, receipts.FORMAT, keys):
            raise Damaged(what, None, "has been altered, or none of the venue's keys signed it")
        if receipt["auction"] != stream.partition("/")[2]:
            raise Damaged(what, None, f"is from another {whole}, {quoted(receipt['auction'])}")
        if _substance(receipt) in known:
            notes.append(f"{what} matches its event")
        elif ended and receipt["outcome"] == "refused" and receipt["at"] >= as_text(ended):
            notes.append(f"{what} is of a refusal after the end, which is kept apart")
        else:
            raise Damaged(what, None, f"is valid, but its {part} is missing from the events")
    return notes


def _substance(receipt: Mapping[str, Any]) -> bytes:
    unstated = ("format", "key_id", "signature", "idempotency_key")
    return canonical({name: value for name, value in receipt.items() if name not in unstated})
