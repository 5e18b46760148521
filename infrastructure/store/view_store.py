"""Filing a view, which writes its new rows and then its snapshot, and loading it again.

The snapshot goes last and vouches for every row up to its version. After a crash before it, the
rows are made again from the events since the snapshot before.
"""

import logging
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple
from zlib import crc32

from domain.core.messages import Aggregate
from infrastructure.errors import Damaged, StoreError, Unavailable
from infrastructure.kinds import kind_of
from infrastructure.store import freezing, snapshots, tables
from infrastructure.store.store import Store
from projections.core.past import Item, Lists, Place, Row, Table
from projections.core.view import View

EVENTS_A_FILING = 3_000
"""At most, and at least half as many."""
FILINGS_SPARED = 5
"""A replay files that many times less often, since nobody waits for its tail."""
_warn = logging.getLogger("licit").warning
"""A command loads views too, and its standard output is for its answer."""


def is_due(view: View[Aggregate], times: int = 1) -> bool:
    """A big book's snapshot costs more, so it is taken less often, and an event's share stays even.

    A dealer can tell by the clock when its own rows have left memory. So the number of events
    that brings this about is a secret, or the dealer could count its rivals' by it.
    """
    tail = view.version - view.past.filed
    if view.finished:
        return tail > 0
    most = times * max(EVENTS_A_FILING, view.weight)
    return tail >= most - crc32(f"{view.salt}{view.past.filed}".encode()) % (most // 2 + 1)


class Filing(NamedTuple):
    """A view as it stood. It is taken where the view is folded, and written anywhere."""

    stream: str
    since: int
    version: int
    head: str
    rows: dict[Place, object]
    frozen: object

    @classmethod
    def of(cls, view: View[Aggregate]) -> "Filing":
        past, frozen = view.past, freezing.freeze(view)
        return cls(view.stream, past.filed, view.version, view.head, past.unfiled.copy(), frozen)


class ViewStore:
    def __init__(self, store: Store) -> None:
        self.store = store
        tables.add_tables(store)

    def load(self, stream: str) -> View[Aggregate]:
        """From its snapshot and the events since. If those are many, it files them on its way."""
        view, can_file = self._restore(stream), True
        for record in self.store.read(stream, view.version):
            view.fold(record)
            if can_file and is_due(view, FILINGS_SPARED):
                can_file = self._try_to_file(view)
        if can_file and is_due(view):
            self._try_to_file(view)
        return view

    def _restore(self, stream: str) -> View[Aggregate]:
        view = kind_of(stream).view()
        try:
            return snapshots.read_snapshot(self.store, stream) or view
        except Damaged as error:
            _warn(f"{error}, so it is thrown away")
            with suppress(StoreError):
                snapshots.delete_snapshots(self.store, stream)
            return view

    def _try_to_file(self, view: View[Aggregate]) -> bool:
        """A store that cannot be written to can still be read."""
        try:
            self._write(filing := Filing.of(view))
        except StoreError as error:
            _warn(f"{view.stream} could not be filed: {error}")
            return False
        view.past.forget(filing.rows, filing.version)
        return True

    def save(self, filing: Filing) -> None:
        """Once it returns, the store has every row up to the filing's version."""
        stored = snapshots.snapshot_version(self.store, filing.stream)
        if not self.store.has(filing.stream, filing.version, filing.head):
            raise Unavailable(f"the store has lost events of {filing.stream}; restart this server")
        if stored < filing.since:
            # The snapshot that it builds on is gone, and nothing vouches for the earlier rows.
            self._write(Filing.of(self.load(filing.stream)))
        elif stored < filing.version:
            self._write(filing)

    def _write(self, filing: Filing) -> None:
        tables.write_rows(self.store, filing.stream, filing.rows)
        snapshots.write_snapshot(self.store, filing.stream, filing.version, filing.frozen)

    def find(
        self, view: View[Aggregate], table: Table[Row], places: Sequence[Place]
    ) -> dict[Place, Row]:
        """From any thread. A row leaves memory only once it is in its table."""
        found = view.past.in_memory(table, places)
        if view.past.filed and (rest := [place for place in places if place not in found]):
            found |= tables.read_rows(self.store, view.stream, table, rest)
        return found

    def items(
        self, view: View[Aggregate], lists: Lists[Item], key: str, positions: Sequence[int]
    ) -> list[Item]:
        """Of one list. The positions are within its length."""
        pages = self.find(view, lists, lists.places(key, positions))
        try:
            return lists.items(pages, positions)
        except LookupError:
            raise tables.wrong_rows(view.stream, lists.name) from None
