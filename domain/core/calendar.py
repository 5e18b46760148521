"""Exchange days and working days. They differ on 31 December and on working Saturdays."""

from calendar import monthrange
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache
from typing import Literal

DayKind = Literal["exchange", "working"]


@cache
def _as_published(kind: DayKind, day: date) -> bool:
    import holidays  # slow to import, and few commands need it

    known = (
        holidays.country_holidays("HU")
        if kind == "working"
        else holidays.financial_holidays("XBUD")
    )
    return known.is_working_day(day) and (kind == "working" or day.weekday() < 5)


@dataclass
class Calendar:
    overrides: dict[tuple[DayKind, date], bool] = field(default_factory=dict)
    """Bridge days are decreed yearly, so a library cannot know them all."""

    def is_open(self, kind: DayKind, day: date) -> bool:
        override = self.overrides.get((kind, day))
        return _as_published(kind, day) if override is None else override

    def shift(self, kind: DayKind, day: date, days: int) -> date:
        """That many open days later, or earlier if negative. The day itself does not count."""
        step = timedelta(days=1 if days > 0 else -1)
        for _ in range(abs(days)):
            day += step
            while not self.is_open(kind, day):
                day += step
        return day


def add_months(day: date, months: int) -> date:
    """The same day of the month, or the last one if the month is shorter."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))
