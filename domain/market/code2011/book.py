"""9.5 and 12.7.2: which orders are active, and what a conditional one has within its reach."""

from bisect import insort
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from operator import attrgetter

from domain.market.book import CALLS, Order, OrderBook
from domain.market.code2011.plans import Span, most_within

BY_PRIORITY = attrgetter("place")


@dataclass(eq=False, repr=False)
class CodeBook(OrderBook):
    """Conditional orders can rest crossed, ahead of all others. Every arrival then asks about them.

    So they stay out of the heaps, and what each of them could get is kept up to date.
    """

    conditional: set[str] = field(default_factory=set)
    """The orders with a need, booked or waiting."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.active_conditional: dict[bool, list[Order]] = {True: [], False: []}
        """By whether they buy, in their priority."""
        for order in map(self.orders.__getitem__, self.conditional):
            self._activate(order)
        self._reach: dict[str, int] = {}
        """What `plain_within_reach` has found."""
        self._enough: dict[str, int] = {}
        """The plain pieces that would give an order a plan, beside today's conditional orders."""

    def queued_at(self, order: Order) -> tuple[bool, Decimal | None]:
        """A market order never rests, so it is never queued."""
        mode, price = self.mode, order.price
        if order.dormant or price is None or mode == "shut":
            return False, None
        if mode == "closing-price":
            is_active = not order.need and price == self.reference
        else:
            is_active = not (order.need and mode in CALLS)
        return (True, price) if is_active else (False, None)

    def best_plain(self, buys: bool) -> Order | None:
        return self.first(self.sides[buys].limits)

    def best(self, buys: bool, product: str = "") -> Order | None:
        plain, conditional = self.best_plain(buys), self.active_conditional[buys]
        if plain and conditional:
            return min(plain, conditional[0], key=BY_PRIORITY)
        return conditional[0] if conditional else plain

    def leading(
        self, buys: bool, is_last: Callable[[Order], bool], product: str = ""
    ) -> list[Order]:
        """`is_last` sees only the plain ones. All the conditional ones come with those."""
        plain = self.leading_plain(buys, is_last)
        return sorted([*plain, *self.active_conditional[buys]], key=BY_PRIORITY)

    def queued(self, buys: bool, product: str = "") -> list[Order]:
        return sorted([*super().queued(buys), *self.active_conditional[buys]], key=BY_PRIORITY)

    def leading_plain(self, buys: bool, is_last: Callable[[Order], bool]) -> list[Order]:
        return super().leading(buys, is_last)

    def conditional_within_reach(self, taker: Order, limit: Decimal) -> list[Order]:
        return [order for order in self.active_conditional[not taker.buys] if order.accepts(limit)]

    def plain_within_reach(self, taker: Order, limit: Decimal) -> int:
        """In pieces. It walks the levels only once for an order that rests."""
        if taker.id in self._reach:
            return self._reach[taker.id]
        pieces = sum(
            level.open
            for price, level in self.sides[not taker.buys].levels.items()
            if price is not None and (price <= limit if taker.buys else price >= limit)
        ) - sum(order.open for order in self.conditional_within_reach(taker, limit))
        if taker.place:
            self._reach[taker.id] = pieces
        return pieces

    def has_a_plan(self, taker: Order, limit: Decimal) -> bool:
        """For a conditional taker. Of the plain orders, only their total matters."""
        if (enough := self._enough.get(taker.id)) is None:
            met = [Span(o.need, o.open) for o in self.conditional_within_reach(taker, limit)]
            enough = taker.need - most_within(taker.open, met)
            if taker.place:
                self._enough[taker.id] = enough
        return enough <= 0 or self.plain_within_reach(taker, limit) >= enough

    def _fill(self, order: Order, quantity: int) -> None:
        """9.2.3.1: what is left of an order is plain."""
        self._take_out(order)
        order.open = order.shown = order.open - quantity
        order.need = 0
        if order.open:
            self._list(order)
        else:
            del self.orders[order.id]

    def _list(self, order: Order) -> None:
        super()._list(order)
        if order.need:
            self.conditional.add(order.id)
            self._activate(order)
            self._enough.clear()
        elif self._reach:
            self._count(order, order.open)

    def _unlist(self, order: Order) -> None:
        if order.need:
            self.conditional.discard(order.id)
            if order.place:
                self.active_conditional[order.buys].remove(order)
            self._reach.pop(order.id, None)
            self._enough.clear()
        elif self._reach:
            self._count(order, -order.open)
        super()._unlist(order)

    def _activate(self, conditional: Order) -> None:
        if conditional.place:
            insort(self.active_conditional[conditional.buys], conditional, key=BY_PRIORITY)

    def _count(self, plain: Order, pieces: int) -> None:
        if plain.level is not None:
            for taker in self.active_conditional[not plain.buys]:
                if taker.id in self._reach and taker.accepts(plain.level):
                    self._reach[taker.id] += pieces
