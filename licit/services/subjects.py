"""What a page follows. Its token changes when what its user may see changes, and only then."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from domain.auction.state import Auction
from domain.core.messages import Actor
from domain.core.time import day_of
from infrastructure.auth.credentials import digest
from infrastructure.kinds import AUCTION, MARKET
from licit.runtime.venue import Venue
from projections.auction.visibility import INSIDERS, STAFF, party
from projections.register.listings import LISTINGS

T = TypeVar("T")
LISTS = "lists"
_SHARED: WeakKeyDictionary[object, tuple[int, dict[Hashable, Any]]] = WeakKeyDictionary()


def shared(owner: object, version: int, name: Hashable, work: Callable[[], T]) -> T:
    """Worked out once for each version of its owner, however many pages ask."""
    as_of, known = _SHARED.get(owner, (None, {}))
    if as_of != version:
        _SHARED[owner] = _, known = version, {}
    if name not in known:
        known[name] = work()
    found: T = known[name]
    return found


def token_of(seen: object) -> str:
    return digest(repr(seen))[:16]


class Subject:
    """As it stands, this is one that does not exist, or not for that user."""

    def __init__(self, venue: Venue, actor: Actor) -> None:
        self.venue, self.actor = venue, actor
        self._last: tuple[object, str] = (), ""

    def seen(self) -> object:
        """It is asked after every change in the venue, so it must be quick."""
        return None

    def token(self) -> str:
        if (seen := self.seen()) is None:
            return ""
        if (seen := (seen, self._own_register())) != self._last[0]:
            self._last = seen, token_of(seen)
        return self._last[1]

    def _own_register(self) -> object:
        """On any page, what is offered depends on the user's standing."""
        actor, view = self.actor, self.venue.views.register
        if not actor.firm:
            return view.version if actor.role in STAFF else None

        def listed() -> str:
            rows = [listing.seen_by(actor, view.state) for listing in LISTINGS.values()]
            # Comparing rows takes a fraction of the time of spelling them out.
            known = shared(view.state, 0, "rows", dict[str | None, tuple[object, str]])
            if actor.firm not in known or known[actor.firm][0] != rows:
                known[actor.firm] = rows, token_of(rows)
            return known[actor.firm][1]

        return shared(view, view.version, actor.firm, listed)


class Lists(Subject):
    """Of the auctions, the markets and the register."""

    def seen(self) -> object:
        actor, views = self.actor, self.venue.views

        def for_anyone() -> str:
            return token_of([_listed(auction) for auction in self._auctions() if auction.accepted])

        def for_users() -> str:
            days = (view.day for view in views.unfinished(MARKET).values())
            return token_of([(day.name, day.phase, day.not_before, day.halt) for day in days])

        def for_insiders() -> str:
            own = (a for a in self._auctions() if party(actor, a.form) in INSIDERS)
            return token_of([(_listed(a), _awaited(a, by_staff=not actor.firm)) for a in own])

        seen = [shared(views, views.changes, "anyone", for_anyone)]
        if actor.role != "system":
            seen.append(shared(views, views.changes, "users", for_users))
            seen.append(shared(views, views.changes, (actor.role, actor.firm), for_insiders))
        return day_of(self.venue.clock.now()), seen

    def _auctions(self) -> list[Auction]:
        return [view.auction for view in self.venue.views.unfinished(AUCTION).values()]


def all_that_is_listed(venue: Venue) -> object:
    """While this and the register stay the same, so do everyone's `Lists`."""
    auctions = (view.auction for view in venue.views.unfinished(AUCTION).values())
    days = (view.day for view in venue.views.unfinished(MARKET).values())
    return (
        day_of(venue.clock.now()),
        [(_listed(auction), _awaited(auction, by_staff=True)) for auction in auctions],
        [(day.day, day.instrument.ticker, day.phase, day.not_before, day.halt) for day in days],
    )


def auctions_awaiting(venue: Venue, actor: Actor) -> list[str]:
    """Those with another operator's proposal, or a request for deletion, for this one to decide."""
    running = (view.auction for view in venue.views.unfinished(AUCTION).values())
    return [
        auction.form.auction
        for auction in (running if actor.role == "operator" else ())
        if auction.deletion_requests or any(p.by != actor.user for p in auction.proposals.values())
    ]


def _listed(auction: Auction) -> object:
    return auction.form.auction, auction.phase, auction.due, auction.form.quantity


def _awaited(auction: Auction, *, by_staff: bool) -> object:
    waiting = (list(auction.proposals), len(auction.deletion_requests)) if by_staff else None
    return auction.submission, auction.minutes, waiting
