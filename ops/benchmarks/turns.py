"""Comparing on a machine whose speed changes from one second to the next."""

from collections.abc import Callable
from statistics import fmean, median
from time import perf_counter


class Turns:
    """Each measurement runs once a turn, so that a ratio is of figures taken close together."""

    def __init__(self, turns: int, **measurements: Callable[[], float]) -> None:
        self.found: dict[str, list[float]] = {name: [] for name in measurements}
        for _ in range(turns):
            for name, measure in measurements.items():
                self.found[name].append(measure())

    def median(self, name: str) -> float:
        return median(self.found[name])

    def mean(self, name: str) -> float:
        return fmean(self.found[name])

    def ratio(self, name: str, to: str) -> float:
        return median(a / b for a, b in zip(self.found[name], self.found[to], strict=True))


def seconds(work: Callable[[], object]) -> float:
    """Freeing its result afterwards is no part of the work."""
    start, _result = perf_counter(), work()
    return perf_counter() - start
