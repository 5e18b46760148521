"""Verifying a whole store."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from domain.audit.seals import CheckpointTaken
from domain.core.record import Record
from domain.core.streams import REGISTER, refusals_stream, seals_stream
from domain.participants.state import Register
from infrastructure.audit import checkpoints
from infrastructure.audit.checkpoints import CHECKPOINTS, Heads, root_of
from infrastructure.audit.surveillance import Surveillance
from infrastructure.errors import Damaged
from infrastructure.files.text import quoted
from infrastructure.kinds import KINDS, is_trading
from infrastructure.progress import Track
from infrastructure.store.catalog import catalog_entry
from infrastructure.store.executions import ExecutionTable
from infrastructure.store.results import Row, row_of
from infrastructure.store.store import Store
from licit.services.audit.event_checks import well_formed
from licit.services.audit.read_models import (
    check_results,
    check_views,
    describes,
    read_catalog,
    read_results,
)
from licit.services.audit.verifying import Verified, check_receipts, check_stream
from licit.signatures import is_signed, key_id

Pins = dict[str, set[tuple[int, str]]]
"""The events that checkpoints vouch for, by stream."""


def check_store(
    store: Store,
    trusted: Sequence[str],
    held: Sequence[Mapping[str, object]] = (),
    kept: Mapping[str, Any] | None = None,
    track: Track = iter,
    *,
    with_read_models: bool = True,
) -> Verified:
    """It reads up to where each stream stood at its start, so a server may go on writing.

    Without `with_read_models` a wrong catalog, table or snapshot is no reason for a "no", and the
    caller must rebuild them.
    """
    results_before, results = read_results(store), set[Row]()
    catalog, versions, catalog_after = read_catalog(store), store.versions(), read_catalog(store)

    def read(name: str) -> Iterable[Record]:
        records = store.read(name, until=versions[name]) if name in versions else ()
        return records if is_trading(name) else well_formed(records)

    register = check_stream(REGISTER, read(REGISTER), (), ())
    assert isinstance(register, Register)
    keys = list(register.public_keys.values())
    for key in keys:
        if trusted and key not in trusted:
            raise Damaged(REGISTER, None, f"the store also signs with the key {key_id(key)}")
    pins = _pins(read(CHECKPOINTS), kept, keys)
    receipts: dict[str, list[Mapping[str, object]]] = {}
    for receipt in held:
        name = str(receipt.get("auction"))
        stream = next((s for s in versions if is_trading(s) and s.endswith(f"/{name}")), None)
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
        row, entry, length = catalog.get(name), None, versions.get(name, 0)
        records = _held_to_pins(name, read(name), sorted(pins.get(name, ()), reverse=True))
        if is_trading(name):
            state = check_stream(name, records, read(seals_stream(name)), keys)
            entry = catalog_entry(name, length, state)
            if entry and entry.result:
                results.add(row_of(entry.result))
        else:
            deque(records, maxlen=0)
        if row and row.version > length:
            raise Damaged(name, length + 1, "is missing, though the catalog has it")
        # A row that changed while the versions were read may belong to either side of them.
        if row == catalog_after.get(name) and not describes(row, entry):
            problem = "its row in the catalog is wrong or missing; run `licit rebuild`"
            misfiled.append(Damaged(name, None, problem))
        if name in receipts:
            records = chain(read(name), read(refusals_stream(name)))
            notes += check_receipts(receipts[name], keys, name, records)
    if with_read_models:
        if misfiled:
            raise misfiled[0]
        check_results(store, results_before, results)
        check_views(store, track)
        ExecutionTable(store).check()
        Surveillance(store).check()
    if kept is None:
        notes.append("only a checkpoint kept elsewhere shows that the store was not rolled back")
    signers = list(map(key_id, keys))
    return Verified(
        store.database.name, len(versions), sum(versions.values()), signers, bool(trusted), notes
    )


def _held_to_pins(
    name: str, records: Iterable[Record], pins: list[tuple[int, str]]
) -> Iterator[Record]:
    """The pins come with the last first, and are used up."""
    version = 0
    for record in records:
        version = record.version
        while pins and pins[-1][0] <= version:
            if pins.pop() != (version, record.hash):
                raise Damaged(
                    name, version, "it, or an event before it, is not what a checkpoint has"
                )
        yield record
    if pins:
        raise Damaged(name, version + 1, "is missing, though a checkpoint has it")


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
