"""9.2: a firm that is shown a non-public book may not bid again."""

from datetime import datetime

from domain.auction.state import Auction
from domain.core.messages import Command, Context, Event


class BookShown(Event, stored_as="book.shown.v1"):
    firm: str

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.shown_to = self.firm


class ShowBook(Command, stored_as="book.show.v1"):
    """Show the named book to the main dealer (before 2026: the auctioneer), which bars its bids."""

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        auction.require_running()
        form = auction.form
        return [BookShown(firm=form.submitter if form.rules.shows_main_dealer else form.auctioneer)]
