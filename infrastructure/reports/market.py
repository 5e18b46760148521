"""A market day's report in a bundle of format 1. Its bytes are frozen, as `report` explains."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby, pairwise
from typing import NamedTuple

from domain.core.arithmetic import weighted_average
from domain.core.record import Record
from domain.market.day import Trade
from domain.market.events import MarketPhaseChanged, TradeMade
from domain.market.phases import DayEnded
from infrastructure.reports.auction import HEIGHT, WIDTH, template
from projections.market.replayed import trades_in

MICROSECOND = timedelta(microseconds=1)


@dataclass
class Period:
    start: datetime
    version: int
    phase: str
    reason: str | None = None
    trades: int = 0
    quantity: int = 0
    last_price: Decimal | None = None


class Chart(NamedTuple):
    line: str
    calls: list[tuple[int, int]]
    """Where each call's band begins, and its width."""
    top: Decimal
    bottom: Decimal
    start: datetime
    end: datetime


def market_report(records: Sequence[Record]) -> bytes:
    trades = list(trades_in(records))
    in_book = [trade for trade in trades if trade.kind != "negotiated"]
    made, periods = [(trade.quantity, trade.price) for trade in in_book], _periods(records)
    page = template("market-report-v1.html").render(
        opened=records[0].event,
        ended=records[-1].event,
        prices=[trade.price for trade in in_book],
        volume=sum(quantity for quantity, _ in made),
        average=weighted_average(made, 4) if made else None,
        deals=[trade for trade in trades if trade.kind == "negotiated"],
        chart=_chart(in_book, periods) if in_book else None,
        periods=periods,
        members=sorted(_members(trades).items()),
        counts=sorted(Counter(record.event.TYPE for record in records).items()),
        head=records[-1],
    )
    return page.encode()


def _periods(records: Sequence[Record]) -> list[Period]:
    """A call's trades come before the next phase begins, so they count as its own."""
    periods = [Period(records[0].at, 1, "scheduled")]
    for record in records:
        match event := record.event:
            case MarketPhaseChanged():
                periods.append(Period(record.at, record.version, event.phase, event.reason))
            case DayEnded():
                periods.append(Period(record.at, record.version, "ended"))
            case TradeMade(trade=trade) if trade.kind != "negotiated":
                periods[-1].trades += 1
                periods[-1].quantity += trade.quantity
                periods[-1].last_price = trade.price
    return periods


def _members(trades: Sequence[Trade]) -> dict[str, Counter[str]]:
    members: dict[str, Counter[str]] = defaultdict(Counter)
    for trade in trades:
        members[trade.buyer]["bought"] += trade.quantity
        members[trade.seller]["sold"] += trade.quantity
    return members


def _chart(trades: Sequence[Trade], periods: Sequence[Period]) -> Chart:
    """In whole coordinates, from the first trade to the last."""
    start, end = trades[0].at, trades[-1].at
    top, bottom = max(t.price for t in trades), min(t.price for t in trades)
    length, span = (end - start) // MICROSECOND or 1, Fraction(top) - Fraction(bottom)

    def x(at: datetime) -> int:
        return WIDTH * ((min(max(at, start), end) - start) // MICROSECOND) // length

    def y(price: Decimal) -> int:
        return HEIGHT * (Fraction(top) - Fraction(price)) // span if span else HEIGHT // 2

    calls = [
        (x(period.start), width)
        for period, following in pairwise(periods)
        if period.phase.endswith("-call") and (width := x(following.start) - x(period.start))
    ]
    line = "".join(_steps([(x(trade.at), y(trade.price)) for trade in trades]))
    return Chart(f"M0 {y(trades[0].price)}{line}H{WIDTH}", calls, top, bottom, start, end)


def _steps(points: Sequence[tuple[int, int]]) -> Iterator[str]:
    """One stroke for each column, so that a day of any size makes a short line."""
    for x, column in groupby(points, lambda point: point[0]):
        heights = [y for _, y in column]
        yield f"H{x}"
        yield from (f"V{y}" for y, _ in groupby((min(heights), max(heights), heights[-1])))
