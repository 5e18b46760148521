"""The table of each firm's executions, numbered from 1 in the order of the log.

The library tracks a position in the log up to which every row is there. A row's number follows from
the rows up to that position alone. So whoever does a stretch again, after a crash or at the same
time as another server, makes the very same rows, and no lock is needed.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from itertools import chain, groupby
from operator import attrgetter
from typing import NamedTuple

from eventsourcing.persistence import Tracking

from domain.core.record import Record
from infrastructure.errors import Conflict, Damaged
from infrastructure.kinds import TRADE_EVENTS
from infrastructure.store import freezing
from infrastructure.store.database import Transaction
from infrastructure.store.execution_source import ExecutionSource, Seen
from infrastructure.store.notification_log import stretches
from infrastructure.store.store import Store
from infrastructure.store.tables import ROWS_A_COMMIT
from projections.core.executions import Execution

TABLE = "licit_fills"
_NEXT_TABLE = f"{TABLE}_anew"
_TOPICS = sorted(event.TYPE for event in TRADE_EVENTS)
_INDEXES = (
    "firm, day, position",
    "firm, isin, position, day",
    "firm, account, position, day",
    "firm, isin, account, position, day",
)
_POSITIONS_OF_DAYS = f"""
WITH RECURSIVE days (day) AS (
  SELECT MIN(day) FROM {TABLE} WHERE firm = ? AND day >= ?
  UNION ALL
  SELECT (SELECT MIN(day) FROM {TABLE} f WHERE firm = ? AND f.day > days.day)
  FROM days WHERE day < ?
)
SELECT MIN((SELECT MIN(position) FROM {TABLE} f WHERE firm = ? AND f.day = days.day)),
       MAX((SELECT MAX(position) FROM {TABLE} f WHERE firm = ? AND f.day = days.day))
FROM days WHERE day <= ?"""
"""It hops along the index from day to day. An import can add a day that is out of order."""


class Filter(NamedTuple):
    first: date | None = None
    last: date | None = None
    isin: str | None = None
    account: str | None = None


EVERYTHING = Filter()


class _Row(NamedTuple):
    firm: str
    position: int
    logged: int
    """Its event's position in the log. That counts rivals' events, so it stays in this module."""
    day: str
    isin: str
    account: str
    data: str


class Stretch(NamedTuple):
    end: int
    """The position in the log that it reaches."""
    rows: list[_Row]
    counts: dict[str, int]
    """Of each firm's rows up to its end, as far as they are known."""


class ExecutionTable:
    def __init__(self, store: Store) -> None:
        self.store = store
        self._reached = Stretch(0, [], {})

    def exists(self) -> bool:
        return self.store.has_tables(TABLE, self.store.database.tracking_table)

    def add_if_missing(self) -> None:
        """The tracked position vouches for rows, so it does not outlive the loss of the table."""
        if self.exists():
            return
        with self.store.guarded():
            self.store.database.create_tracking_table()
            with self.store.database.transaction(write=True) as sql:
                sql.execute(self._creation(TABLE))
                self._untrack(sql)

    def count(self, firm: str) -> int:
        statement = f"SELECT MAX(position) FROM {TABLE} WHERE firm = ?"
        return self.store.query(statement, firm)[0][0] or 0

    def read(
        self, firm: str, after: int, limit: int, wanted: Filter = EVERYTHING
    ) -> list[tuple[int, Execution]]:
        """The first that pass the filter, with their positions. Each filter has an index."""
        equal = {"firm": firm, "isin": wanted.isin, "account": wanted.account}
        tests: dict[str, object] = {f"{name} = ?": value for name, value in equal.items() if value}
        if wanted.first or wanted.last:
            first, last = str(wanted.first or date.min), str(wanted.last or date.max)
            values = firm, first, firm, last, firm, firm, last
            [(lowest, highest)] = self.store.query(_POSITIONS_OF_DAYS, *values)
            if lowest is None:
                return []
            after = max(after, lowest - 1)
            tests |= {
                "position <= ?": highest,
                _passes("day >= ?"): first,
                _passes("day <= ?"): last,
            }
        # The inner query reads an index alone. SQLite would otherwise go through all the rows.
        rows = self.store.query(
            f"SELECT position, data FROM {TABLE} WHERE firm = ? AND position IN"
            f" (SELECT position FROM {TABLE} WHERE {' AND '.join(tests)} AND position > ?"
            " ORDER BY position LIMIT ?) ORDER BY position",
            *(firm, *tests.values(), after, limit),
        )
        if wanted == EVERYTHING and rows and rows[-1][0] != after + len(rows):
            raise _wrong_rows()
        try:
            return [(position, freezing.decode(Execution, data)) for position, data in rows]
        except (TypeError, ValueError):
            raise _wrong_rows() from None

    def tracked(self) -> int:
        """The position in the log up to which every row is there."""
        with self.store.guarded():
            position = self.store.database.tracking.max_tracking_id(TABLE) or 0
        if position > self.store.position():
            raise Damaged(TABLE, None, "is ahead of the events; run `licit rebuild`")
        return position

    def extend(self, until: Record | None = None, seen: Seen | None = None) -> Iterator[Stretch]:
        """To that event, or the log's end. Each stretch is stored before it is given."""
        after = self.tracked()
        counts = self._reached.counts if after == self._reached.end else {}
        source = ExecutionSource(self.store, seen or {}, from_snapshots=after > 0)
        end = self.store.position_of(until) if until else None
        for stretch in self._stretches(after, end, counts, source):
            self._insert(TABLE, stretch.rows)
            self._track(stretch.end)
            self._reached = stretch
            yield stretch

    def rebuild(self) -> None:
        """Beside the old table, which a server that follows may be using, and then in its place."""
        store, end = self.store, 0
        store.become_writer()
        self.add_if_missing()
        store.change(f"DROP TABLE IF EXISTS {_NEXT_TABLE}")
        store.change(self._creation(_NEXT_TABLE))
        for stretch in self._from_the_start():
            self._insert(_NEXT_TABLE, stretch.rows)
            end = stretch.end
        with store.guarded(), store.database.writer_transaction() as sql:
            sql.execute(f"DROP TABLE {TABLE}")
            sql.execute(f"ALTER TABLE {_NEXT_TABLE} RENAME TO {TABLE}")
            self._untrack(sql)
        self._track(end)

    def check(self) -> None:
        """Rows past the tracked position may be there or not, as a crash or a server left them."""
        if not self.exists():
            return
        tracked, right = self.tracked(), 0
        [(stored,)] = self.store.query(f"SELECT COUNT(*) FROM {TABLE}")
        for stretch in self._from_the_start():
            for firm, group in groupby(sorted(stretch.rows), attrgetter("firm")):
                wanted = list(group)
                found = self._select(firm, wanted[0].position - 1, wanted[-1].position)
                vouched_for = {row for row in wanted if row.logged <= tracked}
                if not vouched_for <= set(found) <= set(wanted):
                    raise _wrong_rows()
                right += len(found)
        if stored > right:
            raise _wrong_rows()

    def _from_the_start(self) -> Iterator[Stretch]:
        return self._stretches(0, None, {}, ExecutionSource(self.store, {}, from_snapshots=False))

    def _stretches(
        self, after: int, until: int | None, counts: Mapping[str, int], source: ExecutionSource
    ) -> Iterator[Stretch]:
        last = dict(counts)
        for end, trades in stretches(self.store, after, _TOPICS, until):
            rows = []
            for logged, own in source.executions(trades):
                firm = own.firm
                last[firm] = (last.get(firm) or self._count_up_to(firm, after)) + 1
                found_by = str(own.trade_date), own.isin or "", own.account or ""
                data = freezing.encode(freezing.freeze(own)).decode()
                rows.append(_Row(firm, last[firm], logged, *found_by, data))
            yield Stretch(end, rows, dict(last))

    def _count_up_to(self, firm: str, logged: int) -> int:
        statement = (
            f"SELECT position FROM {TABLE} WHERE firm = ? AND logged <= ?"
            " ORDER BY position DESC LIMIT 1"
        )
        found = self.store.query(statement, firm, logged) if logged else []
        return int(found[0][0]) if found else 0

    def _select(self, firm: str, after: int, until: int) -> list[_Row]:
        statement = (
            f"SELECT {', '.join(_Row._fields)} FROM {TABLE}"
            " WHERE firm = ? AND position > ? AND position <= ? ORDER BY position"
        )
        return [_Row(*row) for row in self.store.query(statement, firm, after, until)]

    def _insert(self, table: str, rows: Sequence[_Row]) -> None:
        """In the log's order, so that no reader finds a gap and no two servers deadlock."""
        for start in range(0, len(rows), ROWS_A_COMMIT):
            some = rows[start : start + ROWS_A_COMMIT]
            self.store.change(
                f"INSERT INTO {table} VALUES {','.join(['(?,?,?,?,?,?,?)'] * len(some))}"
                " ON CONFLICT DO NOTHING",
                *chain.from_iterable(some),
            )

    def _track(self, position: int) -> None:
        # Another server may be as far already.
        with suppress(Conflict), self.store.guarded():
            self.store.database.tracking.insert_tracking(Tracking(TABLE, position))

    def _untrack(self, sql: Transaction) -> None:
        table = self.store.database.tracking_table
        sql.execute(f"DELETE FROM {table} WHERE application_name = ?", TABLE)

    def _creation(self, table: str) -> str:
        """The indexes are constraints, which need no names and so survive a renaming."""
        indexes = "".join(f", UNIQUE ({columns})" for columns in _INDEXES)
        return (
            f"CREATE TABLE IF NOT EXISTS {table} (firm TEXT NOT NULL, position BIGINT NOT NULL,"
            " logged BIGINT NOT NULL, day TEXT NOT NULL, isin TEXT NOT NULL, account TEXT NOT NULL,"
            f" data TEXT NOT NULL, PRIMARY KEY (firm, position){indexes})"
            f" {self.store.database.clustered}"
        )


def _passes(test: str) -> str:
    """So worded, a database takes no index for it and expects most rows to pass, so sorts none."""
    return f"CASE WHEN {test} THEN 1 ELSE 0 END <> 0"


def _wrong_rows() -> Damaged:
    return Damaged(TABLE, None, "its rows are wrong or missing; run `licit rebuild`")
