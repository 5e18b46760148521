"""What takes two operators: a counteroffer keyed in from an e-mail, and a departure."""

from dataclasses import replace
from datetime import datetime
from typing import Annotated, Literal

from msgspec import structs
from pydantic import Field

from domain.auction.bidding import EnterCounteroffer
from domain.auction.outages import require_total_outage
from domain.auction.phases import at_the_close
from domain.auction.state import Auction, Check, Proposal
from domain.core.fees import Tariff
from domain.core.messages import Actor, Command, Context, Event
from domain.core.refusals import Fault, Rule
from domain.core.time import Instant, clock_face
from domain.core.values import Code, Prose, Text


class Proposed(Event, stored_as="proposal.made.v1"):
    id: str
    proposal: Proposal

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.proposals[self.id] = self.proposal


class ProposalApproved(Event, stored_as="proposal.approved.v1"):
    id: str

    def apply(self, auction: Auction, at: datetime) -> None:
        del auction.proposals[self.id]


class ProposalRejected(ProposalApproved, stored_as="proposal.rejected.v1"):
    reason: str


class DepartureRecorded(Event, stored_as="departure.recorded.v1"):
    authority: str
    reason: str
    waives: tuple[Check, ...]
    tariff: Tariff | None

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.waived |= set(self.waives)
        auction.tariff = self.tariff or auction.tariff
        auction.has_agreed_fees |= self.tariff is not None


class NeedsApproval(Command):
    """Its effect is checked when it is proposed, and again when it is approved."""

    def effect(self, auction: Auction, context: Context) -> list[Event]:
        raise NotImplementedError

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        self.effect(auction, context)
        fields = self.model_dump(mode="json", exclude_defaults=True)
        proposal = Proposal(id=context.id, by=context.actor.user, type=self.TYPE, command=fields)
        return [Proposed(id=context.id, proposal=proposal)]


class KeyIn(NeedsApproval, stored_as="counteroffer.key-in.v1"):
    """Propose a counteroffer that came by e-mail in a total outage (16.4). It ranks by arrival."""

    dealer: Code
    received: Instant
    counteroffer: EnterCounteroffer

    def effect(self, auction: Auction, context: Context) -> list[Event]:
        outage = require_total_outage(auction)
        if not outage.since <= self.received <= context.at:
            raise Rule.NO_OUTAGE.refuse(
                "should be between the outage's start, {since}, and now",
                "received",
                since=clock_face(outage.since),
            )
        entered = self.counteroffer.entered(auction, self._as_the_dealer(context))
        entered = replace(entered, received=self.received)
        if not auction.closed:
            return [entered]
        trial = auction.copy()
        entered.apply(trial, context.at)
        return [entered, *at_the_close(trial, only=self.dealer)]

    def refused(self, auction: Auction, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        return self.counteroffer.refused(auction, self._as_the_dealer(context), faults)

    def _as_the_dealer(self, context: Context) -> Context:
        return structs.replace(context, at=self.received, actor=Actor("", "trader", self.dealer))


class Depart(NeedsApproval, stored_as="departure.propose.v1"):
    """Propose a departure from the rules: in an emergency (17.2), or by agreement (21.2)."""

    authority: Literal["17.2", "21.2"]
    reason: Prose
    waives: Annotated[tuple[Check, ...], Field(max_length=20, fail_fast=True)] = ()
    tariff: Tariff | None = None

    def effect(self, auction: Auction, context: Context) -> list[Event]:
        if auction.phase != "submitted":
            auction.require_running()
        if self.tariff and self.authority != "21.2":
            raise Rule.OTHER_FEES.refuse("other fees need an agreement, under 21.2", "tariff")
        if self.tariff and any(
            r.least > r.most for r in (self.tariff.dealer, self.tariff.auctioneer)
        ):
            raise Rule.OTHER_FEES.refuse("a fee's least should not be above its most", "tariff")
        return [
            DepartureRecorded(
                authority=self.authority, reason=self.reason, waives=self.waives, tariff=self.tariff
            )
        ]


class Approve(Command, stored_as="proposal.approve.v1"):
    """Approve what another operator has proposed."""

    id: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        proposal = _waiting(auction, self.id)
        if proposal.by == context.actor.user:
            raise Rule.SECOND_OPERATOR.refuse("another operator has to approve it")
        command = proposal.proposed
        assert isinstance(command, NeedsApproval)
        return [
            ProposalApproved(id=self.id),
            *command.effect(auction, structs.replace(context, id=self.id)),
        ]


class Reject(Command, stored_as="proposal.reject.v1"):
    """Reject a proposal, or take back your own."""

    id: Text
    reason: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _waiting(auction, self.id)
        return [ProposalRejected(id=self.id, reason=self.reason)]


def _waiting(auction: Auction, proposal: str) -> Proposal:
    if auction.finished:
        raise Rule.AUCTION_ENDED.refuse("the auction has ended")
    if proposal not in auction.proposals:
        raise Rule.NOT_ON_RECORD.refuse("no waiting proposal has this id", "id")
    return auction.proposals[proposal]
