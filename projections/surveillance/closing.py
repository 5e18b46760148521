"""Marking the close: one firm moves the price in the day's last minutes."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from domain.audit.alerts import Evidence, Finding, alert_id
from domain.core.arithmetic import round_half_up
from domain.core.record import Record
from domain.market.day import Trade, TradingDay
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.events import PricesSettled
from domain.market.events import MarketPhaseChanged, TradeMade
from domain.market.phases import DayEnded, DayOpened
from domain.reference.thresholds import Thresholds
from projections.surveillance.watch import Tally

Traded = tuple[Evidence, Trade]
AFTER_THE_CLOSE = ("closing-price", "post-trading")


class Closing:
    def __init__(self, stream: str, day: TradingDay, thresholds: Thresholds) -> None:
        self._stream, self._day, self._thresholds = stream, day, thresholds
        self._span = timedelta(minutes=thresholds.close_minutes)
        self._late = deque[Traded]()
        """Hours can move, so any minutes may turn out to be the last."""
        self._before: dict[str | None, Decimal | None] = {}
        """Each product's last price before those trades."""
        self._is_closing = False
        self.findings: list[Finding] = []

    def follow(self, record: Record) -> None:
        event = record.event
        if isinstance(event, TradeMade):
            if event.trade.sets_prices and event.trade.kind != "closing-price":
                self._forget_until(record.at)
                self._late.append((Evidence(record.version, record.at, "trade"), event.trade))
        elif isinstance(event, MarketPhaseChanged):
            if event.phase == "closing-call":
                self._forget_until(record.at)
                self._is_closing = True
            elif event.phase in AFTER_THE_CLOSE:
                self._close(record.at)
        elif isinstance(event, PricesSettled | DayEnded):
            self._close(record.at)
        elif isinstance(event, DayOpened):
            self._before[None] = event.reference_price

    def _forget_until(self, now: datetime) -> None:
        while self._late and not self._is_closing and self._late[0][0].at < now - self._span:
            _, trade = self._late.popleft()
            self._before[trade.product] = trade.price

    def _close(self, now: datetime) -> None:
        self._forget_until(now)
        by_product = defaultdict[str | None, list[Traded]](list)
        while self._late:
            traded = self._late.popleft()
            by_product[traded[1].product].append(traded)
        for product, trades in by_product.items():
            self.findings += self._marked(product, trades)

    def _marked(self, product: str | None, trades: list[Traded]) -> Iterator[Finding]:
        book, start, least = (
            self._day.book,
            self._before.get(product),
            self._thresholds.close_percent,
        )
        if product and isinstance(book, ContractBook):
            standing = book.standings[product]
            start = start or standing.base
            if standing.product.kind == "option":
                least = self._thresholds.close_option_percent
        first = Fraction(start or trades[0][1].price)
        move = Fraction(trades[-1][1].price) - first
        if not move or 100 * abs(move) < Fraction(least) * first:
            return
        pushed, tallies = defaultdict[str, Fraction](Fraction), defaultdict[str, Tally](Tally)
        for (evidence, trade), step in _steps(first, trades):
            firm = trade.buyer if step > 0 else trade.seller
            pushed[firm] += step / move
            tallies[firm].add(trade.quantity, evidence)
        for firm, tally in tallies.items():
            if 100 * pushed[firm] >= self._thresholds.close_firm_percent and pushed[firm] > 0:
                yield Finding(
                    id=alert_id("marking-the-close", self._stream, firm, product),
                    kind="marking-the-close",
                    stream=self._stream,
                    day=self._day.day,
                    product=product,
                    firms=(firm,),
                    count=tally.count,
                    direction="up" if move > 0 else "down",
                    quantity=Decimal(tally.quantity),
                    percent=round_half_up(100 * abs(move) / first, 2),
                    evidence=tally.in_order,
                )


def _steps(price: Fraction, trades: Iterable[Traded]) -> Iterator[tuple[Traded, Fraction]]:
    """Each trade that has moved the price, and by how much. A call's share its step by quantity."""
    for _, group in groupby(trades, _match_of):
        together = list(group)
        step = Fraction(together[0][1].price) - price
        volume = sum(trade.quantity for _, trade in together)
        price += step
        yield from ((each, step * each[1].quantity / volume) for each in together if step)


def _match_of(traded: Traded) -> object:
    evidence, trade = traded
    return (trade.at, trade.price) if trade.kind == "auction" else evidence.version
