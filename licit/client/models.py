"""What the server answers. Fields that a later server adds are kept."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from pydantic import BaseModel, ConfigDict


class Answer(BaseModel):
    model_config = ConfigDict(frozen=True, extra="allow")


class Receipt(Answer):
    """The venue's signed word on one counteroffer or order. Its values are as they were signed."""

    format: str
    auction: str
    origin: str
    at: str
    dealer: str | None
    idempotency_key: str | None
    action: str
    outcome: str
    codes: list[str]
    id: str
    quantity: int | None
    price: str | None
    account: str | None
    key_id: str
    signature: str


class Counteroffer(Answer):
    id: str
    dealer: str
    quantity: int
    price: Decimal | None
    account: str | None
    status: str
    filled: int
    changed_at: datetime
    in_exchange: str | None
    reason: str | None
    """Why someone other than its dealer removed it."""
    reference: str | None = None


class BookEntry(Answer):
    id: str | None
    dealer: str | None
    quantity: int
    price: Decimal | None
    account: str | None
    since: datetime | None
    filled: int | None


class Trade(Answer):
    id: str
    counteroffer: str
    dealer: str
    account: str | None
    quantity: int
    price: Decimal
    """In the auction's quote, so perhaps a yield."""
    net_price: Decimal
    value: Decimal
    amount: Decimal | None
    """To be settled: the value with accrued interest."""
    fee: int | None
    in_exchange: str | None
    pieces_in_exchange: int | None
    reference: str | None = None


class Result(Answer):
    offered: int
    bid: int
    accepted: int
    bid_to_cover: Decimal | None
    best_price: Decimal | None
    worst_price: Decimal | None
    average_price: Decimal | None
    filled_at_worst_price: Decimal | None


class Period(Answer):
    kind: str
    start: datetime
    end: datetime
    extra: bool


class Outage(Answer):
    scope: str
    since: datetime


class Fee(Answer):
    full: int
    payable: int


class Auction(Answer):
    auction: str
    phase: str
    ending: str | None
    periods: list[Period]
    next_change: datetime | None
    terms: dict[str, Any]
    result: Result | None
    outage: Outage | None
    submission: str | None
    obstacles: list[dict[str, Any]]
    """Why the form cannot be accepted yet."""
    minutes: dict[str, Any] | None
    fee: Fee | None


class Order(Answer):
    """On the market."""

    id: str
    dealer: str
    kind: str
    side: str
    quantity: int
    filled: int
    price: Decimal | None
    peak: int | None
    stop: Decimal | None
    validity: str
    account: str | None
    status: str
    changed_at: datetime
    reason: str | None
    """Why the exchange removed it."""
    until: date | None = None
    all_or_none: bool = False
    minimum: int | None = None
    product: str | None = None
    position: str | None = None
    pending: bool = False
    self_trade: str | None = None
    reference: str | None = None


class Leg(Answer):
    spread: str
    link: str
    price: Decimal


class MarketTrade(Answer):
    id: str
    at: datetime
    kind: str
    quantity: int
    price: Decimal
    buyer: str | None = None
    seller: str | None = None
    product: str | None = None
    leg: Leg | None = None


class BookedOrder(Answer):
    id: str | None
    """Only of your firm's."""
    price: Decimal
    quantity: int
    all_or_none: bool
    minimum: int | None
    since: datetime


class OrderBook(Answer):
    market: str
    buys: list[BookedOrder]
    sells: list[BookedOrder]
    more: bool


class Halt(Answer):
    kind: str
    reason: str | None
    until: datetime | None


class DepthLevel(Answer):
    price: Decimal | None
    quantity: int
    orders: int


class Product(Answer):
    symbol: str
    terms: dict[str, Any]
    trading: str
    halted_by: str | None
    floor: Decimal | None
    ceiling: Decimal | None
    bid: DepthLevel | None
    ask: DepthLevel | None
    base_price: Decimal | None
    mid: Decimal | None
    last_price: Decimal | None
    average_price: Decimal | None
    volume: int
    settlement_price: Decimal | None


class Position(Answer):
    market: str
    firm: str
    account: str
    product: str
    long: int
    short: int
    reserved_to_buy: int
    reserved_to_sell: int
    close_only: bool


class Depth(Answer):
    market: str
    phase: str
    not_before: datetime | None
    reference_price: Decimal | None
    """Only a derivatives contract, or one of its products, may have none."""
    indicative_price: Decimal | None
    indicative_volume: int | None
    buys: list[DepthLevel]
    sells: list[DepthLevel]
    halt: Halt | None = None
    """This and the next seven are given in the 2011 Code's cash market."""
    frozen_until: datetime | None = None
    base_price: Decimal | None = None
    floor: Decimal | None = None
    ceiling: Decimal | None = None
    opening_price: Decimal | None = None
    closing_price: Decimal | None = None
    average_price: Decimal | None = None
    product: Product | None = None
    generated_buy: DepthLevel | None = None
    generated_sell: DepthLevel | None = None
    """These three are given for a derivatives contract's product."""


class PositionsLoaded(Answer):
    day: date
    accounts: int
    positions: int
    opened: int
    left_out: int
    """Registered accounts that the file lacks, and that can trade no contract from that day on."""
    unread_columns: list[str]
    unread_rows: int


class Proof(Answer):
    """That a firm's counteroffers, and no others of its own, were in a sealed book."""

    seal: dict[str, Any]
    leaf: dict[str, Any]
    index: int
    path: list[str]


class Message(Answer):
    id: int
    """Give it to `follow` as `after` to resume in another process."""
    event: str
    data: dict[str, Any]
