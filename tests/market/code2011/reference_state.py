"""What the reference market knows: one list of orders, sorted afresh for every question."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from itertools import count

CALLS = ("opening-call", "reopening-call", "closing-call")
LONGEST = timedelta(days=30)
LIMITS = {  # entry, entry on the first trading day, pause
    "a": (15, 30, 10),
    "b": (20, 30, 10),
    "other": (20, 20, 10),
    "structured": (None, None, None),
    "debt": (15, 15, None),
}


def exact(number):
    return None if number is None else Fraction(number)


@dataclass(eq=False)
class Order:
    """It waits while it has a `stop`. Otherwise it is booked, or a market order if unpriced."""

    id: str
    side: str
    quantity: int
    entered: date
    validity: str
    price: Fraction | None = None
    stop: Fraction | None = None
    all_or_none: bool = False
    minimum: int | None = None
    until: date | None = None
    quote: bool = False
    member: str | None = None
    filled: int = 0
    stamp: int | None = None

    @property
    def buys(self):
        return self.side == "buy"

    @property
    def opposite(self):
        return "sell" if self.buys else "buy"

    @property
    def open(self):
        return self.quantity - self.filled

    @property
    def need(self):
        return self.quantity if self.all_or_none else self.minimum or 0

    @property
    def plain(self):
        return self.need == 0

    @property
    def waits(self):
        return self.stop is not None

    @property
    def is_market(self):
        return self.price is None and not self.waits

    @property
    def is_plain_limit(self):
        return self.plain and self.price is not None and not self.waits

    @property
    def priority(self):
        return -self.price if self.buys else self.price, self.stamp

    def is_triggered_by(self, price):
        return price >= self.stop if self.buys else price <= self.stop

    def last_day(self, today):
        if self.validity == "until-cancelled":
            return self.entered + LONGEST
        return self.until if self.validity == "until-date" else today


class Instrument:
    def __init__(self, terms):
        self.kind = terms.get("kind", "b")
        self.is_debt = self.kind == "debt"
        self.tick = Fraction(terms["tick"])
        self.lot = terms.get("lot", 1)
        self.min_quantity = terms.get("min_quantity", 0)
        self.min_all_or_none_value = Fraction(terms.get("min_all_or_none_value", 0))
        self.min_fix_value = Fraction(terms.get("min_fix_value", 0))
        self.face_value = Fraction(terms.get("face_value", 10000))
        self.max_conditional = terms.get("max_conditional", 16)
        self.maker = terms.get("maker")
        entry, first_day, pause = LIMITS[self.kind]
        self.entry_limit = exact(terms.get("entry_limit", entry))
        self.first_entry_limit = exact(terms.get("entry_limit", first_day))
        self.pause_limit = exact(terms.get("pause_limit", pause))
        self.phases = (
            ["collection", "continuous", "ended"]
            if self.is_debt
            else ["opening-call", "continuous", "closing-call", "closing-price", "ended"]
        )

    def value(self, quantity, price):
        return quantity * price * (self.face_value / 100 if self.is_debt else 1)


class Market:
    def __init__(self, terms, phase):
        self.instrument = instrument = Instrument(terms)
        self.today = date.fromisoformat(terms.get("date", "2011-07-01"))
        self.phase, self.halt, self.frozen = phase, None, False
        self.base, self.base_age = exact(terms["base_price"]), terms.get("base_age", 1)
        self.base_waived = self.paused_itself = False
        first_day = terms.get("first_day")
        self.entry_limit = instrument.first_entry_limit if first_day else instrument.entry_limit
        self.orders, self.proposals = [], []
        self.stamps = count()
        self.trades = []
        """Of all days, fix trades included."""
        self.todays_trades = []
        """Those that count in the day's figures."""
        self.seen = Counter()
        """How often each of the rarer rules has applied. No rule reads it."""

    @property
    def last_price(self):
        return self.todays_trades[-1]["price"] if self.todays_trades else None

    @property
    def matches(self):
        return self.phase in ("continuous", "closing-price") and not self.halt

    def above_ceiling(self, price):
        return self._has_limit() and price > self.base * (1 + self.entry_limit / 100)

    def below_floor(self, price):
        return self._has_limit() and price < self.base * (1 - self.entry_limit / 100)

    def _has_limit(self):
        return self.base is not None and self.entry_limit is not None

    def outside(self, side, price):
        if price is None:
            return False
        return self.above_ceiling(price) if side == "buy" else self.below_floor(price)

    def order(self, id):
        return next((order for order in self.orders if order.id == id), None)

    def proposal(self, id):
        return next((proposal for proposal in self.proposals if proposal["id"] == id), None)

    def booked(self, side):
        found = [o for o in self.orders if o.side == side and not o.waits and not o.is_market]
        return sorted(found, key=lambda order: order.priority)

    def waiting(self):
        return sorted((o for o in self.orders if o.waits), key=lambda order: order.stamp)

    def queued(self):
        return sorted((o for o in self.orders if o.is_market), key=lambda order: order.stamp)

    def is_active(self, order):
        if order.waits:
            return False
        if self.phase == "closing-price":
            return order.plain and order.price == self.last_price
        return order.plain or self.phase not in CALLS

    def active(self, side):
        return [order for order in self.booked(side) if self.is_active(order)]

    def delete(self, goes):
        self.orders = [order for order in self.orders if not goes(order)]

    def remove(self, order):
        self.delete(lambda other: other.id == order.id)
