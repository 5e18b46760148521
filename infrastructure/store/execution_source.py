"""The executions of the log's trades. Each takes its account and terms from its stream's state."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date

from eventsourcing.persistence import Notification

from domain.core.messages import Aggregate
from infrastructure.errors import Damaged
from infrastructure.kinds import trading_kind_of
from infrastructure.store import snapshots
from infrastructure.store.store import Store
from projections.core.executions import Execution

Seen = dict[tuple[str, int], Iterator[Execution]]
"""By its stream and version, each trade's that a view has folded."""


class ExecutionSource:
    """For a trade that no view has seen, it replays the stream."""

    def __init__(self, store: Store, seen: Seen, *, from_snapshots: bool) -> None:
        self.store, self._seen, self._from_snapshots = store, seen, from_snapshots
        self._held: dict[str, tuple[int, Aggregate]] = {}
        """By stream, the latest date's markets, each as of its last trade's version."""
        self._date: date | None = None

    def executions(self, trades: Sequence[Notification]) -> Iterator[tuple[int, Execution]]:
        """Each with its event's position in the log, and in that order."""
        logged = {(str(each.originator_id), each.originator_version): each.id for each in trades}
        unseen: defaultdict[str, set[int]] = defaultdict(set)
        for name, version in logged:
            if (name, version) not in self._seen:
                unseen[name].add(version)
        for name, versions in unseen.items():
            self._replay(name, versions)
        for place, position in logged.items():
            yield from ((position, each) for each in self._seen.pop(place))

    def _replay(self, name: str, trades: set[int]) -> None:
        kind, last = trading_kind_of(name), max(trades)
        after, state = self._before(name, min(trades))
        for record in self.store.read(name, after, last):
            if record.version in trades:
                self._seen[name, record.version] = kind.executions(state, record)
            record.apply(state)
        if kind.is_daily:
            if kind.day(state) != self._date:
                self._date, self._held = kind.day(state), {}
            self._held[name] = last, state

    def _before(self, name: str, trade: int) -> tuple[int, Aggregate]:
        if held := self._held.pop(name, None):
            return held
        if self._from_snapshots and snapshots.snapshot_version(self.store, name) < trade:
            with suppress(Damaged):
                view = snapshots.read_snapshot(self.store, name)
                if view and view.version < trade:
                    return view.version, view.state
        return 0, trading_kind_of(name).new()
