"""A store and a clock that let a server down."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from random import Random
from typing import Any, cast

from eventsourcing.persistence import AggregateRecorder, OperationalError, StoredEvent

from domain.core.time import TICK
from infrastructure.store.database import SNAPSHOTS_TABLE, Database, Transaction
from infrastructure.store.store import Store
from ops.simulation.player import START


class Crash(BaseException):
    """The process is gone, with all that it held in memory."""


class Faults:
    """Decides which faults strike, and counts them."""

    def __init__(self, random: Random) -> None:
        self.random, self.struck = random, Counter[str]()
        self.armed = False

    def strikes(self, fault: str, chance: float) -> bool:
        strikes = self.armed and self.random.random() < chance
        self.struck[fault] += strikes
        return strikes


class FaultyStore(Store):
    """Any commit can fail, or be the process's last, just before it or just after."""

    def __init__(self, real: Database, faults: Faults) -> None:
        self.faults, self._when = faults, " in a load"
        super().__init__(cast(Database, _FaultyDatabase(real, self)))

    @contextmanager
    def by_the_filer(self) -> Iterator[None]:
        """For counting. At any other time, what is filed is filed by a load."""
        self._when = ""
        try:
            yield
        finally:
            self._when = " in a load"

    def change(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        what = "a snapshot's removal" if SNAPSHOTS_TABLE in statement else "rows"
        with self.guarded(), self.at_risk(what):
            return super().change(statement, *values)

    @contextmanager
    def at_risk(self, what: str) -> Iterator[None]:
        self.maybe_fail(f"before {what}{self._when}", 0.012, 0.012)
        yield
        self.maybe_fail(f"after {what}{self._when}", 0.012, 0.012)

    def maybe_fail(self, when: str, failing: float, crashing: float) -> None:
        if self.faults.strikes(f"failures {when}", failing):
            raise OperationalError(f"it failed {when}")
        if self.faults.strikes(f"crashes {when}", crashing):
            raise Crash


class _FaultyDatabase:
    """All that it does not override goes to the real one."""

    def __init__(self, real: Database, store: FaultyStore) -> None:
        self._real, self._store = real, store
        self.snapshots = _FaultySnapshots(real.snapshots, store)

    def __getattr__(self, name: str) -> Any:
        if name == "recorder" and self._store.faults.strikes("failed reads", 0.02):
            raise OperationalError("a read failed")
        return getattr(self._real, name)

    @contextmanager
    def writer_transaction(self) -> Iterator[Transaction]:
        with self._real.writer_transaction() as sql:
            yield sql
            self._store.maybe_fail("before events", 0.04, 0.015)
        self._store.maybe_fail("after events", 0.04, 0.015)


class _FaultySnapshots:
    def __init__(self, real: AggregateRecorder, store: FaultyStore) -> None:
        self._real, self._store, self.select_events = real, store, real.select_events

    def insert_events(self, snapshots: Sequence[StoredEvent]) -> None:
        with self._store.at_risk("a snapshot"):
            self._real.insert_events(snapshots)


SPOILT = "substr(state, 1, 40)"
SPOILINGS = {
    "deleted": f"DELETE FROM {SNAPSHOTS_TABLE}",
    "cut short": f"UPDATE {SNAPSHOTS_TABLE} SET state = {SPOILT}",
    "of another schema": f"UPDATE {SNAPSHOTS_TABLE} SET topic = 'another'",
}


def maybe_spoil_a_snapshot(store: Store, faults: Faults) -> None:
    for how, statement in SPOILINGS.items():
        if faults.strikes(f"snapshots {how}", 0.01) and (names := _streams_with(store, "1")):
            store.change(f"{statement} WHERE originator_id = ?", faults.random.choice(names))


def cut_short(store: Store) -> list[str]:
    """The streams that still have such a snapshot."""
    return _streams_with(store, f"state = {SPOILT}")


def _streams_with(store: Store, test: str) -> list[str]:
    statement = f"SELECT DISTINCT originator_id FROM {SNAPSHOTS_TABLE} WHERE {test} ORDER BY 1"
    return [name for (name,) in store.query(statement)]


class JumpyClock:
    """Like the real one, it stands still while the system's time is behind, until a restart."""

    def __init__(self, faults: Faults) -> None:
        self._faults, self._random = faults, faults.random
        self._system = self.now = START

    def tick(self) -> datetime:
        seconds = self._random.choice((0, 0, self._random.randint(1, 40)))
        return self.set(self._system + timedelta(seconds=seconds))

    def maybe_jump(self, due: datetime | None) -> None:
        """Back, far ahead, or to the very edge of what is due next, where the mistakes are."""
        if self._faults.strikes("clock jumps back", 0.02):
            self.set(self._system - timedelta(minutes=self._random.randint(1, 10)))
        elif self._faults.strikes("clock jumps ahead", 0.005):
            self.set(self._system + timedelta(minutes=self._random.randint(10, 180)))
        elif due:
            nothing_to_see = due - self.now > timedelta(hours=3)
            if self._faults.strikes("clock jumps to a deadline", 0.5 if nothing_to_see else 0.04):
                self.set(due + self._random.randint(-1, 1) * TICK)

    def set(self, time: datetime) -> datetime:
        self._system, self.now = time, max(self.now, time)
        return self.now

    def restart(self) -> None:
        self.now = self._system
