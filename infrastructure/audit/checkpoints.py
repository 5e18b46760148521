"""A signed list of every stream's head. Whoever keeps one can tell if anything is taken away."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypedDict

from domain.audit import merkle
from domain.audit.seals import CheckpointTaken, TakeCheckpoint
from domain.core.messages import SYSTEM, Context
from domain.core.record import Record
from domain.core.streams import log_stream
from infrastructure.auth.keys import SigningKey
from infrastructure.clock import Clock, random_id
from infrastructure.engine.access_log import append_decided
from infrastructure.engine.stream import Stream
from infrastructure.errors import Damaged
from infrastructure.store.codec import canonical
from infrastructure.store.store import Store
from projections.core.cells import as_text

FORMAT = "licit.checkpoint.v1"
SUBJECT = "checkpoints"
CHECKPOINTS = log_stream(SUBJECT)
Heads = dict[str, tuple[int, str]]


class Checkpoint(TypedDict):
    checkpoint: dict[str, object]
    """The signed statement."""
    heads: Heads


def root_of(heads: Mapping[str, Sequence[object]]) -> str:
    return merkle.root([canonical([name, *heads[name]]) for name in sorted(heads)]).hex()


def latest(records: Iterable[Record]) -> tuple[dict[str, object] | None, Heads]:
    statement, heads = None, Heads()
    for record in records:
        assert isinstance(record.event, CheckpointTaken)
        statement = record.event.statement
        heads |= record.event.changed
    return statement, heads


def take_checkpoint(store: Store, key: SigningKey, clock: Clock) -> Checkpoint:
    """The current checkpoint with all its heads. A new one is stored only if a head has moved."""
    taken = Checkpoint(checkpoint={}, heads={})

    def decide(stream: Stream) -> list[Record]:
        statement, heads = latest(store.read(CHECKPOINTS, until=stream.version))
        changed, records = _moved(store, heads), []
        if changed or statement is None:
            heads |= changed
            now = max(clock.now(), stream.at)
            facts = {"at": as_text(now), "streams": len(heads), "root": root_of(heads)}
            statement = key.signed(FORMAT, facts)
            event = CheckpointTaken(statement=statement, changed=changed)
            context = Context(now, SYSTEM, store.origin, random_id())
            records = stream.append([event], TakeCheckpoint(), context, now)
        taken["checkpoint"], taken["heads"] = statement, dict(sorted(heads.items()))
        return records

    append_decided(store, CHECKPOINTS, decide)
    return taken


def _moved(store: Store, heads: Heads) -> Heads:
    """It refuses to sign over a stream that has shrunk, which would hide the loss."""
    versions = store.versions()
    versions.pop(CHECKPOINTS, None)
    for name, (version, _) in heads.items():
        if versions.get(name, 0) < version:
            raise Damaged(name, versions.get(name, 0) + 1, "is missing, though a checkpoint has it")
    moved = Heads()
    for name, version in versions.items():
        known, hash = heads.get(name, (0, ""))
        if version > known:
            if known and _hash_at(store, name, known) != hash:
                raise Damaged(name, known, "is not the event that a checkpoint has")
            moved[name] = version, _hash_at(store, name, version)
    return moved


def _hash_at(store: Store, name: str, version: int) -> str:
    found = next(store.read(name, version - 1, version), None)
    if found is None:
        raise Damaged(name, version, "is missing")
    return found.hash
