"""The results and the calendar, for anyone. Neither asks anything of the writer."""

import asyncio
from datetime import datetime
from operator import attrgetter
from typing import NamedTuple

from domain.core.identifiers import Isin
from domain.core.values import Text
from infrastructure.engine.past_results import replayed_results
from infrastructure.kinds import AUCTION
from infrastructure.store.location import Location
from infrastructure.store.results import Search
from licit.runtime.venue import Venue
from licit.services.filters import Days
from licit.services.paging import Part, Span
from projections.auction.public import Announcement, Heading, PublicResult, announcement
from projections.auction.view import AuctionView

ROWS_AN_ACTION, ACTIONS_A_FILE = 100, 10
EVERY_ROW = 10**12


class Visit(NamedTuple):
    """One request from an address, which pays for it and for the rows that it reads."""

    venue: Venue
    address: str

    def admitted(self, *, for_a_file: bool) -> "Visit":
        self.venue.count_visit(self.address, ACTIONS_A_FILE if for_a_file else 1)
        return self

    def pay_for(self, rows: int) -> None:
        self.venue.visits.charge(self.address, rows // ROWS_AN_ACTION)


class Wanted(Days):
    isin: Isin | None = None
    issuer: Text | None = None

    @property
    def search(self) -> Search:
        return Search(self.isin, self.issuer and self.issuer.casefold(), self.first, self.last)

    def takes(self, found: Heading) -> bool:
        isin, issuer, *_ = self.search
        return (
            isin in (None, found.isin)
            and issuer in (None, found.issuer_key)
            and self.has(found.date)
        )


class Coming(NamedTuple):
    announcement: Announcement
    revised: datetime
    """When it was accepted, or last got a new schedule."""
    revision: int


async def results(
    visit: Visit, wanted: Wanted, span: Span, *, newest_first: bool = False
) -> Part[PublicResult]:
    """By date, and then by name."""
    read = visit.venue.store.results
    found = await asyncio.to_thread(
        read, wanted.search, span.after, span.limit + 1, newest_first=newest_first
    )
    visit.pay_for(len(found))
    return span.of(found[: span.limit], span.after + len(found))


def stored_results(location: Location, wanted: Wanted) -> list[PublicResult]:
    """It changes nothing in the store, even in one that lacks their table."""
    with location.open() as store:
        if store.has_results():
            return store.results(wanted.search, 0, EVERY_ROW)
        found = filter(wanted.takes, replayed_results(store))
        return sorted(found, key=attrgetter("date", "auction"))


def calendar(visit: Visit, wanted: Wanted) -> list[Coming]:
    """The accepted auctions that have not ended, by their start."""
    views = visit.venue.views.unfinished(AUCTION).values()
    coming = [_coming(view) for view in views if view.auction.accepted]
    visit.pay_for(len(coming))
    found = (each for each in coming if wanted.takes(each.announcement))
    return sorted(found, key=attrgetter("announcement.start", "announcement.auction"))


def _coming(view: AuctionView) -> Coming:
    """The view's own time and version would betray sealed bids."""
    assert view.papers.accepted
    moved = [notice.at for notice in view.notices if notice.subject == "schedule"]
    return Coming(announcement(view.auction), max([view.papers.accepted, *moved]), len(moved))
