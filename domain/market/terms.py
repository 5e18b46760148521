"""What a member asks for in an order."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Literal

from domain.core.mifid import Mifid
from domain.core.time import Day
from domain.core.values import Flag, Positive, Quantity, Text, Value
from domain.market.book import Condition, Order, Restriction

Side = Literal["buy", "sell"]
Kind = Literal["market", "limit", "iceberg", "stop", "trailing-stop", "one-cancels-other", "quote"]


class Terms(Value):
    side: Side
    quantity: Quantity
    """In all, fills included."""
    price: Positive | None = None
    """Without one it is a market order."""
    account: Text | None = None
    peak: Quantity | None = None
    stop: Positive | None = None
    trail: Positive | None = None
    trail_percent: Positive | None = None
    one_cancels_other: Flag = False
    """It rests at its price, and its stop turns what is left into a market order."""
    condition: Condition | None = None
    validity: Literal["day", "until-date", "until-cancelled"] = "day"
    until: Day | None = None
    only_in: Restriction | None = None
    at_closing_price: Flag = False
    mifid: Mifid | None = None

    @property
    def trailing(self) -> tuple[Decimal, bool] | None:
        distance = self.trail or self.trail_percent
        return (distance, self.trail is None) if distance else None

    @property
    def lasting_limit(self) -> Decimal | None:
        """None if it is a market order, or its stop can make it one."""
        return None if self.one_cancels_other else self.price

    def as_order(self, id: str, stop: Decimal | None) -> Order:
        dormant = stop is not None and not self.one_cancels_other
        trail = None if stop is None else self.trailing
        return Order(
            id,
            self.side == "buy",
            self.quantity,
            self.price,
            self.peak,
            stop,
            dormant,
            trail,
            self.condition,
            self.only_in,
            self.at_closing_price,
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class Ticket:
    """Whose an order in the book is.

    A day holds so many that it is no `Value`, which is ten times the size. Its fields are
    stored in the order in which they stand here, so that order is alphabetical.
    """

    dealer: str
    entered: datetime
    id: str
    quote: bool = False
    terms: Terms
    user: str

    @property
    def kind(self) -> Kind:
        terms = self.terms
        if self.quote:
            return "quote"
        if terms.one_cancels_other or terms.trailing:
            return "trailing-stop" if terms.trailing else "one-cancels-other"
        if terms.stop is not None:
            return "stop"
        return "iceberg" if terms.peak else "market" if terms.price is None else "limit"


class Carried(Value):
    """An order that outlives its day, as it stood at the end."""

    ticket: Ticket
    open: int
    price: Decimal | None
    stop: Decimal | None
    since: datetime | None = None
    """When it got its priority, if that was after its entry."""
