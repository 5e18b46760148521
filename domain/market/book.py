"""The order book. It keeps orders in their priority, and decides nothing.

A price may be zero or negative. Only None means that there is none.
"""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from heapq import heapify, heappop, heappush
from operator import attrgetter, itemgetter
from typing import Literal, NamedTuple, Self

import msgspec
from msgspec.structs import replace

Condition = Literal["ioc", "fok", "boc"]
SelfTrade = Literal["cancel-incoming", "cancel-resting"]
Call = Literal["opening", "intraday", "closing"]
Restriction = Literal[Call, "auctions"]
Mode = Literal[Call, "collection", "continuous", "closing-price", "shut"]
CALLS: tuple[Mode, ...] = ("opening", "intraday", "closing")
Place = tuple[Decimal | int, int, str]
"""In a queue: the price, so that the best is least; the priority; and the order's id."""
SPARE_PLACES = 1_000


class Stake(NamedTuple):
    """Whose position a derivatives order would change."""

    firm: str
    account: str
    closes: bool
    is_quote: bool


class Order(msgspec.Struct, array_like=True, gc=False):
    id: str
    buys: bool
    open: int
    price: Decimal | None
    peak: int | None = None
    stop: Decimal | None = None
    dormant: bool = False
    """A stop order is, until its turn comes. One that cancels the other rests at its limit."""
    trail: tuple[Decimal, bool] | None = None
    """The stop's distance from the reference price, and whether that is a percentage."""
    condition: Condition | None = None
    only_in: Restriction | None = None
    at_closing_price: bool = False
    need: int = 0
    """The least that its next match must trade."""
    product: str = ""
    stake: Stake | None = None
    self_trade: SelfTrade | None = None
    pending: bool = False
    """It comes from an earlier day, and may not join the book yet."""

    shown: int = 0
    priority: int = 0
    since: datetime | None = None
    """When it got that priority. It is for the record: only the counter ranks."""
    place: Place | None = None
    level: Decimal | None = None
    """The price at which it is queued, which is none when only time counts."""

    @property
    def is_contingent(self) -> bool:
        """Whether a rival's order can set it off: by a trade, or by starting a call."""
        return (
            self.stop is not None
            or self.condition == "boc"
            or self.only_in in ("intraday", "auctions")
        )

    def accepts(self, price: Decimal) -> bool:
        return self.price is None or (price <= self.price if self.buys else price >= self.price)


class Level(msgspec.Struct, array_like=True, gc=False):
    orders: int = 0
    shown: int = 0
    open: int = 0


@dataclass
class Side:
    levels: dict[Decimal | None, Level] = field(default_factory=dict)
    stops: list[tuple[Decimal, str]] = field(default_factory=list)
    """Each stop price with its order's id, lowest first."""

    def __post_init__(self) -> None:
        self.markets: list[Place] = []
        self.limits: list[Place] = []
        """Two heaps, of orders with no need. A place that is given up stays until it is first."""


def new_sides() -> dict[bool, Side]:
    """By whether its orders buy."""
    return {True: Side(), False: Side()}


@dataclass(eq=False, repr=False)
class OrderBook:
    """A rule set that keeps some orders out of some modes overrides `queued_at`."""

    reference: Decimal | None
    """The last trade's price."""
    mode: Mode
    static_reference: Decimal | None = None
    """The last auction's price."""
    orders: dict[str, Order] = field(default_factory=dict)
    trailing: set[str] = field(default_factory=set)
    contingent: set[str] = field(default_factory=set)
    products: dict[str, dict[bool, Side]] = field(default_factory=lambda: {"": new_sides()})
    """The two sides of each. A security is the one product with no name."""
    stamp: datetime | None = None
    """The time of the latest change."""
    _priority: int = 0

    def __post_init__(self) -> None:
        if self.static_reference is None and not self._priority:  # It is new, and not restored.
            self.static_reference = self.reference
        self.sides = self.products[""]
        self.ahead = 0
        """How many of the events that are about to be applied it holds already."""
        self._before: dict[str, Order | None] | None = None
        for order in self.orders.values():
            if order.place and not order.need:
                side = self.products[order.product][order.buys]
                heappush(side.markets if order.level is None else side.limits, order.place)

    def add(self, order: Order) -> None:
        self._remember(order.id)
        self.orders[order.id] = order
        self._send_back(order)

    def remove(self, order: Order) -> None:
        self._remember(order.id)
        self._unlist(order)
        del self.orders[order.id]

    def amend(
        self,
        order: Order,
        open: int,
        price: Decimal | None,
        peak: int | None,
        stop: Decimal | None,
        need: int,
        keeps_priority: bool,
        stake: Stake | None = None,
    ) -> None:
        self._take_out(order)
        order.open, order.price, order.peak, order.stop, order.need = open, price, peak, stop, need
        order.stake, order.pending = stake, False
        if keeps_priority:
            order.shown = min(order.shown, peak or open, open)
            self._list(order)
        else:
            self._send_back(order)

    def trade(self, buy: Order, sell: Order, quantity: int, price: Decimal) -> None:
        self._fill(buy, quantity)
        self._fill(sell, quantity)
        self.reference = price
        if self.mode != "continuous":
            self.static_reference = price

    def move_stop(self, order: Order, stop: Decimal) -> None:
        self._take_out(order)
        order.stop = stop
        self._list(order)

    def trigger(self, order: Order) -> None:
        """It waits for its turn. If it was resting at a limit, that limit is gone."""
        self._take_out(order)
        order.price = order.price if order.dormant else None
        order.stop, order.trail, order.dormant = None, None, True

    def release(self, order: Order) -> None:
        self._remember(order.id)
        order.dormant = False
        self._send_back(order)

    def change_mode(self, mode: Mode) -> None:
        """Orders that have no part in it leave the queues, and keep their priority."""
        concerned = self.concerned_by(mode)
        self.mode = mode
        for order in concerned:
            queued = self.queued_at(order)
            if queued != (order.place is not None, order.level):
                self._take_out(order)
                self._list(order)

    def queued_at(self, order: Order) -> tuple[bool, Decimal | None]:
        """Whether it takes part in this mode, and at what price. With none, only time counts."""
        return (False, None) if order.dormant or self.mode == "shut" else (True, order.price)

    def concerned_by(self, mode: Mode) -> Iterable[Order]:
        """The orders of which `queued_at` may say something else once this mode has begun."""
        return self.orders.values()

    def first(self, queue: list[Place]) -> Order | None:
        while queue:
            order = self.orders.get(queue[0][2])
            if order is not None and order.place is queue[0]:
                return order
            heappop(queue)
        return None

    def leading(
        self, buys: bool, is_last: Callable[[Order], bool], product: str = ""
    ) -> list[Order]:
        """One side's first limits in their priority, in a time that the rest does not add to."""
        return self.first_until(self.products[product][buys].limits, is_last)

    def first_until(self, queue: list[Place], is_last: Callable[[Order], bool]) -> list[Order]:
        places = []
        while order := self.first(queue):
            places.append(heappop(queue))
            if is_last(order):
                break
        for place in places:
            heappush(queue, place)
        return [self.orders[id] for *_, id in places]

    def best(self, buys: bool, product: str = "") -> Order | None:
        return self.first(self.products[product][buys].limits)

    def queued(self, buys: bool, product: str = "") -> list[Order]:
        """One side, in its priority."""
        side = self.products[product][buys]
        places = (*sorted(side.markets), *sorted(side.limits))
        return [order for at in places if (order := self.orders.get(at[2])) and order.place is at]

    def prices(self, buys: bool, product: str = "") -> Iterator[Decimal]:
        """The limits at which one side has orders queued, in no order."""
        return (price for price in self.products[product][buys].levels if price is not None)

    def stops_reached(self, low: Decimal, high: Decimal, product: str = "") -> list[Order]:
        """By trades between these two prices."""
        sides, stop = self.products[product], itemgetter(0)
        buys, sells = sides[True].stops, sides[False].stops
        reached = buys[: bisect_right(buys, high, key=stop)]
        reached += sells[bisect_left(sells, low, key=stop) :]
        return [self.orders[id] for _, id in reached]

    def emptied(self) -> Self:
        """Another book, in the same state but with no order."""
        return type(self)(self.reference, self.mode, self.static_reference)

    def in_time_order(self, ids: Iterable[str] | None = None) -> list[Order]:
        chosen = self.orders.values() if ids is None else map(self.orders.__getitem__, ids)
        return sorted(chosen, key=attrgetter("priority"))

    def mark(self) -> None:
        """What is done from here on can be undone, until it is kept."""
        self._before = {}
        self._marked = self.mode, self.reference, self.static_reference, self.stamp, self._priority

    def keep(self) -> None:
        self._before = None

    def undo(self) -> None:
        before, self._before = self._before, None
        assert before is not None
        self.mode, self.reference, self.static_reference, self.stamp, self._priority = self._marked
        for id, order in before.items():
            if id in self.orders:
                self.remove(self.orders[id])
            if order:
                self.orders[id] = order
                self._list(order)

    def _remember(self, id: str) -> None:
        if self._before is not None and id not in self._before:
            order = self.orders.get(id)
            self._before[id] = order and replace(order)

    def _take_out(self, order: Order) -> None:
        self._remember(order.id)
        self._unlist(order)

    def _fill(self, order: Order, quantity: int) -> None:
        self._remember(order.id)
        if quantity < order.shown:
            level = self.products[order.product][order.buys].levels[order.level]
            order.open, order.shown = order.open - quantity, order.shown - quantity
            level.open, level.shown = level.open - quantity, level.shown - quantity
            return
        self._unlist(order)
        order.open -= quantity
        if not order.open:
            del self.orders[order.id]
            return
        # Only a call trades past a peak. What then shows must not depend on how it was paired.
        assert order.peak
        self._send_back(order, (quantity - order.shown) % order.peak)

    def _send_back(self, order: Order, used: int = 0) -> None:
        """With a new peak, less what is already used of it, behind all others at its price."""
        self._priority = order.priority = self._priority + 1
        order.since = self.stamp
        order.shown = min(order.peak - used, order.open) if order.peak else order.open
        self._list(order)

    def _list(self, order: Order) -> None:
        side = self.products[order.product][order.buys]
        if order.is_contingent:
            self.contingent.add(order.id)
            if order.stop is not None:
                insort(side.stops, (order.stop, order.id))
                if order.trail:
                    self.trailing.add(order.id)
        takes_part, price = self.queued_at(order)
        order.place, order.level = None, price
        if not takes_part:
            return
        queue = side.markets if price is None else side.limits
        rank = 0 if price is None else price.copy_negate() if order.buys else price
        if len(queue) > 2 * len(self.orders) + SPARE_PLACES:
            queue[:] = (p for p in queue if p[2] in self.orders and self.orders[p[2]].place is p)
            heapify(queue)
        order.place = rank, order.priority, order.id
        if not order.need:
            heappush(queue, order.place)
        level = side.levels.get(price) or side.levels.setdefault(price, Level())
        level.orders += 1
        level.shown += order.shown
        level.open += order.open

    def _unlist(self, order: Order) -> None:
        self.contingent.discard(order.id)
        if order.stop is not None:
            stops = self.products[order.product][order.buys].stops
            del stops[bisect_left(stops, (order.stop, order.id))]
            self.trailing.discard(order.id)
        if order.place is None:
            return
        levels = self.products[order.product][order.buys].levels
        level = levels[order.level]
        level.orders -= 1
        level.shown -= order.shown
        level.open -= order.open
        if not level.orders:
            del levels[order.level]
        order.place = order.level = None
