"""What a market day's events add up to, whatever its rule set."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from domain.core.messages import COMMON_RULES, Origin
from domain.core.refusals import Rule
from domain.core.values import Value
from domain.market.book import CALLS, OrderBook
from domain.market.call import Uncrossing
from domain.market.rule_set import RuleSet
from domain.market.terms import Side, Ticket
from domain.reference.instruments import Instrument, SecurityTerms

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


@dataclass(eq=False, repr=False)
class TradingDay:
    """`MarketDay` completes it, by knowing the rule sets."""

    # These are set from the first event on.
    rule_set: str = field(init=False)
    own: object = field(init=False)
    """What only its rule set knows about."""
    instrument: Instrument = field(init=False)
    security: SecurityTerms = field(init=False)
    day: date = field(init=False)
    origin: Origin = field(init=False)
    hours: dict[str, datetime] = field(init=False)
    book: OrderBook = field(init=False)

    phase: Phase | None = None
    due: datetime | None = None
    """Secret during a call, since it is the random end."""
    not_before: datetime | None = None
    """What the market is told of that."""
    tickets: dict[str, Ticket] = field(default_factory=dict)
    orders_of: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    """The ids of those tickets, by firm."""
    filled: dict[str, int] = field(default_factory=dict)
    """The pieces that have traded, of each of those orders that has any."""
    quotes: dict[tuple[str, Side], str] = field(default_factory=dict)
    deals: dict[str, Deal] = field(default_factory=dict)

    @property
    def rules(self) -> "RuleSet[TradingDay]":
        raise NotImplementedError

    @property
    def rules_version(self) -> int:
        return COMMON_RULES if self.phase is None else self.rules.version

    @property
    def finished(self) -> bool:
        return self.phase == "ended"

    @property
    def name(self) -> str:
        return day_name(self.instrument.ticker, self.day)

    def indicative(self) -> Uncrossing | None:
        """What the running call would give if it ended now."""
        return self.rules.call_price(self) if self.book.mode in CALLS else None

    def keep(self, ticket: Ticket) -> None:
        self.tickets[ticket.id] = ticket
        self.orders_of[ticket.dealer].add(ticket.id)

    def forget(self, order: str) -> None:
        self.orders_of[self.tickets.pop(order).dealer].discard(order)
        self.filled.pop(order, None)

    def open(self, order: str) -> int:
        """As of the last event. A decision's book is ahead of that."""
        return self.tickets[order].terms.quantity - self.filled.get(order, 0)

    def fill(self, order: str, quantity: int) -> None:
        if quantity < self.open(order):
            self.filled[order] = self.filled.get(order, 0) + quantity
        else:
            self.forget(order)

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
