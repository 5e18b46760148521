"""What a regulator is told of an order's life, whatever kind of market the order was in."""

from datetime import date, datetime, time
from decimal import Decimal
from typing import Literal, NamedTuple

from domain.core.mifid import Mifid
from domain.core.time import in_budapest
from domain.reference.derivatives import Product

EventType = Literal[
    "NEWO", "TRIG", "REME", "REMA", "REMH", "CHMO", "CAME", "CAMO", "REMO", "EXPI", "PARF", "FILL"
]


def end_of(day: date) -> datetime:
    """An order that is valid for a day is reported as valid until just before its midnight."""
    return in_budapest(day, time.max)


class Instrument(NamedTuple):
    isin: str
    """Empty for a spread, and for a product that has none."""
    currency: str
    par: Decimal | None
    """The face value of one piece of debt, whose prices are percentages of it."""
    in_yields: bool = False
    products: tuple[Product, ...] = ()
    """Of a derivatives contract: the one that it is, or a spread's near and far leg."""
    is_commodity_derivative: bool = False

    @property
    def is_spread(self) -> bool:
        return len(self.products) > 1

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
    side: Literal["BUYI", "SELL"] | None
    """None, as its type, where a refused change names no order of the firm's."""
    type: str | None
    """The venue's own name for it."""
    quantity: int | None
    remaining: int
    price: Decimal | None
    priority: datetime | None = None
    validity: str | None = "DAVY"
    restriction: str | None = None
    """Codes, with spaces between them."""
    stop_price: Decimal | None = None
    displayed: int | None = None
    valid_until: datetime | None = None
    has_stop: bool = False
    """Also once it has triggered."""
    dormant: bool = False
    """It waits for its stop, or sits out this phase."""
    passive_only: bool | None = None
    least: int | None = None
    """What one match must trade of it, in one trade or several."""
    first_least: int | None = None
    """The same, if it binds only the first match."""
    product: str | None = None
    is_leg: bool = False
    """It stands for a spread order in the book of one of its legs."""
    reference: str | None = None
    prevents_self_trades: bool = False

    @property
    def status(self) -> Literal["ACTI", "INAC"]:
        return "ACTI" if self.remaining and not self.dormant else "INAC"


class Fill(NamedTuple):
    trade: str
    """Empty in a spread's own book, since its legs are the trades."""
    quantity: int
    price: Decimal
    """As quoted, so perhaps a yield."""
    net_price: Decimal
    amount: Decimal | None
    counterparty: str | None
    aggressive: bool | None = None
    """None in a call and in a negotiated deal."""
    in_a_switch: bool = False
    link: str | None = None
    """All the orders in one fill of a spread have the same."""
    complex_trade: str | None = None
    spread_price: Decimal | None = None
    """These two are for a spread order's side only, and the same in both its legs."""

    @property
    def code(self) -> str:
        """The trade's id as ESMA's pattern has it."""
        return self.trade.upper()


class OrderEvent(NamedTuple):
    """With no order it is a new phase or indicative price, and with a fill one side of a trade."""

    book: str
    sequence: int
    at: datetime
    instrument: Instrument
    type: EventType | None = None
    order: OrderState | None = None
    fill: Fill | None = None
    phase: str | None = None
    reason: str | None = None
    indicative_price: Decimal | None = None
    indicative_volume: int | None = None
