"""A subject by its name: `lists`, `auction/NAME` or `market/NAME`.

None holds or loads a view. Anyone may name any number of them, and what has ended changes no more.
"""

import asyncio
from contextlib import suppress

from domain.core.messages import Actor
from infrastructure.errors import Damaged
from infrastructure.kinds import AUCTION, MARKET
from licit.runtime.venue import Venue
from licit.services.auction.auctions import ANYONE
from licit.services.auction.subject import AuctionSubject
from licit.services.commands import running_day
from licit.services.market.subject import MarketSubject
from licit.services.subjects import LISTS, Lists, Subject
from projections.auction.visibility import INSIDERS, party

NOT_RUNNING = "ended, unknown, or not for this user"


class _Auction(Subject):
    def __init__(self, venue: Venue, actor: Actor, stream: str, *, is_inside: bool) -> None:
        super().__init__(venue, actor)
        self.stream, self.is_inside = stream, is_inside

    def seen(self) -> object:
        venue = self.venue
        if view := venue.views.unfinished(AUCTION).get(self.stream):
            self.is_inside = party(self.actor, view.auction.form) in INSIDERS
            if seen := AuctionSubject(venue, self.actor, view).seen():
                return seen
        name = self.stream.partition("/")[2]
        return NOT_RUNNING, self.is_inside and name in venue.register.waived_fees


class _Market(Subject):
    def __init__(self, venue: Venue, actor: Actor, name: str) -> None:
        """By its ticker, it goes on to the next day."""
        super().__init__(venue, actor)
        self.name = name

    def seen(self) -> object:
        venue, views, name = self.venue, self.venue.views, self.name
        view = views.unfinished(MARKET).get(MARKET.stream(name)) or running_day(venue, MARKET, name)
        return MarketSubject(venue, self.actor, view).seen() if view else NOT_RUNNING


async def subject_of(venue: Venue, actor: Actor | None, subject: str) -> Subject:
    kind, _, name = subject.partition("/")
    if subject == LISTS:
        return Lists(venue, actor or ANYONE)
    if kind == AUCTION.name:
        is_inside = actor is not None and await _was_inside(venue, actor, subject)
        return _Auction(venue, actor or ANYONE, subject, is_inside=is_inside)
    if kind == MARKET.name and actor:
        return _Market(venue, actor, name)
    return Subject(venue, actor or ANYONE)


async def _was_inside(venue: Venue, actor: Actor, stream: str) -> bool:
    """Of an auction that has ended. Its insiders are still shown whether its fee is waived."""
    if stream.isprintable() and stream not in venue.views.unfinished(AUCTION):
        with suppress(Damaged):
            summary = await asyncio.to_thread(venue.store.summary, AUCTION, stream)
            return party(actor, summary) in INSIDERS
    return False
