"""The results and the calendar, for anyone. Neither asks anything of the writer.

Both are in the order of date and name. A cursor holds those two of the last row that was read,
and not a count, because auctions join and leave both lists in the middle.
"""

import asyncio
from datetime import datetime
from typing import Generic, NamedTuple, TypeVar

from domain.core.identifiers import Isin
from domain.core.values import CODE, Text
from infrastructure.engine.past_results import replayed_results
from infrastructure.kinds import AUCTION
from infrastructure.store.location import Location
from infrastructure.store.results import Place, Search
from licit.runtime.venue import Venue
from licit.services.filters import Days
from projections.auction.public import Announcement, Heading, PublicResult, announcement
from projections.auction.view import AuctionView

ROWS_AN_ACTION, ACTIONS_IF_COSTLY = 100, 10
EVERY_ROW = 10**12
CURSOR = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}\." + CODE.removeprefix("^")
Item = TypeVar("Item", bound=Heading)


class Listed(NamedTuple, Generic[Item]):
    items: list[Item]
    next: str | None


class Visit(NamedTuple):
    """One request from an address, which pays for it and for the rows that it reads."""

    venue: Venue
    address: str

    def admitted(self, *, is_costly: bool) -> "Visit":
        self.venue.count_visit(self.address, ACTIONS_IF_COSTLY if is_costly else 1)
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
    visit: Visit, wanted: Wanted, after: str | None, most: int, *, newest_first: bool = False
) -> Listed[PublicResult]:
    read, place = visit.venue.store.results, _place_at(after)
    found = await asyncio.to_thread(read, wanted.search, place, most + 1, newest_first=newest_first)
    visit.pay_for(len(found))
    return _cut(found, most)


def stored_results(location: Location, wanted: Wanted) -> list[PublicResult]:
    """It changes nothing in the store, even in one that lacks their table."""
    with location.open() as store:
        if store.has_results():
            return store.results(wanted.search, None, EVERY_ROW)
        return sorted(filter(wanted.takes, replayed_results(store)), key=_place_of)


def calendar(visit: Visit, wanted: Wanted, after: str | None, most: int) -> Listed[Announcement]:
    """The accepted auctions that have not ended."""
    return _cut([each.announcement for each in coming(visit, wanted, after)], most)


def coming(visit: Visit, wanted: Wanted, after: str | None) -> list[Coming]:
    views = visit.venue.views.unfinished(AUCTION).values()
    every = (_coming(view) for view in views if view.auction.accepted)
    placed, start = {_place_of(each.announcement): each for each in every}, _place_at(after) or ()
    visit.pay_for(len(placed))
    later = (placed[place] for place in sorted(placed) if place > start)
    return [each for each in later if wanted.takes(each.announcement)]


def _place_of(auction: Heading) -> Place:
    return auction.date.isoformat(), auction.auction


def _place_at(cursor: str | None) -> Place | None:
    day, _, name = (cursor or "").partition(".")
    return (day, name) if cursor else None


def _cut(found: list[Item], most: int) -> Listed[Item]:
    return Listed(found[:most], ".".join(_place_of(found[most - 1])) if found[most:] else None)


def _coming(view: AuctionView) -> Coming:
    """The view's own time and version would betray sealed bids."""
    assert view.papers.accepted
    moved = [notice.at for notice in view.notices if notice.subject == "schedule"]
    return Coming(announcement(view.auction), max([view.papers.accepted, *moved]), len(moved))
