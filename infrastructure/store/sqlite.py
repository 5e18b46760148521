"""A store in a folder."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from threading import Condition
from typing import Any, NamedTuple
from weakref import WeakSet

from eventsourcing.persistence import (
    AggregateRecorder,
    ApplicationRecorder,
    OperationalError,
    StoredEvent,
    TrackingRecorder,
)
from eventsourcing.sqlite import (
    SQLiteAggregateRecorder,
    SQLiteApplicationRecorder,
    SQLiteConnection,
    SQLiteCursor,
    SQLiteDatastore,
    SQLiteTrackingRecorder,
)

from domain.core.record import Record
from infrastructure.errors import NoStore, StoreError, WriterBusy
from infrastructure.store.database import EVENTS_TABLE, SNAPSHOTS_TABLE, Transaction, as_stored

FILE, LOCK = "licit.sqlite", "writer.lock"
ROWS_A_STATEMENT = 250


class _Datastore(SQLiteDatastore):
    """Whatever this build of SQLite defaults to, a commit must survive a power cut."""

    def __init__(self, uri: str) -> None:
        self._users, self._changed = 0, Condition()
        super().__init__(uri, max_overflow=60, originator_id_type="text")
        self._durable: WeakSet[SQLiteConnection] = WeakSet()

    @contextmanager
    def get_connection(self, *, commit: bool) -> Iterator[SQLiteConnection]:
        try:
            with self._in_use(), super().get_connection(commit=commit) as connection:
                if connection not in self._durable:
                    connection.cursor().execute("PRAGMA synchronous=FULL")
                    self._durable.add(connection)
                yield connection
        except sqlite3.Error as error:
            raise OperationalError(error) from error

    @contextmanager
    def _in_use(self) -> Iterator[None]:
        with self._changed:
            self._users += 1
        try:
            yield
        finally:
            with self._changed:
                self._users -= 1
                self._changed.notify_all()

    def close(self) -> None:
        """A cancelled task's thread may be in a statement, and closing under it would crash."""
        with self._changed:
            self._changed.wait_for(lambda: not self._users)
            super().close()


class _BatchRecorder(SQLiteApplicationRecorder):
    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> list[int]:
        """In the transaction of `cursor`. Returns the last event's position alone."""
        cursor: SQLiteCursor = kwargs["cursor"]
        # Many rows a statement: each statement gives up the GIL, and may wait long to get it back.
        for start in range(0, len(stored_events), ROWS_A_STATEMENT):
            rows = stored_events[start : start + ROWS_A_STATEMENT]
            cursor.execute(
                f"INSERT INTO {EVENTS_TABLE} VALUES {','.join(['(?,?,?,?)'] * len(rows))}",
                [
                    v
                    for e in rows
                    for v in (e.originator_id, e.originator_version, e.topic, e.state)
                ],
            )
        return [cursor.lastrowid or 0]


class _Transaction(NamedTuple):
    cursor: SQLiteCursor
    recorder: _BatchRecorder

    def execute(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        self.cursor.execute(statement, values)
        return list(map(tuple, self.cursor.fetchall()))

    def insert_events(self, records: Sequence[Record]) -> int:
        return self.recorder.insert_events(as_stored(records), cursor=self.cursor)[0]


class SQLite:
    position_column, clustered = "rowid", "WITHOUT ROWID"
    tracking_table = "tracking"
    """On SQLite the library takes no other name."""

    def __init__(self, folder: Path, *, create: bool) -> None:
        self.name, self.folder = str(folder), folder
        path = folder / FILE
        if create:
            try:
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                if not path.exists():
                    path.touch(mode=0o600)
            except OSError as error:
                raise StoreError(f"cannot keep a store in {folder}: {error.strerror}") from None
        elif not path.is_file():
            raise NoStore(
                f"there is no store in {folder}; name its folder with --data, or use --database"
            )
        self._datastore = _Datastore(path.resolve().as_uri())
        self._recorder = _BatchRecorder(self._datastore, EVENTS_TABLE)
        self._snapshots = SQLiteAggregateRecorder(self._datastore, SNAPSHOTS_TABLE)
        self._tracking = SQLiteTrackingRecorder(self._datastore)
        self.recorder: ApplicationRecorder = self._recorder
        self.snapshots: AggregateRecorder = self._snapshots
        self.tracking: TrackingRecorder = self._tracking
        self._lock: sqlite3.Connection | None = None

    def tables(self) -> set[str]:
        with self.transaction(write=False) as sql:
            return {name for (name,) in sql.execute("SELECT name FROM sqlite_master")}

    def create_events_table(self) -> None:
        self._recorder.create_table()

    def create_snapshots_table(self) -> None:
        self._snapshots.create_table()

    def create_tracking_table(self) -> None:
        self._tracking.create_table()

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[Transaction]:
        with (
            self._datastore.get_connection(commit=write) as connection,
            connection.transaction(commit=True) if write else nullcontext() as cursor,
        ):
            yield _Transaction(cursor or connection.cursor(), self._recorder)

    @contextmanager
    def one_moment(self) -> Iterator[Transaction]:
        with (
            self._datastore.get_connection(commit=False) as connection,
            connection.transaction(commit=False) as cursor,
        ):
            yield _Transaction(cursor, self._recorder)

    def advertise(self, address: str) -> bool:
        return False

    def find_writer(self) -> str | None:
        return None

    def become_writer(self) -> None:
        # An open transaction on an empty database is a file lock that works on every system.
        if self._lock is not None:
            return
        try:
            lock = sqlite3.connect(self.folder / LOCK, timeout=0, check_same_thread=False)
            lock.execute("PRAGMA journal_mode=OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorname == "SQLITE_BUSY":
                raise WriterBusy(self.name) from None
            raise OperationalError(error) from error
        self._lock = lock

    def writer_transaction(self) -> AbstractContextManager[Transaction]:
        assert self._lock is not None
        return self.transaction(write=True)

    def close(self) -> None:
        self._datastore.close()
        if self._lock is not None:
            self._lock.close()
            self._lock = None
