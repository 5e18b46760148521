"""10.8, 11.1 and 11.3: one match, what follows it, and the settling of the book."""

from collections import deque
from decimal import Decimal
from itertools import takewhile
from operator import attrgetter

from domain.allocation.equilibrium import at_the_mean
from domain.core.time import day_of
from domain.market.book import Order
from domain.market.call import Uncrossing, best_prices, shortest
from domain.market.code2011.book import BY_PRIORITY, CodeBook
from domain.market.code2011.plans import Span, best_plan
from domain.market.code2011.state import band_around, own
from domain.market.day import TradingDay
from domain.market.matching import LOOKS_PER_TRADE, Interrupted, Matcher, Obstacle, TooManyTrades

Fills = list[tuple[Order, int]]


def call_price(day: TradingDay) -> Uncrossing | None:
    """11.2."""
    state = own(day)
    found = at_the_mean(best_prices(day.book), state.terms.tick, state.guard.base)
    return Uncrossing(shortest(found[0]), found[1]) if found else None


def _span(order: Order) -> Span:
    return Span(order.need, order.open)


class CodeMatcher(Matcher):
    """The day is as it was before this decision. So its guard and its halt go on here."""

    book: CodeBook

    def __init__(self, day: TradingDay, budget: int | None = None) -> None:
        super().__init__(day.book, budget)
        self.day, self.guard, self.is_halted = day, own(day).guard, day.halt is not None
        self._market_orders: deque[Order] = deque()
        self._uncrossed: list[Decimal] = []

    def match(self, order: Order) -> None:
        if order.dormant:
            if not is_reached(order, self.guard.last):
                if order.condition:
                    self.drop(order, "ioc")
                return
            self.trigger(order)
            self.release(order)
        fills = self._fills(order) if self._is_trading else []
        self._take(order, fills, refusable=True)
        self.settle()

    def uncross(self, found: Uncrossing, product: str = "") -> None:
        """What its trades set off waits for the phase that follows."""
        super().uncross(found)
        self.guard = self.guard.after_a_trade(found.price, self.book.mode)
        self._uncrossed = [found.price]

    def settle(self) -> None:
        if self._uncrossed:
            self._after_a_match(self._uncrossed)
            self._uncrossed = []
        while self._is_trading and (found := self._next_taker()):
            taker, fills = found
            if self.budget and self._spent and self._spent + len(fills) > self.budget:
                return self._pause("budget")
            if taker.price is None:
                self._market_orders.popleft()
            self._take(taker, fills)
            self._spent += len(self.book.conditional) // LOOKS_PER_TRADE
        return None

    @property
    def _is_trading(self) -> bool:
        return self.book.mode in ("continuous", "closing-price") and not self.is_halted

    def _next_taker(self) -> tuple[Order, Fills] | None:
        if self._market_orders:
            return self._market_orders[0], self._fills(self._market_orders[0])
        book = self.book
        buy, sell = book.best_plain(True), book.best_plain(False)
        crossed = (buy, sell) if buy and sell and sell.level and buy.accepts(sell.level) else ()
        if book.conditional:
            for order in (*book.active_conditional[True], *book.active_conditional[False]):
                assert order.price is not None
                is_tried = not crossed or _is_ahead(order, crossed[not order.buys])
                if (
                    is_tried
                    and book.has_a_plan(order, order.price)
                    and (fills := self._fills(order))
                ):
                    return order, fills
        if not crossed:
            return None
        newer = max(crossed, key=attrgetter("priority"))
        return newer, self._fills(newer)

    def _fills(self, taker: Order) -> Fills:
        """By its best plan."""
        best = self.book.best(not taker.buys)
        if best is None or best.level is None or not taker.accepts(best.level):
            return []
        limit = best.level if taker.price is None else taker.price
        if taker.price is None and self.guard.is_outside(taker.buys, limit):  # 9.1.2.1
            return []
        if taker.need and not self.book.has_a_plan(taker, limit):
            return []
        met, spans = self._candidates(taker, limit)
        amounts = best_plan(_span(taker), spans) or ()
        return [(order, amount) for order, amount in zip(met, amounts, strict=False) if amount]

    def _candidates(self, taker: Order, limit: Decimal) -> tuple[list[Order], list[Span]]:
        """Plain orders trade in turn. So a plan that reaches one beyond the budget is too long.

        That one stands for all the plain ones behind it, which are then never looked at.
        """
        met = plain = self._plain_candidates(taker, limit)
        conditional = self.book.conditional_within_reach(taker, limit)
        if fitting := [order for order in conditional if order.need <= taker.open]:
            met = sorted([*plain, *fitting], key=BY_PRIORITY)
        spans = list(map(_span, met))
        if taker.need and self.budget and len(plain) > self.budget:
            ahead = sum(order.open for order in plain[:-1])
            spans[met.index(plain[-1])] = Span(
                0, self.book.plain_within_reach(taker, limit) - ahead
            )
        return met, spans

    def _plain_candidates(self, taker: Order, limit: Decimal) -> list[Order]:
        """Only as far as they alone could fill it, since no plan goes further."""
        pieces = orders = 0

        def is_last(order: Order) -> bool:
            nonlocal pieces, orders
            pieces, orders = pieces + order.open, orders + 1
            is_too_many = self.budget is not None and orders > self.budget
            return pieces >= taker.open or is_too_many or not order.accepts(limit)

        met = self.book.leading_plain(not taker.buys, is_last)
        return met if met and met[-1].accepts(limit) else met[:-1]

    def _take(self, taker: Order, fills: Fills, *, refusable: bool = False) -> None:
        prices: list[Decimal] = []
        start = self._spent
        while fills and not (self.budget and self._spent - start + len(fills) > self.budget):
            fills = self._follow(taker, fills, prices)
        if fills:
            if refusable:
                raise TooManyTrades
            self.drop(taker, "too-many-trades")
            self._spent += len(fills)
        elif taker.open and (taker.condition or taker.price is None):
            self.drop(taker, "ioc")
        if prices:
            self._after_a_match(prices)

    def _follow(self, taker: Order, fills: Fills, prices: list[Decimal]) -> Fills:
        """Trade by a plan, as far as its first self-trade. Gives the next plan, if one is due."""
        ahead, losers = self._split(taker, fills)
        if losers and sum(quantity for _, quantity in ahead) < taker.need:
            self._spent += len(ahead) + len(self.book.conditional)  # It was planned in vain.
            ahead = []
        for resting, quantity in ahead:
            price = older_price(taker, resting)
            self.trade(taker, resting, quantity, price)
            self.guard = self.guard.after_a_trade(price, self.book.mode)
            prices.append(price)
        for loser in losers:
            self.prevent(loser)
        if not (losers and taker.open):
            return []
        self._spent += len(self.book.conditional) // LOOKS_PER_TRADE
        fills = self._fills(taker)
        # 9.1.2.1: a market order trades at one price.
        is_beyond = taker.price is None and prices and fills and fills[0][0].price != prices[0]
        return [] if is_beyond else fills

    def _split(self, taker: Order, fills: Fills) -> tuple[Fills, list[Order]]:
        """What comes before a plan's first self-trade, and the orders to cancel after that."""
        for index, (resting, _) in enumerate(fills):
            if (taker.self_trade or resting.self_trade) and self._loser(taker, resting):
                losers = filter(None, (self._loser(taker, met) for met, _ in fills[index:]))
                return fills[:index], list(takewhile(lambda o: o is not taker, losers)) or [taker]
        return fills, []

    def _loser(self, taker: Order, met: Order) -> Order | None:
        return self.owners.loser_of_either(taker, met)

    def _after_a_match(self, prices: list[Decimal]) -> None:
        low, high = min(prices), max(prices)
        calm = band_around(self.guard.base, own(self.day).terms.pause_limit)
        if calm and not self.guard.has_paused and (low < calm.floor or high > calm.ceiling):
            self.guard = self.guard._replace(has_paused=True)
            self._pause("guard")
        if self.book.mode == "continuous":
            for order in sorted(self.book.stops_reached(low, high), key=stops_turn):
                self._wake(order)

    def _wake(self, order: Order) -> None:
        if self.is_halted:
            return self.drop(order, "paused")  # 9.6
        if order.price and self.guard.is_outside(order.buys, order.price) and self._is_old(order):
            return self.drop(order, "outside-limit")  # 8.2.8.3
        self.trigger(order)
        self.release(order)
        if order.price is None:
            self._market_orders.append(order)
        return None

    def _is_old(self, order: Order) -> bool:
        return day_of(self.day.tickets[order.id].entered) < self.day.day

    def _pause(self, by: Obstacle) -> None:
        self.is_halted = True
        self.steps.append(Interrupted(by))
        while self._market_orders:
            self.drop(self._market_orders.popleft(), "paused")


def _is_ahead(order: Order, other: Order) -> bool:
    assert order.place and other.place
    return order.place < other.place


def is_reached(order: Order, last: Decimal | None) -> bool:
    """9.1.3: whether today's last trade triggers a stop as it arrives."""
    assert order.stop is not None
    return last is not None and (last >= order.stop if order.buys else last <= order.stop)


def older_price(taker: Order, resting: Order) -> Decimal:
    """11.3.2. A market order has none."""
    is_older = taker.price is not None and taker.priority < resting.priority
    price = taker.price if is_older else resting.price
    assert price is not None
    return price


def stops_turn(order: Order) -> tuple[bool, Decimal, int]:
    """11.1.1.1 and 11.1.2.1: buys by rising stop, and then sells by falling stop."""
    assert order.stop is not None
    return not order.buys, order.stop if order.buys else order.stop.copy_negate(), order.priority
