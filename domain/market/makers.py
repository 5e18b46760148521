"""23 of the 2011 Code: whether a market maker is quoting, and for how long it has not been."""

from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from domain.core.arithmetic import EXACT
from domain.core.time import in_budapest
from domain.core.values import Value
from domain.reference.makers import Duty

MILLISECOND = timedelta(milliseconds=1)
Quoted = tuple[bool, Decimal | None, int]
"""Whether a quote buys, its price, and what is open of it."""


class Band(NamedTuple):
    """A price on its edge is inside."""

    floor: Decimal
    ceiling: Decimal


class Absence(Value):
    """One maker's day."""

    LATER = ("product",)

    firm: str
    owed_seconds: Decimal
    missed_seconds: Decimal
    allowance_minutes: int
    """Its contract's, for the month."""
    product: str | None = None


class Attendance(NamedTuple):
    """A maker's, as far as it has been measured."""

    until: datetime
    owed: timedelta = timedelta()
    missed: timedelta = timedelta()

    def as_of(
        self, at: datetime, day: date, duty: Duty, is_quoting: Callable[[], bool | None]
    ) -> "Attendance":
        """If nothing has changed since it was measured. None says that no quotes were owed."""
        if at == self.until:
            return self
        start, end = (in_budapest(day, hour) for hour in duty.hours)
        span = min(at, end) - max(self.until, start)
        quoting = is_quoting() if span > timedelta() else None
        if quoting is None:
            return Attendance(at, self.owed, self.missed)
        return Attendance(at, self.owed + span, self.missed if quoting else self.missed + span)

    def absence(self, duty: Duty, product: str | None = None) -> Absence:
        return Absence(
            firm=duty.firm,
            owed_seconds=_seconds(self.owed),
            missed_seconds=_seconds(self.missed),
            allowance_minutes=duty.allowance_minutes or 0,
            product=product,
        )


def meets(duty: Duty, quotes: Iterable[Quoted], limits: Band | None) -> bool:
    """Within a spread of the `limits`, one side will do (23.10-11)."""
    large = [(buys, price) for buys, price, open in quotes if price and open >= duty.size]
    bid = max((price for buys, price in large if buys), default=None)
    ask = min((price for buys, price in large if not buys), default=None)
    if bid and ask and EXACT.subtract(ask, bid) <= duty.spread:
        return True
    return limits is not None and bool(
        (bid and EXACT.add(bid, duty.spread) > limits.ceiling)
        or (ask and EXACT.subtract(ask, duty.spread) < limits.floor)
    )


def _seconds(span: timedelta) -> Decimal:
    return EXACT.scaleb(Decimal(span // MILLISECOND), -3)
