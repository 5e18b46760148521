"""9.5 and 12.7.2: which orders are active, and what a conditional one has within its reach."""

from dataclasses import dataclass, field
from decimal import Decimal

from domain.market.book import CALLS, Order, OrderBook


@dataclass(eq=False, repr=False)
class CodeBook(OrderBook):
    conditional: set[str] = field(default_factory=set)
    """The orders with a need, booked or waiting."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._reach: dict[str, int] = {}
        """What `plain_within_reach` has found, kept up to date."""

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
        best = self.best(buys)
        if best and best.need:
            best = self.leading(buys, lambda order: not order.need)[-1]
        return None if best is None or best.need else best

    def active_conditional(self) -> list[Order]:
        """The buys in their priority, and then the sells."""
        active = (order for id in self.conditional if (order := self.orders[id]).place)
        return sorted(active, key=lambda order: (not order.buys, order.place))

    def plain_within_reach(self, taker: Order, limit: Decimal, conditional: int) -> int:
        """The opposite pieces at its limit or better, less the `conditional` ones among them.

        A resting order is asked about after every arrival, which must not cost a walk of the book.
        """
        if taker.id in self._reach:
            return self._reach[taker.id]
        pieces = -conditional + sum(
            level.open
            for price, level in self.sides[not taker.buys].levels.items()
            if price is not None and (price <= limit if taker.buys else price >= limit)
        )
        if taker.place:
            self._reach[taker.id] = pieces
        return pieces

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
        elif self._reach:
            self._count(order, order.open)

    def _unlist(self, order: Order) -> None:
        if order.need:
            self.conditional.discard(order.id)
            self._reach.pop(order.id, None)
        elif self._reach:
            self._count(order, -order.open)
        super()._unlist(order)

    def _count(self, plain: Order, pieces: int) -> None:
        if plain.level is not None:
            for taker in map(self.orders.__getitem__, self._reach):
                if taker.buys != plain.buys and taker.accepts(plain.level):
                    self._reach[taker.id] += pieces
