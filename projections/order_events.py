"""What a regulator is told of an order's life, whatever kind of market the order was in."""

from datetime import datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from domain.mifid import Mifid

EventType = Literal[
    "NEWO", "TRIG", "REME", "REMA", "REMH", "CAME", "CAMO", "REMO", "EXPI", "PARF", "FILL"
]


class Instrument(NamedTuple):
    isin: str
    currency: str
    par: Decimal | None
    """The face value of one piece of debt, whose prices are percentages of it."""
    in_yields: bool = False

    @property
    def price_notation(self) -> Literal["YIEL", "PERC", "MONE"]:
        return "YIEL" if self.in_yields else "PERC" if self.par else "MONE"


class Party(NamedTuple):
    """Who is behind an order, as far as events say: in codes."""

    firm: str | None
    trader: str | None
    """None where the exchange's staff keyed the order in."""
    mifid: Mifid | None = None
    on_behalf_of: str | None = None
    """A client that is in the register, and so needs no short code."""


class OrderState(NamedTuple):
    id: str
    party: Party
    received: datetime
    side: Literal["BUYI", "SELL"]
    type: str
    """The venue's own name for it."""
    quantity: int | None
    remaining: int
    price: Decimal | None
    priority: datetime | None = None
    validity: str = "DAVY"
    restriction: str | None = None
    stop_price: Decimal | None = None
    displayed: int | None = None


class Fill(NamedTuple):
    trade: str
    quantity: int
    price: Decimal
    """As quoted, so perhaps a yield."""
    net_price: Decimal
    amount: Decimal | None
    counterparty: str | None


class OrderEvent(NamedTuple):
    """With no order it is a change of phase, and with a fill it is one side of a transaction."""

    book: str
    sequence: int
    at: datetime
    instrument: Instrument
    type: EventType | None = None
    order: OrderState | None = None
    fill: Fill | None = None
    phase: str | None = None
    reason: str | None = None
