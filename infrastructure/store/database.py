"""What the store needs of a database."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol

from eventsourcing.persistence import (
    AggregateRecorder,
    ApplicationRecorder,
    StoredEvent,
    TrackingRecorder,
)

from domain.core.record import Record

EVENTS_TABLE, SNAPSHOTS_TABLE = "licit_events", "licit_snapshots"


def as_stored(records: Sequence[Record]) -> list[StoredEvent]:
    return [StoredEvent(r.stream, r.version, r.event.TYPE, r.line) for r in records]


class Transaction(Protocol):
    def execute(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        """Run SQL that has a `?` for each value, and return its rows."""

    def insert_events(self, records: Sequence[Record]) -> int:
        """Returns a position in the log that no later event is at or before."""


class Database(Protocol):
    """Its methods raise the `PersistenceError`s of `eventsourcing`."""

    name: str
    """For messages. It holds no password."""
    recorder: ApplicationRecorder
    snapshots: AggregateRecorder
    tracking: TrackingRecorder
    tracking_table: str
    """The library can only move a position on, so it is taken back by deleting it here."""
    position_column: str
    """Of the events' table."""
    clustered: str
    """What ends a CREATE TABLE whose rows are to be kept in their primary key's index."""

    def tables(self) -> set[str]: ...

    def create_events_table(self) -> None: ...

    def create_snapshots_table(self) -> None: ...

    def create_tracking_table(self) -> None: ...

    def transaction(self, *, write: bool) -> AbstractContextManager[Transaction]:
        """Without `write`, each statement is a transaction of its own."""

    def one_moment(self) -> AbstractContextManager[Transaction]:
        """For reading. Every statement sees what the first saw, and no writer waits for it."""

    def advertise(self, address: str) -> bool:
        """Say where this server is, before it writes. False if servers cannot share this store."""

    def find_writer(self) -> str | None:
        """The address of the server that holds the writer's lock, if one does and is alive."""

    def become_writer(self) -> None:
        """Take the writer's lock, which ends with this process at the latest, or `WriterBusy`."""

    def writer_transaction(self) -> AbstractContextManager[Transaction]:
        """A transaction that can commit only while the writer's lock is held."""

    def close(self) -> None: ...
