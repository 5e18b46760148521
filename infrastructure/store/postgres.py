"""A store in PostgreSQL."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any
from zlib import crc32

import psycopg
from eventsourcing.persistence import (
    AggregateRecorder,
    ApplicationRecorder,
    DatabaseError,
    IntegrityError,
    InterfaceError,
    OperationalError,
    PersistenceError,
    StoredEvent,
    TrackingRecorder,
)
from eventsourcing.postgres import (
    PostgresAggregateRecorder,
    PostgresApplicationRecorder,
    PostgresDatastore,
    PostgresTrackingRecorder,
)
from psycopg.conninfo import conninfo_attempts, conninfo_to_dict, timeout_from_conninfo
from psycopg.rows import dict_row, tuple_row

from domain.core.record import Record
from infrastructure.errors import StoreError, WriterBusy
from infrastructure.store.database import EVENTS_TABLE, SNAPSHOTS_TABLE, Transaction, as_stored
from infrastructure.store.events_lock import lock_events
from infrastructure.store.writers_lock import Connection, WritersLock

TIMEOUT_SECONDS = 2
ROWS_A_STATEMENT = 10_000
LONGEST_ADDRESS = 54
"""It travels in the name of the writer's session, which PostgreSQL cuts at 63 bytes."""
# A peer that has gone without a word must not hang a request for minutes.
CONNECTION_DEFAULTS = {
    "application_name": "licit",
    "connect_timeout": TIMEOUT_SECONDS,
    "keepalives_idle": 2,
    "keepalives_interval": 1,
    "tcp_user_timeout": 5000,
    "client_encoding": "utf8",
}
COPY = f"""
    COPY {EVENTS_TABLE} (originator_id, originator_version, topic, state) FROM STDIN (FORMAT BINARY)
"""
# It is set even where it is right already, or the session would follow a later change of the file.
DURABLE = """
    SELECT set_config(name, CASE WHEN setting IN ('off', 'local') THEN 'on' ELSE setting END, false)
    FROM pg_settings WHERE name = 'synchronous_commit'
"""


class _Datastore(PostgresDatastore):
    def after_connect_func(self) -> Callable[[Connection], None]:
        """A revocation or a log entry is acknowledged too, so it must last as a bid does."""
        as_the_library_does = super().after_connect_func()

        def prepare(session: Connection) -> None:
            as_the_library_does(session)
            session.execute(DURABLE)

        return prepare

    @contextmanager
    def get_connection(self) -> Iterator[Connection]:
        """Recorders try these two errors ten times. While storage is down, callers hear at once."""
        try:
            with super().get_connection() as connection:
                yield connection
        except (InterfaceError, OperationalError) as error:
            raise DatabaseError(error) from error


class _BatchRecorder(PostgresApplicationRecorder):
    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> list[int]:
        """In the transaction of `cursor`. Returns one position, which is before the events'."""
        cursor: psycopg.Cursor[Any] = kwargs["cursor"]
        position = lock_events(cursor)
        # A statement that goes on for seconds would be taken for a stall, and its session ended.
        for start in range(0, len(stored_events), ROWS_A_STATEMENT):
            with cursor.copy(COPY) as copy:
                copy.set_types(["text", "int8", "text", "bytea"])
                for e in stored_events[start : start + ROWS_A_STATEMENT]:
                    copy.write_row((e.originator_id, e.originator_version, e.topic, e.state))
        return [position]


class _Transaction:
    def __init__(self, connection: Connection, recorder: _BatchRecorder) -> None:
        self._cursor, self._recorder = connection.cursor(row_factory=tuple_row), recorder

    def execute(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        # In binary, events' bytes are not spelt out in hexadecimal on their way.
        self._cursor.execute(statement.replace("?", "%s"), values or None, binary=bool(values))
        return self._cursor.fetchall() if self._cursor.description else []

    def insert_events(self, records: Sequence[Record]) -> int:
        return self._recorder.insert_events(as_stored(records), cursor=self._cursor)[0]


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except psycopg.IntegrityError as error:
        raise IntegrityError(error) from error
    except psycopg.Error as error:
        raise OperationalError(error) from error


class Postgres:
    position_column, clustered = "notification_id", ""
    tracking_table = "licit_tracking"

    def __init__(self, url: str) -> None:
        try:
            self._settings: dict[str, Any] = CONNECTION_DEFAULTS | conninfo_to_dict(url)
        except psycopg.Error:
            # psycopg's message would quote the URL, with its password.
            raise StoreError("--database should look like postgresql://user@host/name") from None
        self.name = f"the database {self._settings.get('dbname', '')}".strip()
        try:
            with self._connect() as connection:
                [(self._schema,)] = connection.execute("SELECT current_schema()").fetchall()
            self._datastore = self._pooled()
            self._recorder = _BatchRecorder(self._datastore, events_table_name=EVENTS_TABLE)
            self._snapshots = PostgresAggregateRecorder(
                self._datastore, events_table_name=SNAPSHOTS_TABLE
            )
            self._tracking = PostgresTrackingRecorder(
                self._datastore, tracking_table_name=self.tracking_table
            )
        except (psycopg.Error, PersistenceError) as error:
            raise StoreError(f"cannot reach {self.name}: {str(error).splitlines()[0]}") from None
        self.recorder: ApplicationRecorder = self._recorder
        self.snapshots: AggregateRecorder = self._snapshots
        self.tracking: TrackingRecorder = self._tracking
        self._lock = WritersLock(self._connect, crc32(f"licit writer {self._schema}".encode()))

    def _connect(self) -> Connection:
        session = psycopg.connect(autocommit=True, **self._settings)
        session.execute(DURABLE)
        return session

    def _pooled(self) -> PostgresDatastore:
        # The hosts are tried in turn, and each that is silent takes its whole time.
        hosts = len(conninfo_attempts(self._settings))
        datastore = _Datastore(
            *("", "", "", "", ""),
            connect_timeout=hosts * timeout_from_conninfo(self._settings),
            max_overflow=15,  # With its five, more than a server has threads that read.
            pre_ping=True,
            idle_in_transaction_session_timeout=TIMEOUT_SECONDS,
            schema=self._schema or "",
            originator_id_type="text",
        )
        # The library takes five settings. A URL has more, such as those for TLS.
        datastore.pool.kwargs = self._settings | {"row_factory": dict_row}
        datastore.pool.reconnect_timeout = TIMEOUT_SECONDS
        return datastore

    def tables(self) -> set[str]:
        with self.transaction(write=False) as sql:
            rows = sql.execute("SELECT tablename FROM pg_tables WHERE schemaname = ?", self._schema)
        return {name for (name,) in rows}

    def create_events_table(self) -> None:
        self._recorder.create_table()

    def create_snapshots_table(self) -> None:
        self._snapshots.create_table()

    def create_tracking_table(self) -> None:
        self._tracking.create_table()

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[Transaction]:
        with (
            self._datastore.get_connection() as connection,
            connection.transaction() if write else nullcontext(),
        ):
            yield _Transaction(connection, self._recorder)

    @contextmanager
    def one_moment(self) -> Iterator[Transaction]:
        with self.transaction(write=True) as sql:
            sql.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            # Its reader may wait for a slow disk, and it holds no lock that a writer needs.
            sql.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
            yield sql

    def advertise(self, address: str) -> bool:
        if len(address) > LONGEST_ADDRESS or not address.isascii():
            raise StoreError(
                f"{address} is too long for other servers; set a shorter LICIT_ADDRESS"
            )
        self._lock.address = address
        self._lock.release()
        return True

    def become_writer(self) -> None:
        with _translated():
            if not self._lock.take():
                raise WriterBusy(self.name)

    def find_writer(self) -> str | None:
        with _translated():
            return self._lock.holder()

    @contextmanager
    def writer_transaction(self) -> Iterator[Transaction]:
        with _translated(), self._lock.transaction() as session:
            yield _Transaction(session, self._recorder)

    def close(self) -> None:
        self._datastore.close()
        self._lock.release()
