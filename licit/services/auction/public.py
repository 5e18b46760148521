"""The results and the calendar, by date and name. Neither asks anything of the writer."""

import asyncio
from datetime import datetime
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

ROWS_AN_ACTION, ACTIONS_IF_COSTLY = 100, 10
EVERY_ROW = 10**12


class Visit(NamedTuple):
    """One request from an address, which pays for it and for the rows that it reads."""

    venue: Venue
    address: str

    def admitted(self, *, is_costly: bool) -> "Visit":
        self.venue.count_visit(self.address, ACTIONS_IF_COSTLY if is_costly else 1)
        return self

    def admitted_to(self, auction: str) -> "Visit":
        """An auction that is not in memory has to be loaded."""
        return self.admitted(
            is_costly=not self.venue.views.in_memory(AUCTION, AUCTION.stream(auction))
        )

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
    read, (day, _, name) = visit.venue.store.results, span.key.partition(".")
    after, most = (day, name) if span.key else None, span.limit + 1
    found = await asyncio.to_thread(read, wanted.search, after, most, newest_first=newest_first)
    visit.pay_for(len(found))
    # The database has left out the earlier ones, by its own order of letters.
    return span._replace(key="").keyed((_key(each), each) for each in found)


def stored_results(location: Location, wanted: Wanted) -> list[PublicResult]:
    """It changes nothing in the store, even in one that lacks their table."""
    with location.open() as store:
        if store.has_results():
            return store.results(wanted.search, None, EVERY_ROW)
        return sorted(filter(wanted.takes, replayed_results(store)), key=_key)


async def calendar(visit: Visit, wanted: Wanted, span: Span) -> Part[Announcement]:
    found = (each.announcement for each in coming(visit, wanted))
    return span.keyed((_key(each), each) for each in found)


def coming(visit: Visit, wanted: Wanted) -> list[Coming]:
    """The accepted auctions that have not ended."""
    views = visit.venue.views.unfinished(AUCTION).values()
    every = [_coming(view) for view in views if view.auction.accepted]
    visit.pay_for(len(every))
    found = (each for each in every if wanted.takes(each.announcement))
    return sorted(found, key=lambda each: _key(each.announcement))


def _key(auction: Heading) -> str:
    return f"{auction.date}.{auction.auction}"


def _coming(view: AuctionView) -> Coming:
    """The view's own time and version would betray sealed bids."""
    assert view.papers.accepted
    moved = [notice.at for notice in view.notices if notice.subject == "schedule"]
    return Coming(announcement(view.auction), max([view.papers.accepted, *moved]), len(moved))
