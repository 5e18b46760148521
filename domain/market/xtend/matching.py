"""Xetra's matching, within the price ranges of section 6."""

from collections import deque
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from domain.core.arithmetic import EXACT
from domain.core.refusals import Rule
from domain.market.book import CALLS, Mode, Order, OrderBook
from domain.market.call import Uncrossing
from domain.market.matching import Interrupted, Matcher, Obstacle

TRADING: tuple[Mode, ...] = ("continuous", "closing-price")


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


class XtendMatcher(Matcher):
    def __init__(self, book: OrderBook, ranges: Ranges, budget: int | None = None) -> None:
        super().__init__(book, budget)
        self.ranges = ranges
        self._triggered: deque[Order] = deque()

    def match(self, order: Order) -> None:
        if order.self_trade and order.condition == "fok" and not self._others_can_fill(order):
            raise Rule.CANNOT_FILL.refuse(
                "not all of it can trade now without meeting your own account", "quantity"
            )
        self._take(order, refusable=True)
        if self._triggered:
            self._release_stops()

    def settle(self) -> None:
        if self.book.mode in CALLS:
            self._drop_book_or_cancel()
        self._release_stops()

    def uncross(self, found: Uncrossing, product: str = "") -> None:
        """The stops that it triggers wait for the phase that follows."""
        before = self.book.reference
        super().uncross(found)
        self._look_at_stops(before, [found.price])

    def may_trade(self, price: Decimal, before: Decimal | None) -> bool:
        dynamic, static = self.ranges
        return within(price, before, dynamic) and within(price, self.book.static_reference, static)

    def opposite(self, order: Order) -> tuple[Order, Decimal] | None:
        """A resting market order goes first, at the price that is worst for it."""
        book, side = self.book, self.book.sides[not order.buys]
        market = book.first(side.markets) if side.markets else None
        if market is None:
            return super().opposite(order)
        known = [book.reference]
        if book.mode != "closing-price":
            limit = book.first(side.limits)
            known += limit.price if limit else None, order.price
        prices = [price for price in known if price is not None]
        return (market, max(prices) if market.buys else min(prices)) if prices else None

    def can_fill(self, order: Order) -> bool:
        """Whether all of it would trade now, without leaving a range."""
        book, found = self.book, self.opposite(order)
        if found is None:
            return False
        levels, left = book.sides[not order.buys].levels, order.open
        for level in (None, *sorted(book.prices(not order.buys), reverse=not order.buys)):
            price = found[1] if level is None else level
            if not (order.accepts(price) and self.may_trade(price, book.reference)):
                return False
            left -= levels[level].open if level in levels else 0
            if left <= 0:
                return True
        return False

    def _others_can_fill(self, order: Order) -> bool:
        """For one that `can_fill`. An iceberg's later peaks come after all else at their price."""
        left, hidden, level = order.open, 0, None
        for resting in self._within_reach(order):
            if resting.level != level:
                left, hidden, level = left - hidden, 0, resting.level
            loser = self.owners.loser(order, resting)
            if left <= 0 or loser is order:
                return left <= 0
            if loser:
                continue
            if level is not None and not self.may_trade(level, self.book.reference):
                return False
            left, hidden = left - resting.shown, hidden + resting.open - resting.shown
        return left <= hidden

    def _within_reach(self, order: Order) -> list[Order]:
        """In their priority, as far as other accounts could fill it, and the budget goes."""
        pieces = orders = 0

        def is_last(resting: Order) -> bool:
            nonlocal pieces, orders
            pieces += 0 if self.owners.loser(order, resting) else resting.shown
            orders += 1
            is_too_many = self.budget is not None and orders > self.budget
            return pieces >= order.open or is_too_many or not reaches(resting)

        def reaches(resting: Order) -> bool:
            return resting.level is None or order.accepts(resting.level)

        book, side = self.book, self.book.sides[not order.buys]
        met = book.first_until(side.markets, is_last) + book.first_until(side.limits, is_last)
        return list(filter(reaches, met))

    def _take(self, order: Order, *, refusable: bool) -> None:
        book, before = self.book, self.book.reference
        trades = order.place is not None and book.mode in TRADING
        if trades and order.condition == "fok":
            trades = self.can_fill(order)
        prices, obstacle = self.walk(order, refusable=refusable) if trades else ([], None)
        # No call can follow the closing one, so then the stops that are left just wait.
        if obstacle == "guard" or (obstacle == "budget" and book.mode == "continuous"):
            self._interrupt(obstacle)
        if order.open and order.condition in ("ioc", "fok") and not order.dormant:
            self.drop(order, order.condition)
        if prices and (book.sides[True].stops or book.sides[False].stops):
            self._look_at_stops(before, prices)

    def _interrupt(self, by: Obstacle) -> None:
        self.book.change_mode("intraday")
        self.steps.append(Interrupted(by))
        self._drop_book_or_cancel()

    def _drop_book_or_cancel(self) -> None:
        for order in self.book.in_time_order(self.book.contingent):
            if order.condition == "boc":
                self.drop(order, "boc")

    def _release_stops(self) -> None:
        while self._triggered:
            self.release(order := self._triggered.popleft())
            self._take(order, refusable=False)

    def _look_at_stops(self, before: Decimal | None, prices: list[Decimal]) -> None:
        """Buys go first, then the stop nearest the price before these trades, then the oldest."""
        book, start = self.book, prices[0] if before is None else before

        def turn(order: Order) -> tuple[bool, Decimal, int]:
            assert order.stop is not None
            return not order.buys, EXACT.subtract(order.stop, start).copy_abs(), order.priority

        reached = sorted(book.stops_reached(min(prices), max(prices)), key=turn)
        if book.trailing and prices[-1] != before:
            self.trail(book.trailing - {order.id for order in reached}, prices[-1])
        for order in reached:
            self.trigger(order)
        self._triggered += reached
