"""What must be true of market days."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from domain.core.record import Record
from domain.market.code2011.book import CodeBook
from domain.market.code2011.halts import Halted
from domain.market.events import OrderCarried
from domain.market.phases import DayEnded, DayOpened
from domain.market.state import MarketDay
from domain.market.terms import Carried
from ops.simulation.checks import History, Violation, require
from projections.market.public import depth
from projections.market.view import MarketView


def check_depth(view: MarketView) -> None:
    """Only a halt, or an order with a need, may leave continuous trading crossed."""
    day = view.day
    require(view.depth == depth(day), f"the depth of {day.name} is out of date")
    if day.phase == "continuous" and not day.is_halted:
        bids, asks = (
            [order.level for order in day.book.queued(buys) if order.level and not order.need]
            for buys in (True, False)
        )
        require(not (bids and asks and bids[0] >= asks[0]), f"the book of {day.name} is crossed")


def check_reach(state: object) -> None:
    """Of the writer's state, since only deciding asks what an order has within its reach."""
    if isinstance(state, MarketDay) and state.phase and isinstance(book := state.book, CodeBook):
        for id, pieces in book._reach.items():
            taker = book.orders[id]
            plain = (order for order in book.queued(not taker.buys) if not order.need)
            recount = sum(
                order.open for order in plain if order.level and taker.accepts(order.level)
            )
            require(pieces == recount, f"an order's reach in {state.name} is miscounted")


def check_carry_over(history: History) -> None:
    """Each day starts with just the orders that its instrument's last day left, in their order."""
    left: dict[str, Sequence[Carried]] = {}
    for name in sorted(name for name in history if name.startswith("market/")):
        events = [record.event for record in history[name]]
        opened, ended = events[0], events[-1]
        if not (isinstance(opened, DayOpened) and isinstance(ended, DayEnded)):
            raise Violation(f"{name} has not run from its opening to its end")
        carried = tuple(event.carried for event in events if isinstance(event, OrderCarried))
        ticker = opened.instrument.ticker
        require(carried == left.get(ticker, ()), f"{name} did not start with what was left")
        left[ticker] = ended.carried


class LinkedDays:
    """A receipt and its share pause together or not at all, and neither runs ahead of the other."""

    def __init__(self) -> None:
        self._days = defaultdict[str, MarketDay](MarketDay)
        self._latest: dict[MarketDay, datetime] = {}
        self._pauses: set[tuple[str, datetime]] = set()
        self._owed: dict[MarketDay, datetime] = {}
        """The days that have yet to join a pause, with its end."""

    def check(self, committed: Sequence[Record]) -> None:
        for record in committed:
            if record.stream.startswith("market/"):
                self._follow(self._days[record.stream], record)
        self._require_both_stopped()

    def _follow(self, day: MarketDay, record: Record) -> None:
        if record.key:
            self._require_both_stopped()
            for other in self._linked(day):
                in_step = other.due is None or other.due >= record.at
                require(in_step, f"{day.name} ran ahead of {other.name}")
        record.apply(day)
        self._latest[day], event = record.at, record.event
        if isinstance(event, Halted) and event.by_a_trade_in and event.halt.until:
            self._paused(day, event.by_a_trade_in, event.halt.until)
        self._owed = {d: until for d, until in self._owed.items() if _trades_before(d, until)}

    def _paused(self, day: MarketDay, ticker: str, until: datetime) -> None:
        if ticker == day.instrument.ticker:
            self._pauses.add((ticker, until))
            # A clock that has gone back can leave the other beyond the pause's end.
            self._owed |= {d: until for d in self._linked(day) if self._latest[d] < until}
        require((ticker, until) in self._pauses, f"{day.name} paused without {ticker}")

    def _require_both_stopped(self) -> None:
        for day in self._owed:
            raise Violation(f"{day.name} did not join a pause")

    def _linked(self, day: MarketDay) -> list[MarketDay]:
        same_date = (other for other in self._days.values() if day.phase and other.day == day.day)
        return [other for other in same_date if _stands_for(day, other) or _stands_for(other, day)]


def _stands_for(receipt: MarketDay, share: MarketDay) -> bool:
    terms = receipt.instrument.code_terms
    return terms is not None and terms.underlying == share.instrument.ticker


def _trades_before(day: MarketDay, until: datetime) -> bool:
    if day.phase in ("scheduled", "ended"):
        return False
    return day.halt is None or (day.halt.kind == "pause" and (day.halt.until or until) < until)
