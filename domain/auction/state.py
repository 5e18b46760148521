"""What an auction's events add up to."""

from collections import Counter
from copy import copy
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from domain.allocation import Order
from domain.auction.book import Counteroffer, CounterofferBook
from domain.auction.form import OrderForm
from domain.auction.schedule import CLOSED, Period, Phase, Schedule
from domain.auction.version import RULES_VERSION
from domain.core.fees import Tariff
from domain.core.messages import COMMANDS, Command, Origin
from domain.core.refusals import Rule
from domain.core.stored import stored
from domain.core.time import TICK, in_budapest
from domain.core.values import Value

Ending = Literal["traded", "withdrawn", "unsuccessful", "invalid", "abandoned"]
Check = Literal[
    "notice",
    "deadline",
    "calendar",
    "hours",
    "register",
    "off-market wait",
    "order size",
    "schedule",
]
"""What a departure from the rules can waive. A rehearsal or an import skips the first six."""
MINUTES_DEADLINE = time(16, 30)  # 13.6.2


class Submission(Value):
    """An order form's way to the exchange."""

    id: str
    at: datetime
    on_paper: bool
    """Keyed in by an operator."""
    signed: bool
    """It has both signatures (7.1.18)."""
    keler_notice: datetime | None = None


class Minutes(Value):
    """The auctioneer's decision, and the book that it was made from."""

    id: str
    order: Order
    book_hash: str
    countersigned: bool = False


class Minimum(NamedTuple):
    """Of all counteroffers together (7.2.1)."""

    quantity: int | None
    value: Decimal | None


class Trade(Value):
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
    """To be settled: the value with accrued interest. None where the form does not give that."""
    fee: int | None
    in_exchange: str | None = None
    pieces_in_exchange: int | None = None


class Outage(Value):
    scope: Literal["total", "partial"]
    since: datetime


class Proposal(Value):
    """What one operator has asked for, and another has yet to approve."""

    id: str
    by: str
    type: str
    command: dict[str, Any]

    @property
    def proposed(self) -> Command:
        return stored(COMMANDS[self.type], self.command)


class Fee(Value):
    """The auctioneer's, in forints."""

    full: int
    payable: int
    """Less than the full fee where it is an issuer's advance (18.3.4.6)."""


@dataclass(eq=False, repr=False)
class Auction:
    rules_version = RULES_VERSION

    # These are set from the first event on.
    form: OrderForm = field(init=False)
    schedule: Schedule = field(init=False)
    submission: Submission = field(init=False)

    phase: Phase | None = None
    origin: Origin | None = None
    due: datetime | None = None
    waived: frozenset[Check] = frozenset()
    tariff: Tariff | None = None
    has_agreed_fees: bool = False
    """Whether a departure has put its own tariff in place of the edition's (21.2)."""
    ex_date: date | None = None

    book: CounterofferBook = field(default_factory=CounterofferBook)
    untrimmed: dict[str, Counteroffer] = field(default_factory=dict)
    """Those that the close has cut to their dealer's ratio, as they were before."""
    shown_to: str | None = None
    has_closed: bool = False
    """It stays true when collection is reopened."""

    outage: Outage | None = None
    fault_reports: Counter[str | None] = field(default_factory=Counter)
    """By firm."""
    rescheduled: datetime | None = None
    """When collection last got a new schedule."""
    proposals: dict[str, Proposal] = field(default_factory=dict)
    requested_periods: dict[str, tuple[Period, ...]] = field(default_factory=dict)
    """By the role that asked."""
    off_market: str | None = None
    deletion_requests: frozenset[str] = frozenset()

    lowered_minimum: Minimum | None = None
    """It tells what the book holds, so it stays out of the form, which dealers read."""
    order: Order | None = None
    minutes: Minutes | None = None
    trades: tuple[Trade, ...] = ()
    fee: Fee | None = None
    ending: Ending | None = None

    @property
    def accepted(self) -> bool:
        return self.origin is not None

    @property
    def finished(self) -> bool:
        return self.phase == "ended"

    @property
    def closed(self) -> bool:
        return self.phase in CLOSED

    @property
    def moment(self) -> str | None:
        """A seal is due whenever a decision changes this to something."""
        return "end" if self.finished else "close" if self.closed else None

    @property
    def expires(self) -> datetime:
        """The first instant at which an unmatched auction is invalid."""
        end = self.schedule.transaction.end
        if self.origin == "live" and self.form.rules.has_minutes_deadline:
            return max(end, in_budapest(self.form.date, MINUTES_DEADLINE) + TICK)
        return end

    @property
    def minimum(self) -> Minimum:
        announced = Minimum(self.form.minimum_total, self.form.minimum_total_value)
        return self.lowered_minimum or announced

    @property
    def valid_minutes(self) -> Minutes | None:
        """Any change to the book voids them."""
        minutes = self.minutes
        return minutes if minutes and minutes.book_hash == self.book.hash() else None

    def copy(self, only: str | None = None) -> "Auction":
        """One that later events leave alone. With `only`, its book is that dealer's part."""
        other = copy(self)
        other.book = self.book.copy() if only is None else self.book.only(only)
        other.untrimmed = {id: o for id, o in self.untrimmed.items() if only in (None, o.dealer)}
        other.proposals, other.requested_periods = {**self.proposals}, {**self.requested_periods}
        other.fault_reports = self.fault_reports.copy()
        return other

    def change_form(self, **fields: object) -> None:
        self.form = self.form.model_copy(update=fields)

    def enter_phase(self, phase: Phase, at: datetime) -> None:
        self.phase = phase
        self.has_closed |= self.closed
        if not self.closed:
            self.untrimmed = {}
        self.due = None if phase == "ended" else self.schedule.next_change(at) or self.expires

    def require_running(self) -> None:
        if not self.accepted:
            raise Rule.NO_FORM.refuse("no order form has been accepted for this auction")
        if self.finished:
            raise Rule.AUCTION_ENDED.refuse("the auction has ended")

    def require_closed(self) -> None:
        self.require_running()
        if not self.closed:
            raise Rule.OUTSIDE_TRANSACTION_PERIOD.refuse("this waits for the close of collection")

    def require_no_proposal(self) -> None:
        if self.proposals:
            raise Rule.PROPOSAL_WAITING.refuse("approve or reject each proposal first")

    def admits(self, firm: str) -> bool:
        """8: the firm that hands the form in may bid, whether or not the list names it."""
        dealers = self.form.dealers
        return dealers is None or firm in dealers or firm == self.form.submitter
