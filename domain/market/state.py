"""What a market day's events add up to."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from domain.core.messages import Origin
from domain.core.refusals import Rule
from domain.core.values import Value
from domain.market.book import Mode, OrderBook
from domain.market.matching import Matcher, Ranges
from domain.market.terms import Side, Ticket
from domain.reference.instruments import Instrument, SecurityTerms
from domain.reference.xtend import Parameters

Phase = Literal[
    "scheduled",
    "pre-trading",
    "opening-call",
    "continuous",
    "volatility-call",
    "extended-volatility-call",
    "closing-call",
    "closing-price",
    "post-trading",
    "halted",
    "ended",
]


@dataclass(frozen=True, slots=True, kw_only=True)
class Trade:
    """It is no `Value`, and is in alphabetical order, as a `Ticket` is."""

    aggressor: Side | None = None
    at: datetime
    buy: str
    buyer: str
    id: str
    kind: Literal["continuous", "auction", "closing-price", "negotiated"]
    price: Decimal
    quantity: int
    sell: str
    seller: str


class Deal(Value):
    """A negotiated deal that waits for its other side."""

    ticket: Ticket
    counterparty: str


@dataclass(slots=True)
class Activity:
    """A member's part in the order-to-trade ratios. Orders and their volume are weighted."""

    orders: int = 0
    volume: int = 0
    executed: int = 0
    traded: int = 0


@dataclass(eq=False, repr=False)
class MarketDay:
    # These are set from the first event on.
    instrument: Instrument = field(init=False)
    security: SecurityTerms = field(init=False)
    parameters: Parameters = field(init=False)
    day: date = field(init=False)
    origin: Origin = field(init=False)
    hours: dict[str, datetime] = field(init=False)
    book: OrderBook = field(init=False)

    phase: Phase | None = None
    due: datetime | None = None
    """Secret during a call, since it is the random end."""
    not_before: datetime | None = None
    """What the market is told of that."""
    euro_rate: Decimal | None = None
    tickets: dict[str, Ticket] = field(default_factory=dict)
    orders_of: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    """The ids of those tickets, by firm."""
    executed: set[str] = field(default_factory=set)
    """The open orders that have traded today."""
    quotes: dict[tuple[str, Side], str] = field(default_factory=dict)
    deals: dict[str, Deal] = field(default_factory=dict)
    activity: defaultdict[str, Activity] = field(default_factory=lambda: defaultdict(Activity))

    @property
    def finished(self) -> bool:
        return self.phase == "ended"

    @property
    def name(self) -> str:
        return day_name(self.instrument.ticker, self.day)

    def matcher(self, budget: int | None = None) -> Matcher:
        ranges = Ranges(self.parameters.dynamic_range, self.parameters.static_range)
        return Matcher(self.book, ranges, budget)

    def count(self, dealer: str, weight: int, pieces: int) -> None:
        activity = self.activity[dealer]
        activity.orders += weight
        activity.volume += weight * pieces

    def keep(self, ticket: Ticket) -> None:
        self.tickets[ticket.id] = ticket
        self.orders_of[ticket.dealer].add(ticket.id)

    def forget(self, order: str) -> None:
        self.orders_of[self.tickets.pop(order).dealer].discard(order)
        self.executed.discard(order)

    def owned_by(self, dealer: str, order: str) -> Ticket:
        ticket = self.tickets.get(order)
        # A rival's id must answer exactly as an unknown one does.
        if ticket is None or ticket.dealer != dealer:
            raise Rule.UNKNOWN_ORDER.refuse("your firm has no such order in the book")
        return ticket

    def require_running(self) -> None:
        if self.phase is None or self.finished:
            raise Rule.MARKET_CLOSED.refuse("the market is closed")


def day_name(ticker: str, day: date) -> str:
    return f"{ticker}-{day}"


CALLS: tuple[Mode, ...] = ("opening", "intraday", "closing")
