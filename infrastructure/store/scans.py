"""What surveillance has found in each stream that has ended, so that none is read twice."""

from datetime import date

from infrastructure.errors import Damaged
from infrastructure.store import freezing
from infrastructure.store.store import Store
from projections.surveillance.watch import Scan

TABLE = "licit_scans"
DETECTORS = 1
"""Raise it when the same events would give other findings in the same fields."""
SCHEMA = f"{DETECTORS}-{freezing.fingerprint(Scan)}"
_CREATE = (
    f"CREATE TABLE IF NOT EXISTS {TABLE}"
    " (stream TEXT PRIMARY KEY, made_by TEXT NOT NULL, data TEXT NOT NULL)"
)
_JOINED = (
    f"FROM licit_catalog c LEFT JOIN {TABLE} s ON s.stream = c.stream AND made_by = ?"
    " WHERE day >= ? AND day <= ?"
)


class ScanTable:
    def __init__(self, store: Store) -> None:
        self.store = store

    def exists(self) -> bool:
        return self.store.has_tables(TABLE)

    def within(self, first: date, last: date) -> list[tuple[str, bool, Scan | None]]:
        """Those days' streams, but for those known to hold nothing, and whether each has ended."""
        if not self.exists():
            self.store.change(_CREATE)
        statement = f"SELECT c.stream, finished, data {_JOINED} AND (data IS NULL OR data <> '')"
        rows = self.store.query(statement, SCHEMA, first.isoformat(), last.isoformat())
        try:
            return [
                (stream, bool(finished), data and freezing.decode(Scan, data))
                for stream, finished, data in rows
            ]
        except (TypeError, ValueError):
            raise wrong_rows() from None

    def texts(self) -> dict[str, str]:
        statement = f"SELECT stream, data FROM {TABLE} WHERE made_by = ?"
        return dict(self.store.query(statement, SCHEMA)) if self.exists() else {}

    def put(self, stream: str, scan: Scan) -> None:
        """Another server may have written the same."""
        self.store.change(
            f"INSERT INTO {TABLE} VALUES (?, ?, ?) ON CONFLICT (stream)"
            " DO UPDATE SET made_by = excluded.made_by, data = excluded.data",
            *(stream, SCHEMA, as_text(scan)),
        )

    def drop(self) -> None:
        self.store.change(f"DROP TABLE IF EXISTS {TABLE}")


def as_text(scan: Scan) -> str:
    return "" if scan.is_empty else freezing.encode(scan).decode()


def wrong_rows() -> Damaged:
    return Damaged(TABLE, None, "its rows are wrong; run `licit rebuild`")
