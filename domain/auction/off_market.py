"""16.8: deleting a bond counteroffer whose price is plainly a mistake."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Literal

from domain.allocation.terms import price_of
from domain.auction.outages import require_section_16
from domain.auction.removal import CounterofferRemoved, standing
from domain.auction.state import Auction
from domain.core.arithmetic import EXACT
from domain.core.messages import Command, Context, Event, OnAccounts
from domain.core.refusals import Fault, Rule
from domain.core.time import clock_face
from domain.core.unchanged import Unchanged
from domain.core.values import Flag, Text
from domain.participants.standing import require_good_standing

GAP = Decimal("0.50")
WINDOW = timedelta(minutes=15)


class OffMarketFound(Event, stored_as="off-market.found.v1"):
    id: str | None

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.off_market = self.id


class DeletionRequested(Event, stored_as="deletion.requested.v1"):
    id: str
    dealer: str

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.deletion_requests |= {self.id}


class DeletionDeclined(Event, stored_as="deletion.declined.v1"):
    id: str
    dealer: str
    reason: str

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.deletion_requests -= {self.id}


class RequestDeletion(OnAccounts, stored_as="deletion.request.v1"):
    """Ask, within 15 minutes of the close, for a counteroffer at a mistaken price to be deleted."""

    id: Text
    mistake: Literal["price", "quantity"]

    def accounts_in(self, auction: Auction, firm: str) -> list[str | None]:
        return [auction.book.account_of(firm, self.id)]

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        require_section_16(auction)
        if not _applies(auction):
            raise Rule.NO_DELETION.refuse("this is for bond auctions of the 2026 edition")
        require_good_standing(context, None)
        offer = auction.book.owned_by(context.actor.firm or "", self.id)
        close = auction.schedule.close
        if not auction.closed or context.at > close + WINDOW:
            raise Rule.NO_DELETION.refuse(
                "ask from {start} to {end}", start=clock_face(close), end=clock_face(close + WINDOW)
            )
        if self.mistake != "price" or offer.price is None:
            raise Rule.NO_DELETION.refuse("only a mistaken price is a ground", "mistake")
        if context.rules >= 2 and offer.id in auction.deletion_requests:
            return [Unchanged(id=offer.id)]
        return [DeletionRequested(id=offer.id, dealer=offer.dealer)]


class DecideDeletion(Command, stored_as="deletion.decide.v1"):
    """Grant or decline a request. Its dealer reads the reason, so keep rivals out of it."""

    id: Text
    granted: Flag
    reason: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        auction.require_running()
        if self.id not in auction.deletion_requests:
            raise Rule.NOT_ON_RECORD.refuse("no request for this counteroffer is waiting", "id")
        dealer = standing(auction, self.id).dealer
        if not self.granted:
            return [DeletionDeclined(id=self.id, dealer=dealer, reason=self.reason)]
        if self.id != auction.off_market:
            raise Rule.NO_DELETION.refuse(
                "it was not more than {gap} better than the second best; decline the request",
                "id",
                gap=GAP,
            )
        return [
            CounterofferRemoved(id=self.id, dealer=dealer, ground="off-market", reason=self.reason)
        ]


def _applies(auction: Auction) -> bool:
    form, security = auction.form, auction.form.security
    return (
        form.rules.has_off_market_deletion
        and security.section == "debt"
        and not security.government
    )


def off_market_counteroffer(auction: Auction) -> str | None:
    if not _applies(auction):
        return None
    best = auction.form.ranked(auction.book.offers())[:2]
    if len(best) == 2 and EXACT.subtract(*map(price_of, best)).copy_abs() > GAP:
        return best[0].id
    return None


def waiting_faults(auction: Auction, at: datetime) -> Iterator[Fault]:
    """Every such auction waits, whatever its book holds, so that the wait tells nobody anything."""
    until = auction.schedule.close + WINDOW
    if _applies(auction) and "off-market wait" not in auction.waived and at <= until:
        yield Rule.OFF_MARKET_WAIT.fault(
            "dealers may ask for a deletion until {until}", until=clock_face(until)
        )
    if auction.deletion_requests:
        yield Rule.OFF_MARKET_WAIT.fault("decide each request for a deletion first")
