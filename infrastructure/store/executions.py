"""The table of each firm's executions, numbered from 1 in the order of the log.

The library tracks a position in the log up to which every row is there. A row's number follows from
the rows up to that position alone. So whoever does a stretch again, after a crash or at the same
time as another server, makes the very same rows, and no lock is needed.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import chain, groupby
from operator import attrgetter
from typing import NamedTuple

from eventsourcing.persistence import Notification, Tracking

from infrastructure.errors import Conflict, Damaged
from infrastructure.kinds import TRADE_EVENTS, trading_kind_of
from infrastructure.store import freezing
from infrastructure.store.codec import decode
from infrastructure.store.database import Transaction
from infrastructure.store.notification_log import stretches
from infrastructure.store.store import Store
from infrastructure.store.tables import ROWS_A_COMMIT
from projections.core.executions import Execution

TABLE = "licit_executions"
_NEXT_TABLE = f"{TABLE}_anew"
_TOPICS = sorted(event.TYPE for event in TRADE_EVENTS)


class _Row(NamedTuple):
    firm: str
    position: int
    logged: int
    """Its event's position in the log. That counts rivals' events, so it stays in this module."""
    data: str


class Stretch(NamedTuple):
    end: int
    """The position in the log that it reaches."""
    rows: list[_Row]
    counts: dict[str, int]
    """Of each firm's rows up to its end, as far as they are known."""

    @property
    def firms(self) -> set[str]:
        return {row.firm for row in self.rows}


class ExecutionTable:
    def __init__(self, store: Store) -> None:
        self.store = store
        self._reached = Stretch(0, [], {})

    def exists(self) -> bool:
        with self.store.guarded():
            return {TABLE, self.store.database.tracking_table} <= self.store.database.tables()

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

    def read(self, firm: str, after: int, until: int) -> list[Execution]:
        """The positions are within the firm's `count`."""
        rows = self._select(firm, after, until)
        if len(rows) < until - after:
            raise _wrong_rows()
        try:
            return [freezing.decode(Execution, row.data) for row in rows]
        except (TypeError, ValueError):
            raise _wrong_rows() from None

    def tracked(self) -> int:
        """The position in the log up to which every row is there."""
        with self.store.guarded():
            position = self.store.database.tracking.max_tracking_id(TABLE) or 0
        if position > self.store.position():
            raise Damaged(TABLE, None, "is ahead of the events; run `licit rebuild`")
        return position

    def extend(self, seen: int) -> Iterator[Stretch]:
        """To the log's end, from `seen` or earlier. Each stretch is stored before it is given."""
        after = min(seen, self.tracked())
        counts = self._reached.counts if after == self._reached.end else {}
        for stretch in self._stretches(after, counts):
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
        for stretch in self._stretches(0, {}):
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
        for stretch in self._stretches(0, {}):
            for firm, group in groupby(sorted(stretch.rows), attrgetter("firm")):
                wanted = list(group)
                found = self._select(firm, wanted[0].position - 1, wanted[-1].position)
                vouched_for = {row for row in wanted if row.logged <= tracked}
                if not vouched_for <= set(found) <= set(wanted):
                    raise _wrong_rows()
                right += len(found)
        if stored > right:
            raise _wrong_rows()

    def _stretches(self, after: int, counts: Mapping[str, int]) -> Iterator[Stretch]:
        last = dict(counts)
        for end, notifications in stretches(self.store, after, _TOPICS):
            rows = []
            for logged, execution in self._executions(notifications):
                firm = execution.firm
                last[firm] = (last.get(firm) or self._count_up_to(firm, after)) + 1
                rows.append(_Row(firm, last[firm], logged, freezing.encode(execution).decode()))
            yield Stretch(end, rows, dict(last))

    def _executions(self, notifications: Sequence[Notification]) -> Iterator[tuple[int, Execution]]:
        summary_of = cache(self.store.summary)
        for found in notifications:
            record = decode(str(found.originator_id), found.originator_version, found.state)
            if record.origin != "imported" and type(record.event) in TRADE_EVENTS:
                kind = trading_kind_of(record.stream)
                for execution in kind.executions(record, summary_of(kind, record.stream)):
                    yield found.id, execution

    def _count_up_to(self, firm: str, logged: int) -> int:
        statement = (
            f"SELECT position FROM {TABLE} WHERE firm = ? AND logged <= ?"
            " ORDER BY position DESC LIMIT 1"
        )
        found = self.store.query(statement, firm, logged) if logged else []
        return int(found[0][0]) if found else 0

    def _select(self, firm: str, after: int, until: int) -> list[_Row]:
        statement = (
            f"SELECT firm, position, logged, data FROM {TABLE}"
            " WHERE firm = ? AND position > ? AND position <= ? ORDER BY position"
        )
        return [_Row(*row) for row in self.store.query(statement, firm, after, until)]

    def _insert(self, table: str, rows: Sequence[_Row]) -> None:
        """In the log's order, so that no reader finds a gap and no two servers deadlock."""
        for start in range(0, len(rows), ROWS_A_COMMIT):
            some = rows[start : start + ROWS_A_COMMIT]
            self.store.change(
                f"INSERT INTO {table} VALUES {','.join(['(?,?,?,?)'] * len(some))}"
                " ON CONFLICT (firm, position) DO NOTHING",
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
        return (
            f"CREATE TABLE IF NOT EXISTS {table} (firm TEXT NOT NULL, position BIGINT NOT NULL,"
            " logged BIGINT NOT NULL, data TEXT NOT NULL,"
            f" PRIMARY KEY (firm, position)) {self.store.database.clustered}"
        )


def _wrong_rows() -> Damaged:
    return Damaged(TABLE, None, "its rows are wrong or missing; run `licit rebuild`")
