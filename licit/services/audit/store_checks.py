"""Verifying a whole store, and rebuilding what is derived from its events."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from domain.audit.seals import CheckpointTaken
from domain.core.record import Record
from domain.core.streams import KINDS, REGISTER, Log, kind_of, refusals_stream, seals_stream
from infrastructure.audit import checkpoints
from infrastructure.audit.checkpoints import CHECKPOINTS, Heads, root_of
from infrastructure.engine.stream import Stream
from infrastructure.errors import Damaged
from infrastructure.files.text import quoted
from infrastructure.store.store import CATALOG, Store, put_entry, summary_text
from licit.services.audit.event_checks import well_formed
from licit.services.audit.verifying import Track, Verified, check_receipts, check_stream
from licit.signatures import is_signed, key_id
from projections.auction.summary import Entry, catalog_entry

Pins = dict[str, set[tuple[int, str]]]
"""The events that checkpoints vouch for, by stream."""


class _Row(NamedTuple):
    version: int
    finished: int
    day: str
    summary: str


def check_store(
    store: Store,
    trusted: Sequence[str],
    held: Sequence[Mapping[str, Any]] = (),
    kept: Mapping[str, Any] | None = None,
    track: Track = iter,
    *,
    with_catalog: bool = True,
) -> Verified:
    """It reads up to where each stream stood at its start, so a server may go on writing.

    Without `with_catalog` a wrong row there is no reason for a "no", and the caller must rebuild.
    """
    catalog, versions, catalog_after = _catalog(store), store.versions(), _catalog(store)

    def read(name: str) -> list[Record]:
        records = store.read(name, until=versions[name]) if name in versions else ()
        return list(records if _is_aggregate(name) else well_formed(records))

    keys = list(check_stream(REGISTER, read(REGISTER), (), ()).public_keys.values())
    for key in keys:
        if trusted and key not in trusted:
            raise Damaged(REGISTER, None, f"the store also signs with the key {key_id(key)}")
    pins = _pins(read(CHECKPOINTS), kept, keys)
    receipts: dict[str, list[Mapping[str, Any]]] = {}
    for receipt in held:
        name = str(receipt.get("auction"))
        stream = next((s for s in versions if _is_aggregate(s) and s.endswith(f"/{name}")), None)
        if stream is None:
            raise Damaged(
                f"the auction {quoted(name)}", None, "is missing, though a receipt names it"
            )
        receipts.setdefault(stream, []).append(receipt)

    notes, misfiled = [], []
    sealed = {name.partition("/")[2] for name in versions if name.startswith(seals_stream(""))}
    for name in track(sorted({*versions, *pins, *catalog, *sealed})):
        if name.partition("/")[0] not in KINDS:
            raise Damaged(quoted(name), None, "is no kind of stream that this version knows")
        records = read(name)
        for version, hash in sorted(pins.get(name, ())):
            if version > len(records):
                raise Damaged(name, len(records) + 1, "is missing, though a checkpoint has it")
            if records[version - 1].hash != hash:
                raise Damaged(
                    name, version, "it, or an event before it, is not what a checkpoint has"
                )
        row, entry = catalog.get(name), None
        if _is_aggregate(name):
            state = check_stream(name, records, read(seals_stream(name)), keys)
            entry = catalog_entry(name, len(records), state)
        if row and row.version > len(records):
            raise Damaged(name, len(records) + 1, "is missing, though the catalog has it")
        # A row that changed while the versions were read may belong to either side of them.
        if row == catalog_after.get(name) and not _describes(row, entry):
            problem = "its row in the catalog is wrong or missing; run `licit rebuild`"
            misfiled.append(Damaged(name, None, problem))
        if name in receipts:
            refusals = read(refusals_stream(name))
            notes += check_receipts(receipts[name], keys, name, [*records, *refusals])
    if with_catalog and misfiled:
        raise misfiled[0]
    if kept is None:
        notes.append("only a checkpoint kept elsewhere shows that the store was not rolled back")
    signers = list(map(key_id, keys))
    return Verified(
        store.database.name, len(versions), sum(versions.values()), signers, bool(trusted), notes
    )


def _is_aggregate(name: str) -> bool:
    return name != REGISTER and name.partition("/")[0] in KINDS and kind_of(name).new is not Log


def _pins(records: Iterable[Record], kept: Mapping[str, Any] | None, keys: Sequence[str]) -> Pins:
    pins: Pins = {}
    heads, taken = Heads(), None
    for record in records:
        taken = record.event
        if not isinstance(taken, CheckpointTaken) or not is_signed(
            taken.statement, checkpoints.FORMAT, keys
        ):
            raise Damaged(CHECKPOINTS, record.version, "is not signed by the venue's key")
        heads |= taken.changed
        for name, head in taken.changed.items():
            pins.setdefault(name, set()).add(head)
    # The last root covers every head, and a head every event before it.
    if isinstance(taken, CheckpointTaken) and taken.statement.get("root") != root_of(heads):
        raise Damaged(CHECKPOINTS, None, "its heads are not those that were signed")
    for name, head in _kept_heads(kept, keys).items():
        pins.setdefault(name, set()).add(head)
    return pins


def _kept_heads(kept: Mapping[str, Any] | None, keys: Sequence[str]) -> Heads:
    if kept is None:
        return {}
    try:
        statement, heads = kept["checkpoint"], kept["heads"]
        if is_signed(statement, checkpoints.FORMAT, keys) and statement["root"] == root_of(heads):
            return {name: (version, hash) for name, (version, hash) in heads.items()}
    except (AttributeError, KeyError, TypeError):
        pass
    raise Damaged("the checkpoint file", None, "has been altered, or this store did not sign it")


def _catalog(store: Store) -> dict[str, _Row]:
    rows = store.query("SELECT stream, version, finished, day, summary FROM licit_catalog")
    return {stream: _Row(*rest) for stream, *rest in rows}


def _describes(row: _Row | None, entry: Entry | None) -> bool:
    """Listings and exports find their streams by these rows, so each column counts.

    A row is written only when its summary changes, so its version may lag.
    """
    if row is None or entry is None:
        return row is None and entry is None
    wanted = entry.finished, entry.day, summary_text(entry)
    return row.version > 0 and row[1:] == wanted


def rebuild(store: Store, track: Track = iter) -> int:
    """Drop the catalog, the one stored read model, and fill it again. All or nothing."""
    store.become_writer()
    entries = []
    for name in track(sorted(filter(_is_aggregate, store.versions()))):
        stream = Stream(name, store.read(name))
        if entry := catalog_entry(name, stream.version, stream.state):
            entries.append(entry)
    with store.guarded(), store.database.writer_transaction() as sql:
        for statement in ("DROP TABLE IF EXISTS licit_catalog", *CATALOG):
            sql.execute(statement)
        for entry in entries:
            put_entry(sql, entry)
    return len(entries)
