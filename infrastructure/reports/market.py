"""A market day's report in a bundle of format 1. Its bytes are frozen, as `auction` explains."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby, pairwise
from typing import NamedTuple

from domain.core.arithmetic import EXACT, round_half_up
from domain.core.phrases import phrase
from domain.core.record import Record
from domain.market.day import Trade
from domain.market.events import MarketPhaseChanged, TradeMade
from domain.market.phases import DayEnded
from domain.market.state import MarketDay
from infrastructure.reports.report import HEIGHT, WIDTH, History, Report, rendered
from projections.market.replayed import as_rows, trades_in

MICROSECOND = timedelta(microseconds=1)
COLUMNS = ("id", "at", "kind", "quantity", "price", "buy", "sell", "buyer", "seller", "aggressor")
OF_A_PRODUCT = (
    *("product", "buyer_account", "buyer_position", "seller_account", "seller_position"),
    *("spread", "spread_price", "link"),
)


class Layout(NamedTuple):
    page: str
    columns: tuple[str, ...] = COLUMNS


LAYOUTS = {
    "xtend": Layout("market-report-v1.html"),
    "code-2011": Layout("code-report-v1.html"),
    "code-2011-derivatives": Layout("contract-report-v1.html", COLUMNS + OF_A_PRODUCT),
}


@dataclass
class Run:
    """Trades in the book, added up as they come."""

    trades: int = 0
    quantity: int = 0
    value: Decimal = Decimal(0)
    first: Trade | None = None
    last: Trade | None = None
    highest: Decimal | None = None
    lowest: Decimal | None = None

    def add(self, trade: Trade) -> None:
        self.trades += 1
        self.quantity += trade.quantity
        self.value = EXACT.fma(trade.quantity, trade.price, self.value)
        self.first, self.last = self.first or trade, trade
        self.highest = trade.price if self.highest is None else max(self.highest, trade.price)
        self.lowest = trade.price if self.lowest is None else min(self.lowest, trade.price)

    @property
    def average(self) -> Decimal | None:
        return round_half_up(Fraction(self.value) / self.quantity, 4) if self.trades else None


class Period(NamedTuple):
    start: datetime
    version: int
    phase: str
    reason: str | None
    traded: Run


class Totals:
    """It keeps no order and no trade, so a day of any size fits."""

    def __init__(self, opening: Record) -> None:
        self.traded = Run()
        self.has_deals = False
        self.products: defaultdict[str, Run] = defaultdict(Run)
        """Of a contract: each product's trades that set prices, and each spread's fills."""
        self.periods = [Period(opening.at, 1, "scheduled", None, Run())]
        self.members: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self.events: Counter[str] = Counter()

    def add(self, record: Record) -> None:
        self.events[record.event.TYPE] += 1
        match record.event:
            case MarketPhaseChanged(phase=phase, reason=reason):
                self.periods.append(Period(record.at, record.version, phase, reason, Run()))
            case DayEnded():
                self.periods.append(Period(record.at, record.version, "ended", None, Run()))
            case TradeMade(trade=trade):
                self._add_trade(trade)

    def _add_trade(self, trade: Trade) -> None:
        self.members[trade.buyer]["bought"] += trade.quantity
        self.members[trade.seller]["sold"] += trade.quantity
        if trade.kind == "negotiated":
            self.has_deals = True
        else:
            self.traded.add(trade)
            # A call's trades come before the next phase begins, so they count as its own.
            self.periods[-1].traded.add(trade)
        if trade.product and trade.sets_prices:
            self.products[trade.product].add(trade)
        if trade.leg and trade.leg.is_near:
            self.products[trade.leg.spread].add(replace(trade, price=trade.leg.price))


class Chart(NamedTuple):
    line: str
    calls: list[tuple[int, int]]
    """Where each call's band begins, and its width."""


def _page(day: MarketDay, history: History) -> Iterator[str]:
    totals = Totals(opening := next(iter(history)))
    for record in history:
        totals.add(record)

    def trades(*, negotiated: bool) -> Iterator[Trade]:
        return (trade for trade in trades_in(history) if (trade.kind == "negotiated") == negotiated)

    return rendered(
        LAYOUTS[day.rule_set].page,
        book=day.book,
        products=totals.products,
        history=history,
        opened=opening.event,
        ended=history.last.event,
        traded=totals.traded,
        chart=_chart(trades(negotiated=False), totals.traded, totals.periods),
        periods=totals.periods,
        deals=totals.has_deals and trades(negotiated=True),
        members=sorted(totals.members.items()),
        counts=sorted(totals.events.items()),
        head=history.last,
    )


def _chart(trades: Iterable[Trade], whole: Run, periods: Sequence[Period]) -> Chart | None:
    """In whole coordinates, from the first trade to the last."""
    if not (whole.first and whole.last) or whole.highest is None or whole.lowest is None:
        return None
    if whole.first.product:  # A contract's products have no price in common.
        return None
    start, end, top = whole.first.at, whole.last.at, Fraction(whole.highest)
    length, span = (end - start) // MICROSECOND or 1, top - Fraction(whole.lowest)

    def x(at: datetime) -> int:
        return WIDTH * ((min(max(at, start), end) - start) // MICROSECOND) // length

    def y(price: Decimal) -> int:
        return HEIGHT * (top - Fraction(price)) // span if span else HEIGHT // 2

    calls = [
        (x(period.start), width)
        for period, following in pairwise(periods)
        if period.phase.endswith("-call") and (width := x(following.start) - x(period.start))
    ]
    line = "".join(_steps((x(trade.at), y(trade.price)) for trade in trades))
    return Chart(f"M0 {y(whole.first.price)}{line}H{WIDTH}", calls)


def _steps(points: Iterable[tuple[int, int]]) -> Iterator[str]:
    """One stroke for each column, so that a day of any size makes a short line."""
    for x, column in groupby(points, lambda point: point[0]):
        least, most = HEIGHT, 0
        for _, last in column:
            least, most = min(least, last), max(most, last)
        yield f"H{x}"
        yield from (f"V{y}" for y, _ in groupby((least, most, last)))


MARKET_REPORT = Report[MarketDay](
    whole=phrase("day"),
    part="order",
    columns=lambda day: LAYOUTS[day.rule_set].columns,
    trades=lambda _, history: as_rows(trades_in(history)),
    page=_page,
)
