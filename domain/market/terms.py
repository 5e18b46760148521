"""What a member asks for in an order."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, ClassVar, Literal

from pydantic import Field, ValidationInfo, field_validator

from domain.core.mifid import Mifid
from domain.core.references import Reference
from domain.core.time import Day
from domain.core.values import Flag, Number, Positive, Quantity, Text, Value, above_zero
from domain.market.book import Condition, Order, Restriction, SelfTrade, Stake
from domain.reference.securities import Ticker

Side = Literal["buy", "sell"]
Flagged = Literal["open", "close"]
OF_DERIVATIVES = "product", "position", "cancel_on_logout"
OF_THE_CODE = "all_or_none", "minimum", "yield_percent", "quote", *OF_DERIVATIVES
Validity = Literal["ioc", "phase", "day", "until-date", "until-cancelled"]
Kind = Literal["market", "limit", "iceberg", "stop", "trailing-stop", "one-cancels-other", "quote"]


class Terms(Value):
    """Each rule set refuses the fields that are another's."""

    LATER = (*OF_THE_CODE, "reference", "self_trade")

    product: Ticker | None = None
    """Of a derivatives contract: an expiry, a series, a spot product or a spread."""
    side: Side
    quantity: Quantity
    """In all, fills included."""
    price: Number | None = None
    """Without one it is a market order. Only a spread's may be zero or negative."""
    account: Text | None = None
    peak: Quantity | None = None
    stop: Number | None = None
    trail: Positive | None = None
    trail_percent: Positive | None = None
    one_cancels_other: Flag = False
    """It rests at its price, and its stop turns what is left into a market order."""
    condition: Condition | None = None
    validity: Validity = "day"
    until: Day | None = None
    only_in: Restriction | None = None
    at_closing_price: Flag = False
    mifid: Mifid | None = None
    all_or_none: Flag = False
    minimum: Quantity | None = None
    """The least that its first match must trade."""
    yield_percent: Number | None = None
    """In place of a debt security's price, which is worked out from it."""
    quote: Flag = False
    """Whether it counts towards its market maker's duty."""
    position: Flagged | None = None
    """By default `open`, but `close` on a close-only account."""
    cancel_on_logout: Flag = False
    reference: Reference | None = None
    """Your firm's own name for it. Only your firm and the exchange's staff see it."""
    self_trade: SelfTrade | None = None
    """Which is cancelled if it would trade with an order of the same account: it, or that one."""

    @field_validator("price", "stop")
    @classmethod
    def _is_above_zero(cls, price: Decimal | None, info: ValidationInfo) -> Decimal | None:
        """For a product, its rule set says."""
        return price if price is None or info.data.get("product") else above_zero(price)

    def stake(self, firm: str) -> Stake | None:
        if self.product is None:
            return None
        return Stake(firm, self.account or "", self.position == "close", self.quote)

    @property
    def need(self) -> int:
        return self.quantity if self.all_or_none else self.minimum or 0

    @property
    def trailing(self) -> tuple[Decimal, bool] | None:
        distance = self.trail or self.trail_percent
        return (distance, self.trail is None) if distance else None

    @property
    def lasting_limit(self) -> Decimal | None:
        """None if it is a market order, or its stop can make it one."""
        return None if self.one_cancels_other else self.price

    def as_order(self, id: str, stop: Decimal | None, firm: str = "") -> Order:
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
            "ioc" if self.validity == "ioc" else self.condition,
            self.only_in,
            self.at_closing_price,
            self.need,
            self.product or "",
            self.stake(firm) if self.product else None,
            self.self_trade,
        )


class Changes(Value):
    """What is left out stays as it is. The quantity is the total, fills included."""

    LATER = (
        "minimum",
        "yield_percent",
        "validity",
        "until",
        "account",
        "mifid",
        "product",
        "position",
    )

    quantity: Quantity | None = None
    price: Number | None = None
    peak: Quantity | None = None
    stop: Number | None = None
    confirmed: Flag = False
    minimum: Quantity | None = None
    yield_percent: Number | None = None
    validity: Validity | None = None
    """It replaces `until` too."""
    until: Day | None = None
    account: Text | None = None
    mifid: Mifid | None = None
    position: Flagged | None = None
    product: Ticker | None = None
    """It cannot change. If it is given, it must be the order's."""

    def applied_to(self, terms: Terms) -> Terms:
        replaced: dict[str, object] = {"until": None} if self.validity else {}
        if self.price is not None or self.yield_percent is not None:
            replaced |= {"price": None, "yield_percent": None}
        given = {name: new for name, new in self if new is not None and name in Terms.model_fields}
        return terms.model_copy(update=replaced | given)


class Proposal(Value):
    """To whom a deal is proposed, and under the 2011 Code for how long."""

    counterparty: Text
    trader: Text | None = None
    """The one at that member whom it is meant for."""
    minutes: Annotated[int, Field(strict=True, ge=1, le=24 * 60)] | None = None
    settlement: Annotated[int, Field(strict=True, ge=-999, le=999)] | None = None
    """In exchange days after the trade."""


class Deadlines(Value):
    """Of a deal that does not wait for the day's end."""

    lapses: datetime
    settles: date
    trader: str | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Ticket:
    """Whose an order in the book is.

    A day holds so many that it is no `Value`, which is ten times the size.
    """

    LATER: ClassVar = ("via",)

    dealer: str
    entered: datetime
    id: str
    quote: bool = False
    terms: Terms
    user: str
    via: str | None = None
    """The token or the FIX session that it was entered with."""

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
