"""A database and a clock that let the writer down."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from random import Random
from typing import Any

from eventsourcing.persistence import OperationalError

from domain.core.time import TICK
from infrastructure.store.database import Database, Transaction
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


class FaultyDatabase:
    """All that it does not override goes to the real one."""

    def __init__(self, real: Database, faults: Faults) -> None:
        self._real, self._faults = real, faults

    def __getattr__(self, name: str) -> Any:
        if name == "recorder" and self._faults.strikes("failed reads", 0.02):
            raise OperationalError("a read failed")
        return getattr(self._real, name)

    @contextmanager
    def writer_transaction(self) -> Iterator[Transaction]:
        with self._real.writer_transaction() as sql:
            yield sql
            self._maybe_fail("failed commits", "crashes before a commit")
        self._maybe_fail("lost commit replies", "crashes after a commit")

    def _maybe_fail(self, error: str, crash: str) -> None:
        if self._faults.strikes(error, 0.04):
            raise OperationalError(error)
        if self._faults.strikes(crash, 0.015):
            raise Crash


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
