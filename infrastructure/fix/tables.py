"""What the gateway keeps: each session's numbers and messages, and what its reports build on."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from infrastructure.errors import Unavailable
from infrastructure.store.database import Transaction
from infrastructure.store.store import Store

ROWS_A_STATEMENT, PRUNED_AT_ONCE = 500, 2_000
_NUMBERS = ["epoch", "number", "inbound", "outbound", "waited", "version", "position", "is_open"]


class Table(NamedTuple):
    name: str
    key: tuple[str, ...]
    rest: tuple[str, ...]
    indexed: str | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return self.key + self.rest

    @property
    def types(self) -> tuple[type, ...]:
        return tuple(int if column in _NUMBERS else str for column in self.columns)

    def creation(self) -> list[str]:
        columns = (f"{c} {'BIGINT' if c in _NUMBERS else 'TEXT'} NOT NULL" for c in self.columns)
        key, name = ", ".join(self.key), self.name
        index = f"CREATE INDEX IF NOT EXISTS {name}_index ON {name} ({self.indexed})"
        table = f"CREATE TABLE IF NOT EXISTS {name} ({', '.join(columns)}, PRIMARY KEY ({key}))"
        return [table, index] if self.indexed else [table]


_NAME = "firm", "comp_id"
SESSIONS = Table(
    "licit_fix_sessions", _NAME, ("epoch", "inbound", "outbound", "waited", "username", "logged_on")
)
SENT = Table("licit_fix_sent", (*_NAME, "epoch", "number"), ("sent", "body"), "sent")
WAITING = Table("licit_fix_waiting", (*_NAME, "number"), ("body",))
REPORTED = Table("licit_fix_reported", ("number",), ("stream", "version"))
"""Its one row names the last event that was reported. A position would not survive a restore."""
ORDERS = Table("licit_fix_orders", ("id",), ("is_open", "data"), "is_open")
FILLS = Table("licit_fix_fills", ("firm", "day", "number"), ("symbol", "body"))
PROGRESS = Table("licit_fix_progress", ("number",), ("data",))
OF_SESSIONS, FROM_EVENTS = (SESSIONS, SENT, WAITING, REPORTED), (ORDERS, FILLS, PROGRESS)
"""Backups hold the first. The others are made again from the log."""
Row = Sequence[object]


class SessionName(NamedTuple):
    """A firm's code may hold a hyphen, so the SenderCompID alone would not do."""

    firm: str
    comp_id: str


@dataclass(slots=True)
class SessionRow:
    name: SessionName
    epoch: int = 0
    """It counts the resets, so that one need not delete a week's messages on the spot."""
    inbound: int = 1
    outbound: int = 1
    waited: int = 0
    """How many reports have ever had to wait for its next Logon."""
    user: str = ""
    logged_on: str = ""


class Changes:
    """For one commit."""

    def __init__(self) -> None:
        self.rows: dict[Table, dict[Row, Row]] = {t: {} for t in (*OF_SESSIONS, *FROM_EVENTS)}
        self.delivered: dict[SessionName, int] = {}
        """The last of its waiting reports that has been given a number."""

    def put(self, table: Table, *row: object) -> None:
        self.rows[table][row[: len(table.key)]] = row


def add_if_missing(sql: Transaction) -> None:
    for statement in chain.from_iterable(t.creation() for t in (*OF_SESSIONS, *FROM_EVENTS)):
        sql.execute(statement)


def stored_sessions(store: Store) -> list[SessionRow]:
    if not store.has_tables(SESSIONS.name):
        return []
    rows = store.query(f"SELECT {', '.join(SESSIONS.columns)} FROM {SESSIONS.name}")
    return [SessionRow(SessionName(*row[:2]), *row[2:]) for row in rows]


def drop_what_follows_from_events(store: Store) -> None:
    """The gateway makes them again when it next starts, and repeats no report."""
    with store.guarded(), store.database.writer_transaction() as sql:
        for table in FROM_EVENTS:
            sql.execute(f"DROP TABLE IF EXISTS {table.name}")


class FixTables:
    def __init__(self, store: Store, is_still_the_writer: Callable[[], bool]) -> None:
        """A server that has lost the lock and won it back may have missed another's commits."""
        self.store, self._is_still_the_writer = store, is_still_the_writer
        self._write(add_if_missing)

    def sessions(self) -> list[SessionRow]:
        return stored_sessions(self.store)

    def sent(
        self, row: SessionRow, first: int, last: int, since: str, most: int
    ) -> list[tuple[int, str, str]]:
        statement = (
            f"SELECT number, sent, body FROM {SENT.name} WHERE firm = ? AND comp_id = ?"
            " AND epoch = ? AND number BETWEEN ? AND ? AND sent || '' >= ? ORDER BY number LIMIT ?"
        )
        return self.store.query(statement, *row.name, row.epoch, first, last, since, most)

    def waiting(self, name: SessionName, most: int) -> list[tuple[int, str]]:
        statement = (
            f"SELECT number, body FROM {WAITING.name} WHERE firm = ? AND comp_id = ?"
            " ORDER BY number LIMIT ?"
        )
        return self.store.query(statement, *name, most)

    def commit(self, changes: Changes) -> None:
        def write(sql: Transaction) -> None:
            for name, number in changes.delivered.items():
                where = "firm = ? AND comp_id = ? AND number <= ?"
                sql.execute(f"DELETE FROM {WAITING.name} WHERE {where}", *name, number)
            for table, rows in changes.rows.items():
                _put(sql, table, rows.values())

        if any(changes.rows.values()):
            self._write(write)

    def prune(self, before: str) -> bool:
        """Some of the messages that are too old to be resent. Returns whether there were any."""
        key = ", ".join(SENT.key)
        old = f"SELECT {key} FROM {SENT.name} WHERE sent < ? LIMIT ?"
        if found := self.store.query(old, before, 1):
            deletion = f"DELETE FROM {SENT.name} WHERE ({key}) IN ({old})"
            self._write(lambda sql: sql.execute(deletion, before, PRUNED_AT_ONCE))
        return bool(found)

    def _write(self, write: Callable[[Transaction], object]) -> None:
        self._require_the_lock()
        with self.store.guarded(), self.store.database.writer_transaction() as sql:
            self._require_the_lock()
            write(sql)

    def _require_the_lock(self) -> None:
        if not self._is_still_the_writer():
            raise Unavailable("this server has stopped writing")


def _put(sql: Transaction, table: Table, rows: Iterable[Row]) -> None:
    marks, unwritten = f"({','.join('?' * len(table.columns))})", iter(rows)
    replaced = ", ".join(f"{column} = excluded.{column}" for column in table.rest)
    # A number that is used twice must fail.
    clash = f"ON CONFLICT ({', '.join(table.key)}) DO UPDATE SET {replaced}" * (table != SENT)
    while some := list(islice(unwritten, ROWS_A_STATEMENT)):
        statement = f"INSERT INTO {table.name} VALUES {','.join([marks] * len(some))} {clash}"
        sql.execute(statement, *chain.from_iterable(some))
