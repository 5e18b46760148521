"""An auction as its readers find it: one fold, for live pushes and for any replay."""

from collections import defaultdict
from collections.abc import Iterable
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
from domain.auction.phases import PhaseChanged
from domain.auction.rescheduling import ScheduleChanged
from domain.auction.state import Auction
from domain.audit.seals import moment_of
from domain.core.record import Record
from domain.core.values import Value
from projections.auction.counteroffers import Counteroffers
from projections.auction.documents import Papers
from projections.auction.result import Result, published_result
from projections.core.feeds import DESK, Feeds


class FaultReport(Value):
    at: datetime
    firm: str | None
    description: str


class Declined(NamedTuple):
    at: datetime
    reason: str


class AuctionView:
    def __init__(self, records: Iterable[Record] = ()) -> None:
        self.version = 0
        self.auction = Auction()
        self.counteroffers = Counteroffers()
        self.feeds = Feeds()
        self.papers = Papers()
        self.result: Result | None = None
        self.declined: Declined | None = None
        self.fault_reports: list[FaultReport] = []
        """Not in a feed: staff share theirs with the auctioneer, and a report may name a bid."""
        self.versions: defaultdict[str, list[int]] = defaultdict(list)
        """Of each dealer's own events, so that they are read without its rivals'."""
        self.when_sealed: dict[str, Auction] = {}
        """By the hash of the event that each seal names, so that a proof needs no replay."""
        self._moment: str | None = None
        self._decision_ends = 0
        for record in records:
            self.fold(record)

    @property
    def finished(self) -> bool:
        return self.auction.finished

    def fold(self, record: Record) -> None:
        record.event.apply(self.auction, record.at)
        self.version = record.version
        if dealer := vars(record.event).get("dealer"):
            self.versions[dealer].append(record.version)
        changed = self.counteroffers.fold(record)
        for offer in changed:
            self.feeds.tell(offer.dealer, "counteroffer", offer)
        if not changed or type(record.event) is TradesMade:
            self._fold_the_rest(record)
        if record.cause:
            self._decision_ends = record.version + record.cause["events"] - 1
        if record.version == self._decision_ends and moment_of(self.auction) != self._moment:
            self._moment = moment_of(self.auction)
            if self._moment:
                self.when_sealed[record.hash] = self.auction.copy()

    def _fold_the_rest(self, record: Record) -> None:
        auction, feeds, when = self.auction, self.feeds, {"at": record.at}
        self.papers = self.papers.after(record, auction)
        match event := record.event:
            # Not a refused key-in: under a mistyped dealer, it would show one firm another's bid.
            case CounterofferRefused() if event.dealer and event.dealer == record.actor.firm:
                feeds.tell(event.dealer, "refusal", event.model_dump() | when)
            case FormSubmitted():
                self.declined = None
            case FormDeclined():
                self.declined = Declined(record.at, event.reason)
            case FaultReported():
                self.fault_reports.append(FaultReport(at=record.at, **vars(event)))
            case FormAccepted() | PhaseChanged():
                feeds.tell_all("phase", {"phase": auction.phase} | when)
            case ScheduleChanged():
                feeds.tell_all("schedule", vars(event) | when)
            case OutageDeclared():
                feeds.tell_all("outage", vars(event.outage) | {"reason": event.reason} | when)
            case OutageEnded():
                feeds.tell_all("outage-ended", vars(event) | when)
            case SwitchPricesStated():
                feeds.tell_all("switch-prices", vars(event) | when)
            case DeletionRequested() | DeletionDeclined():
                status = "requested" if isinstance(event, DeletionRequested) else "declined"
                feeds.tell(event.dealer, "deletion", vars(event) | {"status": status} | when)
            case DepartureRecorded():
                self._tell_insiders("departure", vars(event) | when)
            case DeparturesLapsed():
                self._tell_insiders("departures-lapsed", when)
            case MinutesSigned() | MinutesCountersigned():
                signed = {"id": event.id, "countersigned": isinstance(event, MinutesCountersigned)}
                self._tell_insiders("minutes", signed | when)
            case TradesMade():
                for trade in event.trades:
                    feeds.tell(trade.dealer, "trade", vars(trade))
            case AuctionEnded():
                self.result = published_result(auction)
                ended = {"phase": "ended", "ending": event.ending, "result": self.result}
                feeds.tell_all("phase", ended | when)

    def _tell_insiders(self, event: str, data: object) -> None:
        for audience in filter(None, (DESK, self.auction.form.main_dealer)):
            self.feeds.tell(audience, event, data)
