"""What an auction's events add up to."""

from copy import copy
from datetime import datetime, time
from decimal import Decimal
from typing import Literal

from domain.allocation import Order
from domain.auction.book import Book
from domain.auction.form import OrderForm
from domain.auction.schedule import CLOSED, Phase, Schedule
from domain.messages import Origin
from domain.rules import Rule
from domain.time import TICK, in_budapest
from domain.values import Value

Ending = Literal["traded", "invalid"]
MINUTES_DEADLINE = time(16, 30)  # 13.6.2


class Minutes(Value):
    """The auctioneer's decision, and the book that it was made from."""

    id: str
    order: Order
    book_hash: str
    countersigned: bool = False


class Trade(Value):
    id: str
    counteroffer: str
    dealer: str
    account: str | None
    quantity: int
    price: Decimal


class Auction:
    # These are set from the first event on.
    form: OrderForm
    schedule: Schedule
    submission: str

    def __init__(self) -> None:
        self.phase: Phase | None = None
        self.origin: Origin | None = None
        self.book = Book()
        self.shown_to: str | None = None
        self.order: Order | None = None
        self.minutes: Minutes | None = None
        self.trades: tuple[Trade, ...] = ()
        self.ending: Ending | None = None
        self.due: datetime | None = None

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
    def expires(self) -> datetime:
        """The first instant at which an unmatched auction is invalid."""
        end = self.schedule.transaction.end
        if self.origin == "live" and self.form.rules.has_minutes_deadline:
            return max(end, in_budapest(self.form.date, MINUTES_DEADLINE) + TICK)
        return end

    def copy(self, only: str | None = None) -> "Auction":
        """One that later events leave alone. With `only`, its book is that dealer's part."""
        other = copy(self)
        other.book = self.book.copy() if only is None else self.book.only(only)
        return other

    def enter_phase(self, phase: Phase, at: datetime) -> None:
        self.phase = phase
        self.due = None if phase == "ended" else self.schedule.next_change(at) or self.expires

    def require_running(self) -> None:
        if not self.accepted:
            raise Rule.NO_FORM.refuse("no order form has been accepted for this auction")
        if self.finished:
            raise Rule.AUCTION_ENDED.refuse("the auction has ended")

    def admits(self, firm: str) -> bool:
        """8: the main dealer may bid whether or not the list names it."""
        dealers = self.form.dealers
        return dealers is None or firm in dealers or firm == self.form.main_dealer
