"""Matching: what an incoming order, or the end of a call, does to the book."""

from collections import deque
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from domain.core.arithmetic import EXACT, round_half_up
from domain.market.book import Order, OrderBook
from domain.market.call import Uncrossing, pairs

STOP_PLACES = 6
LOOKS_PER_TRADE = 3
"""So many looks at a trailing stop take about as long as a trade does, from decision to store."""


class Traded(NamedTuple):
    buy: str
    sell: str
    quantity: int
    price: Decimal
    incoming: str | None


class Happened(NamedTuple):
    order: str
    what: Literal["triggered", "released", "ioc", "fok", "boc"]
    """The last three drop what is left of it."""


class Trailed(NamedTuple):
    order: str
    stop: Decimal


class Interrupted(NamedTuple):
    """A volatility call has begun."""


Step = Traded | Happened | Trailed | Interrupted


class TooManyTrades(Exception):
    """The incoming order's own trades would pass the matcher's budget."""


class Ranges(NamedTuple):
    """In percent. A price on the boundary is inside."""

    dynamic: Decimal | None = None
    static: Decimal | None = None


@lru_cache(maxsize=4096)  # The same few prices come again and again.
def within(price: Decimal, centre: Decimal | None, percent: Decimal | None) -> bool:
    if centre is None or percent is None:
        return True
    distance = EXACT.subtract(price, centre).copy_abs()
    return EXACT.multiply(distance, 100) <= EXACT.multiply(centre, percent)


def trailing_stop(buys: bool, trail: tuple[Decimal, bool], reference: Decimal) -> Decimal:
    distance, is_percentage = trail
    if is_percentage:
        distance = round_half_up(EXACT.scaleb(EXACT.multiply(reference, distance), -2), STOP_PLACES)
    return (EXACT.add if buys else EXACT.subtract)(reference, distance)


class Matcher:
    """It changes the book, and lists what it did in `steps`."""

    def __init__(self, book: OrderBook, ranges: Ranges, budget: int | None = None) -> None:
        """`budget` is in trades. A triggered stop counts as one, and a call's own trades do not."""
        self.book, self.ranges, self.budget = book, ranges, budget
        self._spent = self._looks = 0
        self.steps: list[Step] = []
        self._triggered: deque[Order] = deque()

    def match(self, order: Order) -> None:
        """Trade an order that has just been added or amended, and the stops that this triggers."""
        # A quote's second side is not refused for what its first has set off.
        self._trade(order, refusable=not self._spent)
        if self._triggered:
            self.release_stops()

    def release_stops(self) -> None:
        while self._triggered:
            order = self._triggered.popleft()
            self.book.release(order)
            self.steps.append(Happened(order.id, "released"))
            self._trade(order, refusable=False)

    def uncross(self, found: Uncrossing) -> None:
        """The stops that it triggers wait for `release_stops`, in the phase that follows."""
        book, before = self.book, self.book.reference
        for buy, sell, quantity in pairs(book, found.volume):
            book.trade(buy, sell, quantity, found.price)
            self.steps.append(Traded(buy.id, sell.id, quantity, found.price, None))
        self._look_at_stops(before, [found.price])

    def drop_book_or_cancel(self) -> None:
        for order in self.book.in_time_order(self.book.contingent):
            if order.condition == "boc":
                self._drop(order)

    def in_range(self, price: Decimal, reference: Decimal | None) -> bool:
        dynamic, static = self.ranges
        return within(price, reference, dynamic) and within(
            price, self.book.static_reference, static
        )

    def opposite(self, order: Order) -> tuple[Order, Decimal] | None:
        """The resting order that this one would trade with next, and at what price."""
        book, side = self.book, self.book.sides[not order.buys]
        limit = book.first(side.limits)
        market = book.first(side.markets) if side.markets else None
        if market is None:
            if limit and (price := limit.price) and order.accepts(price):
                return limit, price
            return None
        if book.mode == "closing-price":
            return (market, book.reference) if book.reference else None
        prices = list(filter(None, (book.reference, limit.price if limit else None, order.price)))
        return (market, max(prices) if market.buys else min(prices)) if prices else None

    def can_fill(self, order: Order) -> bool:
        """Whether all of it would trade now, without leaving a range."""
        found = self.opposite(order)
        if found is None:
            return False
        levels, left = self.book.sides[not order.buys].levels, order.open
        for level in (None, *sorted(filter(None, levels), reverse=not order.buys)):
            price = level or found[1]
            if not (order.accepts(price) and self.in_range(price, self.book.reference)):
                return False
            left -= levels[level].open if level in levels else 0
            if left <= 0:
                return True
        return False

    def _trade(self, order: Order, *, refusable: bool) -> None:
        book, before, prices = self.book, self.book.reference, []
        trades = order.place is not None and book.mode in ("continuous", "closing-price")
        if trades and order.condition == "fok":
            trades = self.can_fill(order)
        while trades and order.open and (found := self.opposite(order)):
            resting, price = found
            if not self.in_range(price, before):
                self._interrupt()
                break
            if self.budget and self._spent + self._looks // LOOKS_PER_TRADE >= self.budget:
                if refusable:
                    raise TooManyTrades
                # No call can follow the closing one, so then the stops that are left just wait.
                if book.mode == "continuous":
                    self._interrupt()
                break
            self._spent += 1
            buy, sell = (order, resting) if order.buys else (resting, order)
            quantity = min(order.shown, resting.shown)
            book.trade(buy, sell, quantity, price)
            self.steps.append(Traded(buy.id, sell.id, quantity, price, order.id))
            prices.append(price)
        if order.open and order.condition in ("ioc", "fok") and not order.dormant:
            self._drop(order)
        if prices and (book.sides[True].stops or book.sides[False].stops):
            self._look_at_stops(before, prices)

    def _interrupt(self) -> None:
        self.book.change_mode("intraday")
        self.steps.append(Interrupted())
        self.drop_book_or_cancel()

    def _drop(self, order: Order) -> None:
        assert order.condition
        self.book.remove(order)
        self.steps.append(Happened(order.id, order.condition))

    def _look_at_stops(self, before: Decimal | None, prices: list[Decimal]) -> None:
        """Buys go first, then the stop nearest the price before these trades, then the oldest."""
        book, start = self.book, before or prices[0]

        def turn(order: Order) -> tuple[bool, Decimal, int]:
            assert order.stop is not None
            return not order.buys, EXACT.subtract(order.stop, start).copy_abs(), order.priority

        reached = sorted(book.stops_reached(min(prices), max(prices)), key=turn)
        if book.trailing and prices[-1] != before:
            self._trail(book.trailing - {order.id for order in reached}, prices[-1])
        self._spent += len(reached)
        for order in reached:
            book.trigger(order)
            self.steps.append(Happened(order.id, "triggered"))
            self._triggered.append(order)

    def _trail(self, ids: set[str], reference: Decimal) -> None:
        self._looks += len(ids)
        for order in self.book.in_time_order(ids):
            assert order.trail
            assert order.stop is not None
            stop = trailing_stop(order.buys, order.trail, reference)
            if stop < order.stop if order.buys else stop > order.stop:
                self.book.move_stop(order, stop)
                self.steps.append(Trailed(order.id, stop))
