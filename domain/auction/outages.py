"""16.2 and 16.4-16.6: technical faults, and abandoning an auction because of one."""

from datetime import datetime
from typing import Literal

from domain.auction.ending import end
from domain.auction.state import Auction, Outage
from domain.messages import Command, Context, Event
from domain.rules import Rule
from domain.time import Instant
from domain.values import Text


class FaultReported(Event, stored_as="fault.reported.v1"):
    firm: str | None
    description: str


class OutageDeclared(Event, stored_as="outage.declared.v1"):
    outage: Outage
    reason: str

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.outage = self.outage


class ReportFault(Command, stored_as="fault.report.v1"):
    """A dealer tells the exchange that it cannot use the auction (16.2-3)."""

    description: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        auction.require_running()
        return [FaultReported(firm=context.actor.firm, description=self.description)]


class DeclareOutage(Command, stored_as="outage.declare.v1"):
    """Tell everyone that no dealer (total) or only some (partial) can reach the auction (16.9)."""

    scope: Literal["total", "partial"]
    reason: Text
    since: Instant | None = None
    """When it began, if the server could not be told at the time."""

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        require_section_16(auction)
        outage = Outage(scope=self.scope, since=min(self.since or context.at, context.at))
        return [OutageDeclared(outage=outage, reason=self.reason)]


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
