"""An auction as its readers find it."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from domain.auction.announced import SwitchPricesStated
from domain.auction.approvals import DepartureRecorded
from domain.auction.bidding import CounterofferRefused
from domain.auction.decision import MinutesCountersigned, MinutesSigned, TradesMade
from domain.auction.ending import AuctionEnded
from domain.auction.off_market import DeletionDeclined, DeletionRequested
from domain.auction.offering import DeparturesLapsed, FormAccepted, FormDeclined, FormSubmitted
from domain.auction.outages import FaultReported, OutageDeclared, OutageEnded
from domain.auction.phases import CounterofferTrimmed, PhaseChanged
from domain.auction.rescheduling import ScheduleChanged
from domain.auction.state import Auction
from domain.core.record import Record
from domain.core.values import Value
from projections.auction.counteroffers import GONE, Standing, allotment, changed_by
from projections.auction.documents import Papers
from projections.auction.result import Result, published_result
from projections.core.feeds import DESK, PUBLIC
from projections.core.past import Lists, Table
from projections.core.trading_view import TradingView


class FaultReport(Value):
    at: datetime
    firm: str | None
    description: str


class Declined(NamedTuple):
    at: datetime
    reason: str


class Notice(NamedTuple):
    """A message that gives a reason, kept to be shown on the auction's page."""

    audiences: tuple[str, ...]
    at: datetime
    subject: str
    reason: str
    offer: Standing | None = None


GONE_COUNTEROFFERS = Table("licit_gone_counteroffers", Standing)
DEALERS_EVENTS = Lists("licit_dealers_events", tuple[int, ...])
"""The versions of each dealer's own events, so that they are read without its rivals'."""


@dataclass(eq=False, repr=False)
class AuctionView(TradingView[Auction, Standing]):
    GONE = GONE_COUNTEROFFERS
    TABLES = (*TradingView.TABLES, GONE_COUNTEROFFERS, DEALERS_EVENTS)

    state: Auction = field(default_factory=Auction)
    orders: dict[str, Standing] = field(default_factory=dict)
    papers: Papers = field(default_factory=Papers)
    result: Result | None = None
    declined: Declined | None = None
    fault_reports: list[FaultReport] = field(default_factory=list)
    """Not in a feed: staff share theirs with the auctioneer, and a report may name a bid."""
    notices: list[Notice] = field(default_factory=list)
    when_sealed: dict[str, Auction] = field(default_factory=dict)
    """By the hash of the event that each seal names, so that a proof needs no replay."""
    _moment: str | None = None
    _decision_ends: int = 0

    @property
    def auction(self) -> Auction:
        return self.state

    def _apply(self, record: Record) -> None:
        auction, event = self.state, record.event
        event.apply(auction, record.at)
        if dealer := getattr(event, "dealer", None):
            self.past.append(DEALERS_EVENTS, dealer, record.version)
        changed = changed_by(record, self.orders)
        for offer in changed:
            self._hold(offer)
            self.tell(offer.dealer, "counteroffer", offer._asdict())
            # One that the close has trimmed away comes back if collection is reopened.
            if offer.status in GONE and type(event) is not CounterofferTrimmed:
                self._let_go(offer)
        if not changed or type(event) is TradesMade:
            self._apply_the_rest(record)
        if record.events:
            self._decision_ends = record.version + record.events - 1
        if record.version == self._decision_ends and auction.moment != self._moment:
            self._moment = auction.moment
            if self._moment:
                self.when_sealed[record.hash] = auction.copy()

    def _apply_the_rest(self, record: Record) -> None:
        auction, at = self.state, record.at
        event, when = record.event, {"at": at}
        self.papers = self.papers.after(record, auction)
        match event:
            # Not a refused key-in: under a mistyped dealer, it would show one firm another's bid.
            case CounterofferRefused() if event.dealer and event.dealer == record.actor.firm:
                self.tell(event.dealer, "refusal", dict(event) | when)
            case FormSubmitted():
                self.declined = None
            case FormDeclined():
                self.declined = Declined(at, event.reason)
            case FaultReported():
                self.fault_reports.append(FaultReport(at=at, **dict(event)))
            case FormAccepted() | PhaseChanged():
                self.tell_all("phase", {"phase": auction.phase} | when)
            case ScheduleChanged():
                self._announce("schedule", dict(event), at, event.reason)
            case OutageDeclared():
                told = dict(event.outage) | {"reason": event.reason}
                self._announce("outage", told, at, event.reason)
            case OutageEnded():
                self._announce("outage-ended", dict(event), at, event.reason)
            case SwitchPricesStated():
                self.tell_all("switch-prices", dict(event) | when)
            case DeletionRequested() | DeletionDeclined():
                status = "requested" if isinstance(event, DeletionRequested) else "declined"
                self.tell(event.dealer, "deletion", dict(event) | {"status": status} | when)
                reason = event.reason if isinstance(event, DeletionDeclined) else ""
                offer = self.orders.get(event.id)
                self.notices.append(Notice((event.dealer,), at, status, reason, offer))
            case DepartureRecorded():
                told_to = self._tell_insiders("departure", dict(event) | when)
                self.notices.append(Notice(told_to, at, "departure", event.reason))
            case DeparturesLapsed():
                told_to = self._tell_insiders("departures-lapsed", when)
                self.notices.append(Notice(told_to, at, "departures-lapsed", ""))
            case MinutesSigned() | MinutesCountersigned():
                signed = {"id": event.id, "countersigned": isinstance(event, MinutesCountersigned)}
                self._tell_insiders("minutes", signed | when)
            case TradesMade():
                for trade in event.trades:
                    reference = self.orders[trade.counteroffer].reference
                    self.tell(trade.dealer, "trade", dict(allotment(trade, reference)))
            case AuctionEnded():
                self.result = published_result(auction)
                ended = {"phase": "ended", "ending": event.ending, "result": self.result}
                self.tell_all("phase", ended | when)

    def _announce(self, event: str, data: dict[str, object], at: datetime, reason: str) -> None:
        self.tell_all(event, data | {"at": at})
        self.notices.append(Notice((PUBLIC,), at, event, reason))

    def _tell_insiders(self, event: str, data: object) -> tuple[str, ...]:
        insiders = tuple(filter(None, (DESK, self.state.form.main_dealer)))
        for audience in insiders:
            self.tell(audience, event, data)
        return insiders
