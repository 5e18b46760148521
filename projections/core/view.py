"""A stream as its readers find it: one fold, for live pushes, snapshots and any replay.

A view's fields are what its snapshot holds. What only grows goes to its `past` instead.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, ClassVar, Generic, Self, TypeVar

from domain.core.messages import Aggregate
from domain.core.record import GENESIS, NEVER, Answered, Record
from domain.core.streams import Log
from projections.core.past import Past, Table

State = TypeVar("State", bound=Aggregate, covariant=True)
KEYS = Table("licit_keys", Answered)


class HistoryChanged(Exception):
    """The store has lost events that a view has folded, and has others in their place.

    Such a view must never be filed, so the server stops. Its next start loads what is stored.
    """


@dataclass(eq=False, repr=False)
class View(Generic[State]):
    TABLES: ClassVar[tuple[Table[Any], ...]] = (KEYS,)

    state: State
    stream: str = ""
    version: int = 0
    head: str = GENESIS
    at: datetime = NEVER
    salt: str = ""
    """Its first event's hash, which no dealer knows."""
    past: Past = field(default_factory=Past)

    @property
    def finished(self) -> bool:
        return self.state.finished

    @property
    def weight(self) -> int:
        """How many orders its snapshot holds."""
        return 0

    def after(self, records: Iterable[Record]) -> Self:
        for record in records:
            self.fold(record)
        return self

    def fold(self, record: Record) -> None:
        if record.previous != self.head:
            raise HistoryChanged
        self.salt = self.salt or record.hash
        self._apply(record)
        self.stream, self.version = record.stream, record.version
        self.head, self.at = record.hash, record.at
        if answered := record.answered:
            self.past.put(KEYS, *answered)

    def _apply(self, record: Record) -> None:
        record.apply(self.state)

    def take_news(self) -> set[str]:
        """The audiences that have been told something since this was last asked."""
        return set()


@dataclass(eq=False, repr=False)
class LogView(View[Log]):
    state: Log = field(default_factory=Log)
