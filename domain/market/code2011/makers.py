"""23: whether a market maker is quoting, and for how long it has not been."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from decimal import Decimal

from domain.core.arithmetic import EXACT
from domain.core.time import in_budapest
from domain.core.values import Value
from domain.market.code2011.state import Attendance, own
from domain.market.day import TradingDay
from domain.reference.code2011 import Contract

MILLISECOND = timedelta(milliseconds=1)


class Absence(Value):
    """One maker's day."""

    firm: str
    owed_seconds: Decimal
    missed_seconds: Decimal
    allowance_minutes: int
    """Its contract's, for the month."""


def is_quoting(day: TradingDay, maker: Contract, quotes: Iterable[str]) -> bool | None:
    """None while no quotes are owed. It does not read the book."""
    if day.phase != "continuous" or day.halt:
        return None
    large = [day.tickets[id].terms for id in quotes if day.open(id) >= maker.size]
    bid = max((t.price for t in large if t.price and t.side == "buy"), default=None)
    ask = min((t.price for t in large if t.price and t.side == "sell"), default=None)
    if bid and ask and EXACT.subtract(ask, bid) <= maker.spread:
        return True
    band = own(day).guard.band  # 23.10
    return band is not None and bool(
        (bid and EXACT.add(bid, maker.spread) > band.ceiling)
        or (ask and EXACT.subtract(ask, maker.spread) < band.floor)
    )


def measure(day: TradingDay, at: datetime, firm: str | None = None) -> None:
    """Before anything changes that could make that maker, or any, start or stop quoting."""
    for contract in own(day).terms.makers:
        if firm in (None, contract.firm):
            own(day).makers[contract.firm] = _as_of(day, contract, at)


def absences(day: TradingDay, at: datetime) -> Iterator[Absence]:
    for contract in own(day).terms.makers:
        found = _as_of(day, contract, at)
        yield Absence(
            firm=contract.firm,
            owed_seconds=_seconds(found.owed),
            missed_seconds=_seconds(found.missed),
            allowance_minutes=contract.allowance_minutes or 0,
        )


def _as_of(day: TradingDay, contract: Contract, at: datetime) -> Attendance:
    before = own(day).makers.get(contract.firm) or Attendance(at)
    start, end = (in_budapest(day.day, hour) for hour in contract.hours)
    span = min(at, end) - max(before.until, start)
    quotes = day.quotes.get(contract.firm, ())
    quoting = is_quoting(day, contract, quotes) if span > timedelta() else None
    if quoting is None:
        return Attendance(at, before.owed, before.missed)
    return Attendance(at, before.owed + span, before.missed if quoting else before.missed + span)


def _seconds(span: timedelta) -> Decimal:
    return EXACT.scaleb(Decimal(span // MILLISECOND), -3)
