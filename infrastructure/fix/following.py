"""Reading the log from where the last commit of reports left it, and what that commit stored."""

from collections import deque
from collections.abc import Collection, Iterator
from typing import Any

import orjson

from domain.core.record import Record
from infrastructure.fix.tables import FILLS, ORDERS, PROGRESS, REPORTED, Changes
from infrastructure.store.codec import decode
from infrastructure.store.store import Store

PAGE = 500


class Follower:
    def __init__(self, store: Store, types: Collection[str]) -> None:
        self.store, self._types = store, types
        reported = store.query(f"SELECT stream, version FROM {REPORTED.name}")
        self._reported = reported[0] if reported else None
        found = store.query(f"SELECT data FROM {PROGRESS.name}")
        progress: list[Any] = orjson.loads(found[0][0]) if found else [0, bool(reported), None]
        self._position, self._is_repeating, self.noted = progress
        """The last is whatever its caller had it store."""
        self.has_more = True
        self.just_committed: deque[Record] = deque(maxlen=PAGE)
        """Another thread adds them. They spare decoding, but the log alone says what is next."""
        self._last: Record | None = None

    def page(self) -> Iterator[tuple[Record, bool]]:
        """Events of those types, each with whether it is news.

        After a restore or a rebuild it begins anew, and what was reported before is no news.
        """
        with self.store.guarded():
            found = self.store.database.recorder.select_notifications(self._position + 1, PAGE)
        self.has_more = len(found) == PAGE
        taken = (self.just_committed.popleft() for _ in range(len(self.just_committed)))
        at_hand = {record.line: record for record in taken}
        for each in found:
            self._position, place = each.id, (str(each.originator_id), each.originator_version)
            if each.topic in self._types:
                self._last = at_hand.get(each.state) or decode(*place, each.state)
                yield self._last, not self._is_repeating
            self._is_repeating &= place != self._reported

    def note(self, changes: Changes, noted: object) -> None:
        """How far it has come, in the same commit as the reports."""
        if last := self._last:
            changes.put(
                PROGRESS, 1, orjson.dumps([self._position, self._is_repeating, noted]).decode()
            )
            if not self._is_repeating:
                changes.put(REPORTED, 1, last.stream, last.version)
        self._last = None

    def open_orders(self) -> list[str]:
        rows = self.store.query(f"SELECT data FROM {ORDERS.name} WHERE is_open = 1")
        return [data for (data,) in rows]

    def order(self, id: str) -> str | None:
        rows = self.store.query(f"SELECT data FROM {ORDERS.name} WHERE id = ?", id)
        return rows[0][0] if rows else None

    def count_fills(self, firm: str, day: str, symbol: str | None, until: int) -> int:
        [(count,)] = self.store.query(
            f"SELECT COUNT(*) {_FILLS}", firm, day, 0, until, symbol or ""
        )
        return int(count)

    def fills(
        self, firm: str, day: str, symbol: str | None, after: int, until: int, most: int
    ) -> list[tuple[int, str]]:
        statement = f"SELECT number, body {_FILLS} ORDER BY number LIMIT ?"
        return self.store.query(statement, firm, day, after, until, symbol or "", most)


_FILLS = (
    f"FROM {FILLS.name} WHERE firm = ? AND day = ? AND number > ? AND number <= ?"
    " AND ? IN ('', symbol)"
)
