"""Rate limits."""

from collections.abc import Callable, Hashable
from time import monotonic

MOST_REMEMBERED = 100_000


class Throttle:
    """A token bucket for each caller."""

    def __init__(self, per_second: float, burst: int, now: Callable[[], float] = monotonic) -> None:
        self.per_second, self.burst, self.now = per_second, burst, now
        self._buckets: dict[Hashable, tuple[float, float]] = {}

    def take(self, caller: Hashable, count: int = 1) -> float:
        """0 if the caller may go on, and otherwise the seconds until it may.

        What no bucket could hold waits for a full one, and leaves it in debt.
        """
        needed = min(count, self.burst)
        now = self.now()
        tokens, then = self._buckets.pop(caller, (self.burst, now))
        tokens = min(self.burst, tokens + (now - then) * self.per_second)
        self._buckets[caller] = tokens - count if tokens >= needed else tokens, now
        if len(self._buckets) > MOST_REMEMBERED:
            del self._buckets[next(iter(self._buckets))]
        return max(needed - tokens, 0) / self.per_second

    def give_back(self, caller: Hashable) -> None:
        self.charge(caller, -1)

    def charge(self, caller: Hashable, count: int) -> None:
        """For what a caller was let in for, and has turned out to cost more."""
        if caller in self._buckets:
            tokens, then = self._buckets[caller]
            self._buckets[caller] = tokens - count, then
