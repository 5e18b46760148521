"""23: measuring a security's market makers. None of this reads the book."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import partial

from domain.market.code2011.state import own
from domain.market.day import TradingDay
from domain.market.makers import Absence, Attendance, meets
from domain.reference.makers import Duty


def is_quoting(day: TradingDay, duty: Duty, quotes: Iterable[str]) -> bool | None:
    """None while no quotes are owed."""
    if day.phase != "continuous" or day.halt:
        return None
    terms = ((day.tickets[id].terms, day.open(id)) for id in quotes)
    return meets(duty, ((t.side == "buy", t.price, open) for t, open in terms), own(day).guard.band)


def measure(day: TradingDay, at: datetime, firm: str | None = None) -> None:
    """Before anything changes that could make that maker, or any, start or stop quoting."""
    for duty in own(day).terms.makers:
        if firm in (None, duty.firm):
            own(day).makers[duty.firm] = _as_of(day, duty, at)


def absences(day: TradingDay, at: datetime) -> Iterator[Absence]:
    return (_as_of(day, duty, at).absence(duty) for duty in own(day).terms.makers)


def _as_of(day: TradingDay, duty: Duty, at: datetime) -> Attendance:
    before = own(day).makers.get(duty.firm) or Attendance(at)
    return before.as_of(at, day.day, duty, partial(is_quoting, day, duty, day.quotes_of(duty.firm)))
