"""A store in a folder."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from eventsourcing.persistence import ApplicationRecorder, OperationalError
from eventsourcing.sqlite import (
    SQLiteApplicationRecorder,
    SQLiteConnection,
    SQLiteConnectionPool,
    SQLiteDatastore,
)

from domain.core.record import Record
from infrastructure.errors import StoreError, WriterBusy
from infrastructure.store.database import EVENTS_TABLE, Transaction

FILE, LOCK = "licit.sqlite", "writer.lock"
ROWS_A_STATEMENT = 250


class _DurablePool(SQLiteConnectionPool):
    def _create_connection(self) -> SQLiteConnection:
        try:
            connection = super()._create_connection()
            # Whatever this build of SQLite defaults to, a commit must survive a power cut.
            connection.cursor().execute("PRAGMA synchronous=FULL")
        except sqlite3.Error as error:
            raise OperationalError(error) from error
        return connection


class _Transaction:
    def __init__(self, cursor: Any) -> None:
        self._cursor = cursor

    def execute(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        self._cursor.execute(statement, values)
        return list(map(tuple, self._cursor.fetchall()))

    def insert_events(self, records: Sequence[Record]) -> int:
        # Many rows a statement: each statement gives up the GIL, and may wait long to get it back.
        for start in range(0, len(records), ROWS_A_STATEMENT):
            rows = records[start : start + ROWS_A_STATEMENT]
            self._cursor.execute(
                f"INSERT INTO {EVENTS_TABLE} VALUES {','.join(['(?,?,?,?)'] * len(rows))}",
                [value for r in rows for value in (r.stream, r.version, r.event.TYPE, r.line)],
            )
        return self._cursor.lastrowid or 0


class SQLite:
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
            raise StoreError(
                f"there is no store in {folder}; name its folder with --data, or use --database"
            )
        uri = path.resolve().as_uri()
        self._datastore = SQLiteDatastore(uri, originator_id_type="text")
        self._datastore.pool = _DurablePool(db_name=uri, max_overflow=60)
        self._recorder = SQLiteApplicationRecorder(self._datastore, EVENTS_TABLE)
        self.recorder: ApplicationRecorder = self._recorder
        self._lock: sqlite3.Connection | None = None

    def tables(self) -> set[str]:
        with self.transaction(write=False) as sql:
            return {name for (name,) in sql.execute("SELECT name FROM sqlite_master")}

    def create_events_table(self) -> None:
        self._recorder.create_table()

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[Transaction]:
        with self._datastore.transaction(commit=write) as cursor:
            yield _Transaction(cursor)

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
