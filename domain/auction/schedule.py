"""An auction's periods, and the phase that follows from them at any instant."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from domain.core.time import Instant
from domain.core.values import Flag, Value

PeriodKind = Literal["competitive", "non-competitive", "cancellation", "transaction"]
Phase = Literal[
    "submitted", "declined", "announced", PeriodKind, "pause", "closed", "frozen", "ended"
]

CLOSED: tuple[Phase, ...] = ("closed", "transaction", "frozen", "ended")
"""The phases after collection."""


class Period(Value):
    """It includes its start and excludes its end."""

    kind: PeriodKind
    start: Instant
    end: Instant
    extra: Flag = False
    """In an extra period (16.6-7) entry limits are lifted, and nothing can be changed."""


@dataclass
class Schedule:
    """Periods in time order: those of collection, and then the transaction period."""

    periods: tuple[Period, ...]

    def __post_init__(self) -> None:
        self.start = self.periods[0].start
        self.close = self.periods[-2].end
        self.transaction = self.periods[-1]

    def period_at(self, at: datetime) -> Period | None:
        for period in self.periods:
            if period.start <= at < period.end:
                return period
        return None

    def phase_at(self, at: datetime) -> Phase:
        if period := self.period_at(at):
            return period.kind
        if at < self.start:
            return "announced"
        if at < self.close:
            return "pause"
        return "closed" if at < self.transaction.start else "frozen"

    def next_change(self, after: datetime) -> datetime | None:
        edges = (edge for period in self.periods for edge in (period.start, period.end))
        return next((edge for edge in edges if edge > after), None)

    def next_period(self, kind: PeriodKind, at: datetime) -> Period | None:
        """The period of this kind that is open now, or else the next one."""
        return next((p for p in self.periods if p.kind == kind and at < p.end), None)
