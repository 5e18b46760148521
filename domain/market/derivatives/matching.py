"""10.8, 11.3 and 19: one match, what follows it, and the settling of a contract's products."""

from collections import deque
from collections.abc import Iterable
from datetime import timedelta
from decimal import Decimal
from heapq import heappop, heappush
from operator import attrgetter

from domain.allocation.equilibrium import at_the_mean
from domain.core.messages import Context
from domain.market.book import Order
from domain.market.call import Uncrossing, best_prices, shortest
from domain.market.code2011.halts import breather
from domain.market.code2011.matching import is_reached, stops_turn
from domain.market.day import Stoppage, TradingDay
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.events import (
    ClearingOrdered,
    OrderActivated,
    ProductsHalted,
)
from domain.market.derivatives.positions import position_fault
from domain.market.derivatives.spreads import Generated, generated
from domain.market.derivatives.state import own
from domain.market.derivatives.trading import TradeMaker
from domain.market.matching import TooManyTrades
from domain.reference.derivatives import Spread


def call_price(book: ContractBook, symbol: str) -> Uncrossing | None:
    """What a product's call would give if it ended now."""
    if book.trading(symbol) != "call" or book.is_halted(symbol):
        return None
    standing = book.standings[symbol]
    found = at_the_mean(best_prices(book, product=symbol), standing.product.tick, standing.base)
    return Uncrossing(shortest(found[0]), found[1]) if found else None


class ContractMatcher(TradeMaker):
    """It looks only at the products that this decision has touched, however many are listed."""

    def __init__(self, day: TradingDay, context: Context, budget: int | None) -> None:
        super().__init__(day, context, budget)
        self._market_orders: deque[Order] = deque()
        self._maybe_crossed: list[tuple[int, str]] = []
        """A heap, by the order of listing."""
        self._spreads: set[str] = set()

    def match(self, order: Order) -> None:
        refusable = not self._spent
        if order.dormant:
            if not is_reached(order, self.book.figures[order.product].last):
                if order.condition:
                    self.drop(order, "ioc")
                return
            self.trigger(order)
            self.release(order)
        self._take(order, refusable=refusable)
        self._settle()

    def settle(self) -> None:
        """Catching up: after a move, a resumption, a clearing or a change of limits."""
        book = self.book
        for order in book.in_time_order(book.pending):
            if self._may_join(order):
                assert order.stake
                self._do(OrderActivated(id=order.id, dealer=order.stake.firm))
        self._after_a_match()
        self._touch(book.standings)
        self._settle()

    def _may_join(self, order: Order) -> bool:
        """8.1.6.1 and 8.2.10."""
        book, symbol = self.book, order.product
        if book.trading(symbol) == "closed" or book.is_halted(symbol):
            return False
        if book.is_outside(order, order.price):
            return False
        return book.mode == "continuous" if order.dormant else not position_fault(book, order)

    # Settling.

    def _touch(self, symbols: Iterable[str]) -> None:
        for symbol in symbols:
            heappush(self._maybe_crossed, (self.book.rank[symbol], symbol))
            self._spreads.update(self.book.spreads_on.get(symbol, ()))

    def _settle(self) -> None:
        while True:
            if self._market_orders:
                if self._may_go_on(self._market_orders[0].product):
                    self._take(self._market_orders.popleft())
            elif taker := self._newer_of_a_crossed_product():
                if self._may_go_on(taker.product):
                    self._take(taker)
            elif found := self._spread_that_meets_its_legs():
                order, other = found
                if self._may_go_on(other.near.product):
                    self._meet_the_legs(order, other)
            else:
                return

    def _meet_the_legs(self, order: Order, other: Generated) -> None:
        """All three were resting, so of each pair the newer counts as the incoming one."""
        for leg in (other.near, other.far):
            older, newer = (leg, order) if leg.priority < order.priority else (order, leg)
            if loser := self.owners.loser(newer, older):
                return self.prevent(loser)
        self._fill_from_the_legs(order, other, None)
        return self._after_a_match()

    def _may_go_on(self, symbol: str) -> bool:
        """Beyond the budget, each product that could still trade waits for a moment."""
        if self._is_spent:
            self._do(ProductsHalted(products=(symbol,), halt=breather(self.context.at)))
            self._drop_the_halted()
        return not self._is_spent

    @property
    def _is_spent(self) -> bool:
        return self.budget is not None and self._spent >= self.budget

    def _newer_of_a_crossed_product(self) -> Order | None:
        book = self.book
        while self._maybe_crossed:
            _, symbol = self._maybe_crossed[0]
            buy, sell = book.best(True, symbol), book.best(False, symbol)
            if buy and sell and sell.price and buy.accepts(sell.price) and book.is_matching(symbol):
                return max(buy, sell, key=attrgetter("priority"))
            heappop(self._maybe_crossed)
        return None

    def _spread_that_meets_its_legs(self) -> tuple[Order, Generated] | None:
        book = self.book
        for spread in sorted(map(book.spreads.__getitem__, self._spreads), key=self._spreads_turn):
            for buys in (True, False):
                real = book.best(buys, spread.symbol)
                other = generated(book, spread, not buys) if real else None
                if real and other and real.accepts(other.price):
                    return real, other
            self._spreads.remove(spread.symbol)
        return None

    def _spreads_turn(self, spread: Spread) -> tuple[int, int, int]:
        """18.2.2: the latest far expiry first, and then the latest near one."""
        far, near = (self.book.standings[leg].product.ends for leg in (spread.far, spread.near))
        return -far.toordinal(), -near.toordinal(), self.book.rank[spread.symbol]

    # One match.

    def _take(self, taker: Order, *, refusable: bool = False) -> None:
        book, symbol = self.book, taker.product
        is_matching = book.is_matching(symbol)
        while is_matching and taker.open and (other := self._next_for(taker)):
            if self._is_spent:
                if refusable:
                    raise TooManyTrades
                break
            if loser := self._loser(taker, other):
                self.prevent(loser)
            elif isinstance(other, Generated):
                self._fill_from_the_legs(taker, other, taker)
            else:
                self._fill(taker, other)
        if taker.open and (taker.condition or taker.price is None):
            self.drop(taker, "ioc")
        if symbol not in book.spreads and symbol not in self._counted:
            self._touch([symbol])
        self._after_a_match()

    def _loser(self, taker: Order, other: Order | Generated) -> Order | None:
        if isinstance(other, Generated):
            return self._loser(taker, other.near) or self._loser(taker, other.far)
        is_asked_for = taker.self_trade or other.self_trade
        return self.owners.loser_of_either(taker, other) if is_asked_for else None

    def _next_for(self, taker: Order) -> Order | Generated | None:
        """A market order goes as far as the entry limit (9.1.2.2)."""
        book, buys = self.book, taker.buys
        real = book.best(not buys, taker.product)
        if real and (real.price is None or not taker.accepts(real.price)):
            real = None
        if real and real.price and taker.price is None:
            return None if book.is_outside(taker, real.price) else real
        spread = book.spreads.get(taker.product)
        other = generated(book, spread, not buys) if spread else None
        if other is None or not taker.accepts(other.price):
            return real
        if real and (
            real.priority < other.stamp if real.price == other.price else real.accepts(other.price)
        ):
            return real
        return other

    # After a match.

    def _after_a_match(self) -> None:
        if not self._counted:
            return
        book, counted, self._counted = self.book, self._counted, {}
        self._touch(counted)
        for symbol, prices in counted.items():
            if broken := next(filter(book.standings[symbol].breaks_its_band, prices), None):
                self._after_a_break(symbol, broken)
                self._drop_the_halted()
        if book.mode == "continuous":
            reached = (
                o for s, at in counted.items() for o in book.stops_reached(min(at), max(at), s)
            )
            for order in sorted((o for o in reached if not o.pending), key=self._stops_turn):
                self._wake(order)

    def _after_a_break(self, symbol: str, price: Decimal) -> None:
        """17.6 and 17.7.2. Grain lacks the exemption of 17.7.8, and pauses every time."""
        book, standing = self.book, self.book.standings[symbol]
        assert standing.scope and standing.mid
        if book.clears_intraday:
            if standing.scope not in book.clearing:
                is_up = price > standing.mid
                self._do(
                    ClearingOrdered(
                        scope=standing.scope, product=symbol, direction="up" if is_up else "down"
                    )
                )
        elif standing.group == "grain" or not book.figures[symbol].has_paused:
            until = self.context.at + timedelta(minutes=own(self.day).terms.pause_minutes)
            self._do(ProductsHalted(products=(symbol,), halt=Stoppage(kind="pause", until=until)))

    def _drop_the_halted(self) -> None:
        queued, self._market_orders = self._market_orders, deque()
        for order in queued:
            if self.book.is_halted(order.product):
                self.drop(order, "paused")
            else:
                self._market_orders.append(order)

    def _stops_turn(self, order: Order) -> tuple[object, ...]:
        sells, *rest = stops_turn(order)
        return sells, self.book.rank[order.product], *rest

    def _wake(self, order: Order) -> None:
        if self.book.is_halted(order.product):
            return self.drop(order, "paused")
        if position_fault(self.book, order):
            return self.drop(order, "no-position")
        self.trigger(order)
        self.release(order)
        if order.price is None:
            return self._market_orders.append(order)
        return self._touch([order.product])
