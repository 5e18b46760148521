"""What the reference market knows: one table of orders, sorted afresh for every question."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import count
from math import ceil, floor, inf

from tests.market.code2011 import reference_state as cash
from tests.market.code2011.reference_state import exact

PHASES = ("opening-call", "continuous", "closing-call", "ended")
MODES = {
    ("equity", "future"): ("call", "continuous", "call", "closed"),
    ("equity", "option"): ("call", "continuous", "closed", "closed"),
    ("financial", "future"): ("closed", "continuous", "call", "closed"),
    ("commodity", "future"): ("closed", "continuous", "call", "closed"),
    ("financial", "option"): ("closed", "continuous", "closed", "closed"),
    ("grain", "future"): ("closed", "continuous", "limit-only", "closed"),
    ("grain", "option"): ("closed", "continuous", "limit-only", "closed"),
    ("grain", "spot"): ("closed", "continuous", "closed", "closed"),
}
"""How each group and kind trades in each of the phases."""
SIDES = ("buy", "sell")
OPPOSITE = {"buy": "sell", "sell": "buy"}


def rounded(number, unit):
    return floor(number / Fraction(unit) + Fraction(1, 2)) * Fraction(unit)


class Product:
    """What an order can be for."""

    def outside(self, side, price):
        if price is None:
            return False
        return price > self.ceiling if side == "buy" else price < self.floor

    def booked(self, side):
        found = [o for o in self.market.in_state("booked") if o.product is self and o.side == side]
        return sorted(found, key=lambda order: order.priority)

    def first(self, side):
        return next(iter(self.booked(side)), None)


class Instrument(Product):
    def __init__(self, market, terms):
        self.market, self.id = market, terms["id"]
        self.kind, self.group = terms.get("kind", "future"), terms.get("group", "equity")
        self.tick, self.size = Fraction(terms.get("tick", 1)), terms.get("size", 1)
        self.last_day = date.fromisoformat(terms.get("last_day", "9999-12-31"))
        self.base, self.max_move = exact(terms.get("base_price")), exact(terms.get("max_move"))
        self.mid, self.band = exact(terms.get("mid", self.base)), exact(terms.get("band"))
        self.strike, self.step = exact(terms.get("strike")), exact(terms.get("step"))
        self.maker = terms.get("maker")
        self.halt = None
        """A pause or a suspension. A clearing can run beside either."""
        self.clearing = self.paused_itself = False
        self.counted = []
        """Today's counted trades."""
        self.closing = []
        """Those of them in a closing call or limit-only, since its last clearing ended."""

    @property
    def expired(self):
        return self.market.today > self.last_day

    @property
    def mode(self):
        mode = MODES[self.group, self.kind][PHASES.index(self.market.phase)]
        if self.expired or mode == "closed":
            return "closed"
        return "limit-only" if self.clearing and self.group == "grain" else mode

    @property
    def halted(self):
        return self.halt is not None or (self.clearing and self.group != "grain")

    @property
    def has_limits(self):
        grain_future = (self.group, self.kind) == ("grain", "future")
        free = self.kind == "spot" or (grain_future and self.last_day == self.market.today)
        return not free and self.base is not None and self.max_move is not None

    @property
    def ceiling(self):
        if not self.has_limits:
            return inf
        return floor((self.base + self.max_move) / self.tick) * self.tick

    @property
    def floor(self):
        if not self.has_limits:
            return self.tick
        return max(ceil((self.base - self.max_move) / self.tick), 1) * self.tick

    @property
    def last_price(self):
        return self.counted[-1].price if self.counted else None

    def legs(self, side):
        return [(self, side)]


class Spread(Product):
    kind, group = "spread", "equity"

    def __init__(self, market, terms):
        self.market, self.id = market, terms["id"]
        self.near, self.far = market.products[terms["near"]], market.products[terms["far"]]
        self.tick = self.near.tick

    @property
    def mode(self):
        return "continuous" if self.near.mode == self.far.mode == "continuous" else "closed"

    @property
    def halted(self):
        return self.near.halted or self.far.halted

    @property
    def ceiling(self):
        return self.near.ceiling - self.far.floor

    @property
    def floor(self):
        return self.near.floor - self.far.ceiling

    @property
    def anchor(self):
        return self.near.base if self.near.mid is None else self.near.mid

    def outside(self, side, price):
        return self.anchor is None or super().outside(side, price)

    def legs(self, side):
        return [(self.near, side), (self.far, OPPOSITE[side])]


@dataclass(eq=False, kw_only=True)
class Order(cash.Order):
    """It keeps its `stop` until it is triggered."""

    product: Product
    position: str
    account: str | None = None
    cancel_on_logout: bool = False
    state: str | None = None
    """Booked, waiting, queued or pending."""

    @property
    def is_outside(self):
        return self.product.outside(self.side, self.price)


@dataclass
class Party:
    """One side of a trade."""

    order: str
    account: str | None
    position: str


@dataclass
class Trade:
    instrument: Instrument
    parties: dict[str, Party]
    quantity: int
    price: Fraction
    kind: str
    day: date


class Account:
    def __init__(self, terms):
        self.close_only = terms.get("close_only", False)
        self.long, self.short = Counter(), Counter()
        for id, (long, short) in terms.get("positions", {}).items():
            self.long[id], self.short[id] = long, short


class Market:
    def __init__(self, terms, phase):
        self.today, self.phase = date.fromisoformat(terms.get("date", "2011-07-01")), phase
        self.intraday_clearing = terms.get("intraday_clearing", False)
        self.instruments = [Instrument(self, listed) for listed in terms["instruments"]]
        self.products = {instrument.id: instrument for instrument in self.instruments}
        self.spreads = [Spread(self, listed) for listed in terms.get("spreads", [])]
        self.products |= {spread.id: spread for spread in self.spreads}
        self.accounts = {name: Account(held) for name, held in terms.get("accounts", {}).items()}
        self.orders = {}
        """The live ones, by first entry."""
        self.product_of = {}
        """For every order ever given, refused ones too."""
        self.stamps = count()
        self.trades = []
        self.seen = Counter()
        """How often each of the rarer rules has applied. No rule reads it."""

    @property
    def unexpired(self):
        return [instrument for instrument in self.instruments if not instrument.expired]

    def named(self, ids):
        return [self.products[id] for id in ids]

    def in_state(self, *states):
        """Oldest first."""
        found = [order for order in self.orders.values() if order.state in states]
        return sorted(found, key=lambda order: order.stamp)

    def delete(self, goes):
        """How many went."""
        gone = [order.id for order in self.orders.values() if goes(order)]
        for id in gone:
            del self.orders[id]
        return len(gone)

    def remove(self, order):
        self.orders.pop(order.id, None)
