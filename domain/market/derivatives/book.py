"""All that matching changes in a contract's day: its orders, positions, prices and halts."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any, Literal, NamedTuple, Self, TypeVar

from domain.core.arithmetic import EXACT
from domain.core.values import unchecked
from domain.market.book import Mode, Order, OrderBook, new_sides
from domain.market.derivatives.standing import Figures, Scope, Standing
from domain.market.makers import Absence, Attendance, Band, meets
from domain.reference.derivatives import Position, Spread
from domain.reference.makers import Duty

K = TypeVar("K")
V = TypeVar("V")
Trading = Literal["call", "continuous", "limit-only", "closed"]
Holder = tuple[str, str, str]
"""A firm, one of its accounts, and a product."""


class Held(NamedTuple):
    long: int = 0
    short: int = 0


@dataclass(eq=False, repr=False)
class ContractBook(OrderBook):
    """Its mappings hold values that never change, so that `put` is all that an undo must know."""

    day: date = date.min
    duties: tuple[Duty, ...] = ()
    standings: dict[str, Standing] = field(default_factory=dict)
    """In the order of their listing."""
    spreads: dict[str, Spread] = field(default_factory=dict)
    figures: dict[str, Figures] = field(default_factory=dict)
    positions: dict[Holder, Held] = field(default_factory=dict)
    attendance: dict[tuple[str, str], Attendance] = field(default_factory=dict)
    """By maker and product."""
    close_only: frozenset[tuple[str, str]] = frozenset()
    clearing: frozenset[Scope] = frozenset()
    """The intraday clearings that are running."""
    clears_intraday: bool = False
    is_underlying_halted: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._journal: list[tuple[dict[Any, Any], object, object]] = []
        self.reserved: Counter[tuple[str, str, str, bool]] = Counter()
        """What is open of each holder's booked and queued closing orders, by whether they buy."""
        self.pending: set[str] = set()
        self.quotes: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        """The booked ones, by firm and product."""
        self.rank: dict[str, int] = {}
        self.spreads_on: dict[str, tuple[str, ...]] = {}
        self._limits: dict[str, Band] = {}
        self._duty: dict[tuple[str, str], Duty] = {}
        self._index(self.standings.values(), self.spreads.values())
        for order in self.orders.values():
            self._count(order, 1)

    # Products.

    def add_products(self, standings: Iterable[Standing], spreads: Iterable[Spread]) -> None:
        new = {standing.product.symbol: standing for standing in standings}
        new_spreads = {spread.symbol: spread for spread in spreads}
        self.standings |= new
        self.spreads |= new_spreads
        self.figures |= dict.fromkeys(new, Figures())
        self.products |= {symbol: new_sides() for symbol in (*new, *new_spreads)}
        self._index(new.values(), new_spreads.values())
        self.measure(new)

    def _index(self, standings: Iterable[Standing], spreads: Iterable[Spread]) -> None:
        for standing in standings:
            symbol = standing.product.symbol
            self.rank[symbol], self._limits[symbol] = len(self.rank), standing.limits(self.day)
            for duty in self.duties:
                if not duty.products or symbol in duty.products:
                    self._duty[duty.firm, symbol] = duty
        for spread in spreads:
            self.rank[spread.symbol] = len(self.rank)
            for leg in (spread.near, spread.far):
                self.spreads_on[leg] = (*self.spreads_on.get(leg, ()), spread.symbol)

    def change(self, symbol: str, **changes: object) -> None:
        self.measure([symbol])
        self.put(self.standings, symbol, standing := self.standings[symbol].but(**changes))
        self.put(self._limits, symbol, standing.limits(self.day))

    def legs(self, symbol: str, buys: bool) -> tuple[tuple[str, bool], ...]:
        """What an order in it trades: each product, and whether it is bought."""
        spread = self.spreads.get(symbol)
        return ((spread.near, buys), (spread.far, not buys)) if spread else ((symbol, buys),)

    def trading(self, symbol: str) -> Trading:
        """15, 16, 18.1.6 and 30."""
        if spread := self.spreads.get(symbol):
            legs = self.trading(spread.near), self.trading(spread.far)
            return "continuous" if self.mode == "continuous" and "closed" not in legs else "closed"
        standing = self.standings[symbol]
        product, is_grain = standing.product, standing.group == "grain"
        if product.ends < self.day:
            return "closed"
        if self.mode == "continuous":
            return "limit-only" if is_grain and self.is_being_cleared(symbol) else "continuous"
        if self.mode == "shut" or product.kind == "spot":
            return "closed"
        if self.mode == "opening":
            return "call" if standing.group == "equity" else "closed"
        return "limit-only" if is_grain else "call" if standing.is_future else "closed"

    def is_being_cleared(self, symbol: str) -> bool:
        return bool(self.clearing) and self.standings[symbol].scope in self.clearing

    def is_halted(self, symbol: str) -> bool:
        if spread := self.spreads.get(symbol):
            return self.is_halted(spread.near) or self.is_halted(spread.far)
        standing = self.standings[symbol]
        is_cleared = standing.group != "grain" and self.is_being_cleared(symbol)
        return standing.halt is not None or self.is_underlying_halted or is_cleared

    def is_matching(self, symbol: str) -> bool:
        return self.trading(symbol) in ("continuous", "limit-only") and not self.is_halted(symbol)

    def limits(self, symbol: str) -> Band:
        """A spread's are those of annex 2, 3."""
        if (spread := self.spreads.get(symbol)) is None:
            return self._limits[symbol]
        near, far = self._limits[spread.near], self._limits[spread.far]
        return Band(
            EXACT.subtract(near.floor, far.ceiling), EXACT.subtract(near.ceiling, far.floor)
        )

    def anchor(self, spread: Spread) -> Decimal | None:
        near = self.standings[spread.near]
        return near.mid or near.base

    def lacks_an_anchor(self, symbol: str) -> bool:
        return symbol in self.spreads and self.anchor(self.spreads[symbol]) is None

    def is_outside(self, order: Order, price: Decimal | None) -> bool:
        """At that price. A low buy and a high sell are free, but not in a spread with no anchor."""
        if price is None:
            return False
        floor, ceiling = self.limits(order.product)
        is_beyond = price > ceiling if order.buys else price < floor
        return is_beyond or self.lacks_an_anchor(order.product)

    # Positions.

    def held(self, holder: Holder) -> Held:
        return self.positions.get(holder) or Held()

    def move(self, holder: Holder, long: int, short: int) -> None:
        before = self.held(holder)
        self.put(self.positions, holder, Held(before.long + long, before.short + short))

    def load_positions(self, positions: Iterable[Position]) -> None:
        self.positions = {(p.firm, p.account, p.product): Held(p.long, p.short) for p in positions}

    def open_positions(self, firm: str | None = None) -> Iterator[Position]:
        for (holder, account, product), (long, short) in self.positions.items():
            if (long or short) and firm in (None, holder):
                fields: dict[str, object] = {"firm": holder, "account": account, "product": product}
                yield unchecked(Position, fields | {"long": long, "short": short})

    # Market makers.

    def is_quoting(self, duty: Duty, symbol: str) -> bool | None:
        """None while no quotes are owed. Only the derivatives section has the relief of 23.11."""
        if self.trading(symbol) != "continuous" or self.is_halted(symbol):
            return None
        standing, ids = self.standings[symbol], self.quotes.get((duty.firm, symbol), ())
        quotes = (
            (order.buys, order.price, order.open) for order in map(self.orders.__getitem__, ids)
        )
        return meets(
            duty, quotes, standing.reach if standing.group in ("equity", "financial") else None
        )

    def measure(self, symbols: Iterable[str] | None = None, firm: str | None = None) -> None:
        """Before anything changes that could make a maker start or stop quoting."""
        if not (self.duties and self.stamp):
            return
        firms = [firm] if firm else list(dict.fromkeys(duty.firm for duty in self.duties))
        for symbol in self.standings if symbols is None else symbols:
            for key in ((each, symbol) for each in firms):
                if duty := self._duty.get(key):
                    before = self.attendance.get(key) or Attendance(self.stamp)
                    asked = partial(self.is_quoting, duty, symbol)
                    self.put(self.attendance, key, before.as_of(self.stamp, self.day, duty, asked))

    def absences(self) -> Iterator[Absence]:
        """As they were last measured."""
        for (firm, symbol), found in self.attendance.items():
            if self.standings[symbol].product.ends >= self.day:
                yield found.absence(self._duty[firm, symbol], symbol)

    # Orders.

    def queued_at(self, order: Order) -> tuple[bool, Decimal | None]:
        """A market order never rests, so it is never queued."""
        is_booked = not (order.dormant or order.pending or order.price is None)
        return (True, order.price) if is_booked else (False, None)

    def add(self, order: Order) -> None:
        order.pending = self.mode == "shut"
        self._before_it_changes(order)
        super().add(order)

    def set_pending(self, order: Order, pending: bool) -> None:
        """It keeps its stamp."""
        self._take_out(order)
        order.pending = pending
        self._list(order)

    def change_mode(self, mode: Mode) -> None:
        self.measure()
        self.mode = mode
        for order in self.orders.values() if mode == "shut" else ():
            self.set_pending(order, pending=True)

    def fill(self, order: Order, quantity: int) -> None:
        self._take_out(order)
        order.open = order.shown = order.open - quantity
        if order.open:
            self._list(order)
        else:
            del self.orders[order.id]

    def _list(self, order: Order) -> None:
        super()._list(order)
        self._count(order, 1)

    def _unlist(self, order: Order) -> None:
        self._before_it_changes(order)
        self._count(order, -1)
        super()._unlist(order)

    def _count(self, order: Order, sign: int) -> None:
        assert order.stake
        firm, account, closes, is_quote = order.stake
        if order.pending:
            (self.pending.add if sign > 0 else self.pending.discard)(order.id)
        elif not order.dormant:
            for product, buys in self.legs(order.product, order.buys) if closes else ():
                self.reserved[firm, account, product, buys] += sign * order.open
            if is_quote:
                quotes = self.quotes[firm, order.product]
                (quotes.add if sign > 0 else quotes.discard)(order.id)

    def _before_it_changes(self, order: Order) -> None:
        if order.stake and order.stake.is_quote:
            self.measure([order.product], order.stake.firm)

    # Undoing.

    def put(self, mapping: dict[K, V], key: K, value: V) -> None:
        if self._before is not None:
            self._journal.append((mapping, key, mapping.get(key)))
        mapping[key] = value

    def keep(self) -> None:
        super().keep()
        self._journal.clear()

    def undo(self) -> None:
        duties, self.duties = self.duties, ()  # Nothing is measured on the way back.
        super().undo()
        self.duties = duties
        while self._journal:
            mapping, key, before = self._journal.pop()
            if before is None:
                del mapping[key]
            else:
                mapping[key] = before

    def emptied(self) -> Self:
        """It keeps what is reserved, so that it refuses what this book would."""
        other = copy(self)
        other.orders, other.contingent, other.pending, other.duties = {}, set(), set(), ()
        other.products = defaultdict(new_sides, {"": new_sides()})
        other.quotes, other._journal = defaultdict(set), []
        for name in ("standings", "figures", "reserved", "_limits"):
            setattr(other, name, copy(getattr(self, name)))
        return other
