"""What a market day's events add up to, whatever its rule set."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import ClassVar, Literal

from domain.core.messages import COMMON_RULES, Command, Context, Event, Origin
from domain.core.refusals import Fault, Rule
from domain.core.values import Value
from domain.market.book import CALLS, OrderBook
from domain.market.call import Uncrossing
from domain.market.rule_set import RuleSet
from domain.market.terms import Deadlines, Flagged, Side, Terms, Ticket
from domain.reference.instruments import Instrument
from domain.reference.securities import Security

Phase = Literal[
    "scheduled",
    "pre-trading",
    "opening-call",
    "collection",
    "continuous",
    "reopening-call",
    "volatility-call",
    "extended-volatility-call",
    "closing-call",
    "closing-price",
    "post-trading",
    "halted",
    "ended",
]
TradeKind = Literal["continuous", "auction", "closing-price", "negotiated", "spread", "generated"]


class Leg(Value):
    """What makes a trade one half of a spread's."""

    spread: str
    link: str
    """Both halves have the same."""
    is_near: bool
    price: Decimal
    """The spread's."""
    orders: tuple[str, ...]
    """Those of its two that are spread orders."""


class Booking(Value):
    """Where one side of a trade in a product goes."""

    account: str
    position: Flagged


@dataclass(frozen=True, slots=True, kw_only=True)
class Trade:
    """It is no `Value`, as a `Ticket` is not."""

    LATER: ClassVar = "product", "leg", "bought", "sold", "buy_reference", "sell_reference"

    aggressor: Side | None = None
    at: datetime
    buy: str
    buyer: str
    id: str
    kind: TradeKind
    price: Decimal
    quantity: int
    sell: str
    seller: str
    product: str | None = None
    leg: Leg | None = None
    bought: Booking | None = None
    sold: Booking | None = None
    buy_reference: str | None = None
    sell_reference: str | None = None
    """Each is for its own side's firm only."""

    @property
    def sets_prices(self) -> bool:
        return self.kind not in ("negotiated", "spread")

    def fills(self) -> tuple[str, ...]:
        """The orders that it takes from. A spread order is in both legs, and the far one counts."""
        if self.leg and self.leg.is_near:
            return tuple(id for id in (self.buy, self.sell) if id not in self.leg.orders)
        return () if self.kind == "negotiated" else (self.buy, self.sell)


class Deal(Value):
    """A negotiated deal that waits for its other side."""

    ticket: Ticket
    counterparty: str
    deadlines: Deadlines | None = None


class Stoppage(Value):
    """A halt through which the phases move on."""

    kind: Literal["pause", "technical-break", "repair-failed", "suspension"]
    reason: str | None = None
    """None if a trade has brought it about."""
    until: datetime | None = None


@dataclass(eq=False, repr=False)
class TradingDay:
    """`MarketDay` completes it, by knowing the rule sets."""

    # These are set from the first event on.
    rule_set: str = field(init=False)
    own: object = field(init=False)
    """What only its rule set knows about."""
    instrument: Instrument = field(init=False)
    security: Security = field(init=False)
    day: date = field(init=False)
    origin: Origin = field(init=False)
    hours: dict[str, datetime] = field(init=False)
    book: OrderBook = field(init=False)

    phase: Phase | None = None
    halt: Stoppage | None = None
    halt_ends: datetime | None = None
    """The soonest that a halt of the day, or of one of its products, ends by itself."""
    due: datetime | None = None
    """When the phase or a halt next ends, or a deal lapses."""
    phase_ends: datetime | None = None
    """Secret during a call, since it is the random end."""
    not_before: datetime | None = None
    """What the market is told of that."""
    tickets: dict[str, Ticket] = field(default_factory=dict)
    orders_of: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    """The ids of those tickets, by firm."""
    filled: dict[str, int] = field(default_factory=dict)
    """The pieces that have traded, of each of those orders that has any."""
    quotes: dict[tuple[str, str | None], list[str]] = field(default_factory=dict)
    """By firm and product, those of its orders that are quotes, the oldest first."""
    deals: dict[str, Deal] = field(default_factory=dict)
    lapsing: list[tuple[datetime, str]] = field(default_factory=list)
    """The deals that have a deadline, the nearest first."""
    confirmed: tuple[Deal, Terms] | None = None
    """The deal that was confirmed last, with the confirming side's terms. Its trade follows."""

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
    def is_halted(self) -> bool:
        return self.phase == "halted" or self.halt is not None

    @property
    def name(self) -> str:
        return day_name(self.instrument.ticker, self.day)

    def indicative(self) -> Uncrossing | None:
        """What the running call would give if it ended now."""
        return self.rules.call_price(self) if self.book.mode in CALLS and not self.halt else None

    def expect(self, phase_ends: datetime | None) -> None:
        self.phase_ends = phase_ends
        timers = (
            self.halt_ends,
            self.lapsing[0][0] if self.lapsing else None,
        )
        self.due = phase_ends and min((phase_ends, *filter(None, timers)))

    def keep_deal(self, deal: Deal) -> None:
        self.deals[deal.ticket.id] = deal
        if deal.deadlines:
            insort(self.lapsing, (deal.deadlines.lapses, deal.ticket.id))
            self.expect(self.phase_ends)

    def forget_deal(self, id: str) -> None:
        if deadlines := self.deals.pop(id).deadlines:
            del self.lapsing[bisect_left(self.lapsing, (deadlines.lapses, id))]
            self.expect(self.phase_ends)

    def keep(self, ticket: Ticket) -> None:
        self.tickets[ticket.id] = ticket
        self.orders_of[ticket.dealer].add(ticket.id)
        if ticket.quote:
            self.quotes.setdefault((ticket.dealer, ticket.terms.product), []).append(ticket.id)

    def forget(self, order: str) -> None:
        ticket = self.tickets.pop(order)
        self.orders_of[ticket.dealer].discard(order)
        if ticket.quote:
            self.quotes[ticket.dealer, ticket.terms.product].remove(order)
        self.filled.pop(order, None)

    def quotes_of(self, firm: str, product: str | None = None) -> Sequence[str]:
        return self.quotes.get((firm, product), ())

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

    def terms_behind(self, trade: Trade) -> dict[str, Terms]:
        """By the ids of its two sides. It is for a trade that is about to be applied."""
        if trade.kind != "negotiated":
            return {id: self.tickets[id].terms for id in (trade.buy, trade.sell)}
        assert self.confirmed
        deal, confirming = self.confirmed
        sides = dict.fromkeys((trade.buy, trade.sell), confirming)
        return sides | {deal.ticket.id: deal.ticket.terms}

    def account_of(self, dealer: str, order: str) -> str | None:
        """None for a rival's order, as for an unknown one."""
        ticket = self.tickets.get(order)
        return ticket.terms.account if ticket and ticket.dealer == dealer else None

    def require_running(self) -> None:
        if self.phase is None or self.finished:
            raise Rule.MARKET_CLOSED.refuse("the market is closed")

    def cited(self, faults: Iterable[Fault]) -> tuple[Fault, ...]:
        """Shared checks name a section of the first rule book that had them."""
        sections = self.rules.sections if self.phase else {}
        found = ((fault, sections.get((fault.code, fault.rule))) for fault in faults)
        return tuple(fault.citing(section) if section else fault for fault, section in found)


class DayCommand(Command):
    def refused(
        self, day: TradingDay, context: Context, faults: tuple[Fault, ...]
    ) -> Sequence[Event]:
        return super().refused(day, context, day.cited(faults))


def day_name(ticker: str, day: date) -> str:
    return f"{ticker}-{day}"
