"""Taking a counteroffer out of the book, by someone other than its dealer."""

from datetime import datetime
from typing import Literal

from domain.auction.book import Counteroffer
from domain.auction.state import Auction
from domain.core.messages import Command, Context, Event
from domain.core.refusals import Rule
from domain.core.values import Text
from domain.participants.questions import ask


class CounterofferRemoved(Event, stored_as="counteroffer.removed.v1"):
    id: str
    dealer: str
    ground: Literal["excluded", "suspension", "off-market"]
    reason: str

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.book.remove(self.id)
        auction.untrimmed.pop(self.id, None)
        auction.deletion_requests -= {self.id}


class ExcludeCounteroffer(Command, stored_as="counteroffer.exclude.v1"):
    """The auctioneer excludes a counteroffer after the close (12.1.5). Its dealer reads why."""

    id: Text
    reason: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        auction.require_closed()
        dealer = standing(auction, self.id).dealer
        return [
            CounterofferRemoved(dealer=dealer, ground="excluded", id=self.id, reason=self.reason)
        ]


class RemoveCounteroffer(Command, stored_as="counteroffer.remove.v1"):
    """The exchange removes a counteroffer of a firm that is suspended or has lost its access."""

    id: Text
    reason: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        auction.require_running()
        dealer, facts = standing(auction, self.id).dealer, ask(context)
        admitted = "register" in auction.waived or facts.has_access(
            dealer, auction.form.security.section
        )
        if admitted and not facts.is_suspended(dealer):
            raise Rule.FIRM_NOT_SUSPENDED.refuse(
                "{dealer} is in good standing", "id", dealer=dealer
            )
        return [
            CounterofferRemoved(dealer=dealer, ground="suspension", id=self.id, reason=self.reason)
        ]


def standing(auction: Auction, counteroffer: str) -> Counteroffer:
    if counteroffer not in auction.book.by_id:
        raise Rule.UNKNOWN_COUNTEROFFER.refuse("no counteroffer in the book has this id", "id")
    return auction.book.by_id[counteroffer]
