"""The table of the connections whose end removes orders. It outlives the servers that hold them."""

from collections.abc import Sequence
from time import time
from typing import NamedTuple

from infrastructure.store.store import Store

TABLE = "licit_lifelines"
CREATE = (
    f"CREATE TABLE IF NOT EXISTS {TABLE} (id TEXT PRIMARY KEY, firm TEXT NOT NULL,"
    " via TEXT NOT NULL, server TEXT NOT NULL, expires BIGINT NOT NULL)"
)
LEASE_SECONDS = 10


class Row(NamedTuple):
    id: str
    firm: str
    via: str


class LifelineTable:
    """As one server sees it. A row has lapsed if it is not this server's, and has no lease left.

    The writer's own rows have no lease, so they have lapsed for whoever writes next. The row of
    a connection that has ended has no server either.
    """

    def __init__(self, store: Store, server: str) -> None:
        self.store, self.server = store, server

    def add(self, row: Row, *, is_leased: bool) -> None:
        statement = f"INSERT INTO {TABLE} VALUES (?, ?, ?, ?, ?)"
        self.store.change(statement, *row, self.server, _expiry(is_leased=is_leased))

    def renew(self, *, is_leased: bool) -> set[str]:
        """Gives the ids that this server still holds."""
        expires = _expiry(is_leased=is_leased)
        statement = f"UPDATE {TABLE} SET expires = ? WHERE server = ? AND expires <> ?"
        self.store.change(statement, expires, self.server, expires)
        held = self.store.query(f"SELECT id FROM {TABLE} WHERE server = ?", self.server)
        return {id for (id,) in held}

    def end(self, id: str) -> None:
        self.store.change(f"UPDATE {TABLE} SET server = '', expires = 0 WHERE id = ?", id)

    def end_anew(self, row: Row) -> None:
        """Under another id, since the writer may have taken this one for lapsed already."""
        ended = f"INSERT INTO {TABLE} VALUES (?, ?, ?, '', 0) ON CONFLICT (id) DO NOTHING"
        with self.store.changing() as sql:
            sql.execute(f"DELETE FROM {TABLE} WHERE id = ?", row.id)
            sql.execute(ended, f"{row.id} ended", row.firm, row.via)

    def has_ended(self, firm: str, via: str) -> bool:
        """Whether the writer has yet to see to the end of such a connection."""
        statement = f"SELECT 1 FROM {TABLE} WHERE server = '' AND firm = ? AND via = ? LIMIT 1"
        return bool(self.store.query(statement, firm, via))

    def lapsed(self) -> list[Row]:
        statement = f"SELECT id, firm, via FROM {TABLE} WHERE server <> ? AND expires <= ?"
        return [Row(*row) for row in self.store.query(statement, self.server, int(time()))]

    def create(self) -> None:
        with self.store.guarded(), self.store.database.writer_transaction() as sql:
            sql.execute(CREATE)

    def delete(self, rows: Sequence[Row]) -> None:
        if rows:
            with self.store.guarded(), self.store.database.writer_transaction() as sql:
                for row in rows:
                    sql.execute(f"DELETE FROM {TABLE} WHERE id = ?", row.id)


def _expiry(*, is_leased: bool) -> int:
    """By the real clock, whatever the venue's shows."""
    return int(time()) + LEASE_SECONDS if is_leased else 0
