"""An auction, as a kind of stream."""

from dataclasses import dataclass
from functools import partial
from operator import attrgetter

from domain.auction import (
    announced,
    approvals,
    batch,
    bidding,
    decision,
    disclosure,
    minimum,
    off_market,
    offering,
    outages,
    phases,
    removal,
    rescheduling,
)
from domain.auction.form import OrderForm
from domain.auction.state import Auction
from domain.core.denials import Failure
from domain.core.messages import Actor, Command
from domain.core.roles import require_role
from infrastructure.kinds.grants import Grant, ToTheVenue
from infrastructure.kinds.kind import Sealing, TradingKind
from infrastructure.reports.auction import AUCTION_REPORT
from projections.auction import sealed
from projections.auction.executions import executions
from projections.auction.exports import AUCTION_EXPORTS
from projections.auction.public import public_result
from projections.auction.receipts import attested
from projections.auction.summary import AuctionSummary, summary
from projections.auction.view import AuctionView
from projections.auction.visibility import Party, exists_for, party, require_party
from projections.surveillance.auction import AuctionWatch


@dataclass(frozen=True)
class ToParties(Grant[Auction]):
    parties: tuple[Party, ...]
    without_main_dealer: tuple[Party, ...] | None = None
    """Who they are in an edition that has none, if they are others."""

    def allow(self, actor: Actor, state: Auction) -> None:
        require_party(actor, state.form, *self._parties(state.form))

    def covers(self, actor: Actor, command: Command, state: Auction) -> bool:
        """The list of dealers may have changed while the command waited for the writer."""
        form = state.form.model_copy(update={"dealers": None})
        return party(actor, form) in self._parties(form)

    def _parties(self, form: OrderForm) -> tuple[Party, ...]:
        return (
            self.parties if form.rules.has_main_dealer else self.without_main_dealer or self.parties
        )


class ToBidders(Grant[Auction]):
    """Any trader may try. An unlisted firm's try is refused by the rules, and so recorded."""

    def allow(self, actor: Actor, state: Auction) -> None:
        require_role(actor, "trader")


class ToItsSubmitter(Grant[Auction]):
    OPENS = True

    def admit(self, actor: Actor, command: Command) -> None:
        assert isinstance(command, offering.SubmitForm)
        form = command.form
        role = "trader" if form.rules.has_main_dealer else "auctioneer"
        if actor.role != "operator" and (actor.role, actor.firm) != (role, form.submitter):
            raise Failure.FORBIDDEN.because("an order form comes from its main dealer", "7.3.1")

    def covers(self, actor: Actor, command: Command, state: Auction) -> bool:
        """An import gives it as a trader, whatever the edition."""
        assert isinstance(command, offering.SubmitForm)
        return actor.role == "operator" or actor.firm == command.form.submitter


_operator = partial(ToParties, ("operator",))
_auctioneer = partial(ToParties, ("auctioneer",))
_dealers = partial(ToParties, ("dealer", "main-dealer"))
_on_its_word = partial(ToParties, ("auctioneer", "operator"))
"""The auctioneer, or the exchange on its written statement."""

AUCTION = TradingKind[Auction, AuctionView, AuctionSummary](
    name="auction",
    view=AuctionView,
    when_due=phases.Advance(),
    is_daily=False,
    exists_for=exists_for,
    unknown=lambda: Failure.NOT_FOUND.because("there is no such auction"),
    day=attrgetter("form.date"),
    summary=summary,
    summary_type=AuctionSummary,
    published=public_result,
    attested=attested,
    trade_events=(decision.TradesMade,),
    executions=executions,
    sealing=Sealing(
        moment=attrgetter("moment"),
        listed=sealed.listed,
        must_be_listed=sealed.must_be_listed,
        holdings=sealed.holdings,
    ),
    report=AUCTION_REPORT,
    exports=AUCTION_EXPORTS,
    watch=AuctionWatch,
    commands={
        phases.Advance: ToTheVenue(),
        offering.SubmitForm: ToItsSubmitter(),
        bidding.EnterCounteroffer: ToBidders(),
        bidding.AmendCounteroffer: ToBidders(),
        bidding.CancelCounteroffer: ToBidders(),
        batch.Batch: ToBidders(),
        offering.SignForm: _auctioneer(path="form/sign"),
        offering.RecordKelerNotice: _operator(path="form/keler-notice"),
        offering.AcceptForm: _operator(path="form/accept"),
        offering.DeclineForm: _operator(path="form/decline"),
        announced.ChangeDealers: _on_its_word(path="dealers"),
        announced.StateSwitchPrices: _on_its_word(path="switch-prices"),
        announced.Withdraw: _on_its_word(path="withdraw"),
        disclosure.ShowBook: _operator(path="book/show"),
        removal.ExcludeCounteroffer: _auctioneer(path="book/exclude"),
        removal.RemoveCounteroffer: _operator(path="book/remove"),
        minimum.LowerMinimum: _auctioneer(path="minimum"),
        minimum.DeclareUnsuccessful: _on_its_word(path="unsuccessful"),
        decision.AmendOrder: _on_its_word(path="order/amend"),
        decision.SignMinutes: _auctioneer(path="minutes"),
        decision.CountersignMinutes: ToParties(("main-dealer",), path="minutes/countersign"),
        decision.RecordOrder: _operator(without_main_dealer=("auctioneer",), path="order"),
        outages.ReportFault: _dealers(path="faults"),
        outages.DeclareOutage: _operator(path="outage"),
        outages.EndOutage: _operator(path="outage/end"),
        outages.Abandon: _operator(path="abandon"),
        rescheduling.Reschedule: _operator(path="schedule"),
        rescheduling.RequestPeriods: ToParties(
            ("auctioneer", "main-dealer"), path="schedule/request"
        ),
        rescheduling.ExtendTransactionPeriod: _operator(path="schedule/extend"),
        rescheduling.SkipAhead: _operator(path="next-phase"),
        off_market.RequestDeletion: _dealers(path="deletions"),
        off_market.DecideDeletion: _operator(path="deletions/decide"),
        approvals.KeyIn: _operator(path="key-ins"),
        approvals.Depart: _operator(path="departures"),
        approvals.Approve: _operator(path="proposals/approve"),
        approvals.Reject: _operator(path="proposals/reject"),
    },
)
