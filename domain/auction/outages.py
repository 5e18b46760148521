"""16.2 and 16.4-16.6: technical faults, and abandoning an auction because of one."""

from datetime import datetime
from typing import Literal

from domain.auction.ending import end
from domain.auction.state import Auction, Outage
from domain.core.messages import Command, Context, Event
from domain.core.refusals import Rule
from domain.core.stated_times import happened
from domain.core.time import Instant
from domain.core.values import Text

MOST_FAULT_REPORTS = 100
"""From one firm, in one auction."""


class FaultReported(Event, stored_as="fault.reported.v1"):
    firm: str | None
    description: str

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.fault_reports[self.firm] += 1


class OutageDeclared(Event, stored_as="outage.declared.v1"):
    outage: Outage
    reason: str

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.outage = self.outage


class OutageEnded(Event, stored_as="outage.ended.v1"):
    reason: str

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.outage = None


class ReportFault(Command, stored_as="fault.report.v1"):
    """A dealer tells the exchange that it cannot use the auction (16.2-3)."""

    description: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        auction.require_running()
        if context.rules >= 2 and auction.fault_reports[context.actor.firm] >= MOST_FAULT_REPORTS:
            raise Rule.TOO_MANY.refuse(
                "your firm has reported {most} faults; write to the exchange",
                most=MOST_FAULT_REPORTS,
            )
        return [FaultReported(firm=context.actor.firm, description=self.description)]


class DeclareOutage(Command, stored_as="outage.declare.v1"):
    """Tell everyone that no dealer (total) or only some (partial) can reach the auction (16.9)."""

    scope: Literal["total", "partial"]
    reason: Text
    since: Instant | None = None
    """When it began, if the server could not be told then. One that stands keeps its start."""

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        require_section_16(auction)
        since, standing = self.since, auction.outage
        if context.rules >= 2 and standing and standing.scope == self.scope:
            since = since or standing.since
        outage = Outage(scope=self.scope, since=happened(since, context.at, context, "since"))
        return [OutageDeclared(outage=outage, reason=self.reason)]


class EndOutage(Command, stored_as="outage.end.v1"):
    """Tell everyone that the outage is over. Set the new schedule and key in the e-mails first."""

    reason: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        auction.require_running()
        if auction.outage is None:
            raise Rule.NO_OUTAGE.refuse("there is no outage to end")
        auction.require_no_proposal()
        return [OutageEnded(reason=self.reason)]


class Abandon(Command, stored_as="auction.abandon.v1"):
    """Give the auction up after a total outage (16.5). The auctioneer pays no fee."""

    reason: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        require_total_outage(auction)
        return end(auction, "abandoned", self.reason, None)


def require_section_16(auction: Auction) -> None:
    auction.require_running()
    if auction.form.security.government and "schedule" not in auction.waived:
        raise Rule.GOVERNMENT_SECURITY.refuse(
            "section 16 is not for government securities; record a departure that waives 'schedule'"
        )


def require_total_outage(auction: Auction) -> Outage:
    require_section_16(auction)
    if auction.outage is None or auction.outage.scope != "total":
        raise Rule.NO_OUTAGE.refuse("declare a total outage first")
    return auction.outage
