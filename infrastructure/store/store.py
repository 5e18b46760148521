"""The event store: the one adapter between Licit and `eventsourcing`."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Literal, Self

from eventsourcing.persistence import IntegrityError, PersistenceError, StoredEvent

from domain.core.messages import Origin
from domain.core.record import Record
from infrastructure.errors import Conflict, Damaged, NoStore, StoreError, Unavailable
from infrastructure.kinds.kind import TradingKind
from infrastructure.store.catalog import CATALOG, Entry, Summary, put_entry, read_summary
from infrastructure.store.codec import decode, decode_chain
from infrastructure.store.database import EVENTS_TABLE, Database, Transaction
from infrastructure.store.results import RESULTS, Place, Search, make_results, select_results
from projections.auction.public import PublicResult

FORMAT = 2
"""A store takes it once this version writes to it. Earlier ones may not know what it stores."""
PAGE, PICKED_AT_ONCE = 2_000, 500
_ROWS = f"SELECT originator_version, state FROM {EVENTS_TABLE} WHERE originator_id = ?"
Purpose = Literal["real", "rehearsal"]

CREDENTIALS = (
    "CREATE TABLE licit_passwords (username TEXT PRIMARY KEY, hash TEXT NOT NULL)",
    "CREATE TABLE licit_tokens (id TEXT PRIMARY KEY, hash TEXT NOT NULL UNIQUE,"
    " username TEXT NOT NULL, kind TEXT NOT NULL, name TEXT NOT NULL, salt TEXT NOT NULL,"
    " expires TEXT NOT NULL, revoked INTEGER NOT NULL)",
)
LONG_CODES = (
    "CREATE TABLE licit_long_codes (firm TEXT NOT NULL, subject TEXT NOT NULL,"
    " valid_from TEXT NOT NULL, code TEXT NOT NULL, PRIMARY KEY (firm, subject, valid_from))"
)


class Store:
    def __init__(self, database: Database, create_as: Purpose | None = None) -> None:
        self.database = database
        try:
            self.purpose = self._open(create_as)
        except BaseException:
            database.close()
            raise

    def _open(self, create_as: Purpose | None) -> Purpose:
        with self.guarded():
            exists = "licit_store" in self.database.tables()
            if not exists and create_as:
                self._create(create_as)
            elif not exists:
                raise NoStore(f"there is no store in {self.database.name}")
        [(self._format, purpose)] = self.query("SELECT format, purpose FROM licit_store")
        if self._format > FORMAT:
            raise StoreError(f"the store in {self.database.name} is from a newer version of Licit")
        return "real" if purpose == "real" else "rehearsal"

    def _create(self, purpose: Purpose) -> None:
        self.database.become_writer()
        self.database.create_events_table()
        with self.database.writer_transaction() as sql:
            for statement in (*CATALOG, *CREDENTIALS, LONG_CODES):
                sql.execute(statement)
            make_results(sql, ())
            sql.execute("CREATE TABLE licit_store (format INTEGER NOT NULL, purpose TEXT NOT NULL)")
            sql.execute("INSERT INTO licit_store VALUES (?, ?)", FORMAT, purpose)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.database.close()

    @contextmanager
    def guarded(self) -> Iterator[None]:
        try:
            yield
        except IntegrityError:
            raise Conflict(f"another process has written to {self.database.name}") from None
        except PersistenceError as error:
            # Only the first line: the rest can quote a row.
            cause = str(error).partition("\n")[0]
            raise Unavailable(f"the store in {self.database.name} failed: {cause}") from None

    def query(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        with self.guarded(), self.database.transaction(write=False) as sql:
            return sql.execute(statement, *values)

    def change(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        with self.changing() as sql:
            return sql.execute(statement, *values)

    @contextmanager
    def changing(self) -> Iterator[Transaction]:
        """One transaction, which any process may commit."""
        with self.guarded(), self.database.transaction(write=True) as sql:
            yield sql

    def has_tables(self, *names: str) -> bool:
        with self.guarded():
            return self.database.tables().issuperset(names)

    def make_tables(self, statements: dict[str, str]) -> None:
        """By name, those that an earlier version's store lacks."""
        with self.guarded():
            missing = statements.keys() - self.database.tables()
        for table in missing:
            with suppress(Conflict):  # Another server has just made it.
                self.change(statements[table])

    @property
    def origin(self) -> Origin:
        """Of what happens in this store as it happens."""
        return "live" if self.purpose == "real" else "rehearsal"

    def become_writer(self) -> None:
        with self.guarded():
            self.database.become_writer()
            if self._format < FORMAT:
                with self.database.writer_transaction() as sql:
                    sql.execute(
                        "UPDATE licit_store SET format = ? WHERE format < ?", FORMAT, FORMAT
                    )
                self._format = FORMAT

    def commit(self, records: Sequence[Record], entries: Iterable[Entry]) -> int:
        """Store events and their catalog entries, all or none. Returns where to follow from."""
        with self.guarded(), self.database.writer_transaction() as sql:
            position = sql.insert_events(records)
            for entry in entries:
                put_entry(sql, entry)
        return position

    def touch(self) -> None:
        """Commit a change of nothing. It fails if events would, and waits for a standby as they do.

        An earlier commit that was cut off may be here without having reached the standby. After
        this it has, and can be acknowledged.
        """
        with self.guarded(), self.database.writer_transaction() as sql:
            sql.execute("UPDATE licit_store SET format = -format")
            sql.execute("UPDATE licit_store SET format = -format")

    def read(self, stream: str, after: int = 0, until: int | None = None) -> Iterator[Record]:
        """A stream's events, checked as they are read, a page at a time."""
        return decode_chain(stream, self._lines(stream, after, until), after)

    def _lines(self, stream: str, after: int, until: int | None) -> Iterator[bytes]:
        # A page is a range and not a limit, for which PostgreSQL sorts the rest of a new table.
        if until is None or until - after > PAGE:
            stored = sum(last.originator_version for last in self._select_last(stream))
            until = stored if until is None else min(until, stored)
        while after < until:
            page = self._select(stream, after, min(after + PAGE, until))
            yield from page
            if len(page) < PAGE < until - after:
                # Something is missing, and the last event is enough to show it.
                yield from self._select(stream, until - 1, until)
                return
            after += PAGE

    def _select(self, stream: str, after: int, until: int) -> list[bytes]:
        statement = f"{_ROWS} AND originator_version > ? AND originator_version <= ? ORDER BY 1"
        return [line for _, line in self.query(statement, stream, after, until)]

    def _select_last(self, stream: str) -> Sequence[StoredEvent]:
        with self.guarded():
            return self.database.recorder.select_events(stream, desc=True, limit=1)

    def pick(self, stream: str, versions: Sequence[int]) -> Iterator[Record]:
        """Only these events, in order. Each is held to its own hash, but not to the chain."""
        for start in range(0, len(versions), PICKED_AT_ONCE):
            wanted = versions[start : start + PICKED_AT_ONCE]
            statement = f"{_ROWS} AND originator_version IN ({','.join('?' * len(wanted))})"
            lines = dict(self.query(statement, stream, *wanted))
            yield from (decode(stream, version, lines.get(version, b"")) for version in wanted)

    def has(self, stream: str, version: int, hash: str) -> bool:
        """Whether that very event is stored, and so all that came before it."""
        return [record.hash for record in self.read(stream, version - 1, version)] == [hash]

    def last(self, stream: str) -> Record | None:
        found = self._select_last(stream)
        return decode(stream, found[0].originator_version, found[0].state) if found else None

    def versions(self) -> dict[str, int]:
        """Every stream's last version, all at one moment."""
        statement = f"SELECT originator_id, MAX(originator_version) FROM {EVENTS_TABLE} GROUP BY 1"
        return {name: int(version) for name, version in self.query(statement)}

    def position(self) -> int:
        with self.guarded():
            return self.database.recorder.max_notification_id() or 0

    def position_of(self, record: Record) -> int:
        [(position,)] = self.query(
            f"SELECT {self.database.position_column} FROM {EVENTS_TABLE}"
            " WHERE originator_id = ? AND originator_version = ?",
            *(record.stream, record.version),
        )
        return int(position)

    def follow(self, position: int) -> tuple[int, list[Record]]:
        """What any process has committed after a position, and the position after that."""
        records: list[Record] = []
        while True:
            with self.guarded():
                page = self.database.recorder.select_notifications(position + 1, PAGE)
            records += (decode(str(n.originator_id), n.originator_version, n.state) for n in page)
            # Positions skip after a rollback. They never commit out of order.
            position = page[-1].id if page else position
            if len(page) < PAGE:
                return position, records

    def known_version(self, stream: str) -> int:
        """How many events the catalog last saw in a stream. It cannot have fewer."""
        rows = self.query("SELECT version FROM licit_catalog WHERE stream = ?", stream)
        return int(rows[0][0]) if rows else 0

    def unfinished(self) -> list[str]:
        rows = self.query("SELECT stream FROM licit_catalog WHERE finished = 0 ORDER BY stream")
        return [stream for (stream,) in rows]

    def summary(self, kind: TradingKind[Any, Any, Summary], stream: str) -> Summary:
        rows = self.query("SELECT summary FROM licit_catalog WHERE stream = ?", stream)
        if not rows:
            raise Damaged(stream, None, "its row in the catalog is missing; run `licit rebuild`")
        return read_summary(kind.summary_type, rows[0][0])

    def summaries(self, kind: TradingKind[Any, Any, Summary], series: str = "") -> list[Summary]:
        """The earliest day first."""
        return [
            read_summary(kind.summary_type, row) for row in self._listed("summary", kind, series)
        ]

    def has_results(self) -> bool:
        return self.has_tables(RESULTS)

    def results(
        self, search: Search, after: Place | None, most: int, *, newest_first: bool = False
    ) -> list[PublicResult]:
        with self.guarded(), self.database.transaction(write=False) as sql:
            return select_results(sql, search, after, most, newest_first=newest_first)

    def days_of(self, kind: TradingKind[Any, Any, Any], series: str) -> list[str]:
        """The streams of a series, the earliest first."""
        return self._listed("stream", kind, series)

    def _listed(self, column: str, kind: TradingKind[Any, Any, Any], series: str) -> list[str]:
        test, value = ("= ? || day", f"{series}-") if series else ("LIKE ?", "%")
        statement = f"SELECT {column} FROM licit_catalog WHERE stream {test} ORDER BY day, stream"
        return [found for (found,) in self.query(statement, kind.stream(value))]
