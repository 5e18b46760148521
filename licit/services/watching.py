"""Telling open pages when their subjects have changed. One task looks for all of them."""

import asyncio
import re
from collections import Counter
from collections.abc import AsyncIterator, Hashable, Sequence
from contextlib import suppress
from time import monotonic
from weakref import WeakValueDictionary

from domain.core.denials import Denied, Failure
from domain.core.messages import Actor
from domain.core.values import CODE
from infrastructure.errors import Damaged, Overloaded, StoreError
from licit.runtime.venue import Venue
from licit.services.auction import auctions
from licit.services.auction.auctions import ANYONE
from licit.services.auction.subject import AuctionSubject
from licit.services.market import markets
from licit.services.market.subject import MarketSubject
from licit.services.subjects import LISTS, Lists, Subject

MOST_SUBJECTS = 40
MOST_FOR_A_USER, MOST_FOR_AN_ADDRESS, MOST_WITHOUT_A_LOGIN = 20, 100, 2_000
LOOK_SECONDS = 0.05
"""It looks at whole multiples of this, so that no delay tells of what a rival has just done."""
BUSY_SECONDS = 0.002
"""After so long it lets the event loop stamp what has arrived."""
Changes = dict[str, str] | None
"""Each subject's token. None only says that the stream is alive."""


async def subject_of(venue: Venue, actor: Actor | None, subject: str) -> Subject:
    """`lists`, `auction/NAME` or `market/NAME`."""
    kind, _, name = subject.partition("/")
    user = actor or ANYONE
    if subject == LISTS:
        return Lists(venue, user)
    with suppress(Denied, Damaged):
        if kind == "auction" and re.fullmatch(CODE, name):
            return AuctionSubject(venue, user, await auctions.view(venue, user, name))
        if kind == "market" and actor and re.fullmatch(CODE, name):
            return MarketSubject(venue, user, await markets.view(venue, user, name), name)
    return Subject(venue, user)


class _Watch:
    def __init__(self, venue: Venue, subjects: dict[str, Subject]) -> None:
        self.venue, self.subjects, self.woken = venue, subjects, asyncio.Event()
        self._last: object = None

    def tokens(self) -> dict[str, str]:
        return {name: subject.token() for name, subject in self.subjects.items()}

    def look(self) -> None:
        """A change of the register may have ended its login."""
        venue = self.venue
        now = self.tokens(), venue.ready, venue.beats, venue.views.register.version
        if now != self._last or venue.stopping:
            self._last = now
            self.woken.set()


class _Watcher:
    """It lasts as long as it has watches."""

    def __init__(self, venue: Venue) -> None:
        self.venue = venue
        self.watches: set[_Watch] = set()
        self.open: Counter[Hashable] = Counter()
        self._task: asyncio.Task[None] | None = None

    def add(self, watch: _Watch) -> None:
        self.watches.add(watch)
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._keep_looking())

    async def _keep_looking(self) -> None:
        changed = self.venue.views.changed
        while self.watches:
            await changed.wait()
            await asyncio.sleep(LOOK_SECONDS - monotonic() % LOOK_SECONDS)
            changed.clear()
            since = monotonic()
            for watch in list(self.watches):
                watch.look()
                if monotonic() - since > BUSY_SECONDS:
                    await asyncio.sleep(0)
                    since = monotonic()


_WATCHERS: WeakValueDictionary[Venue, _Watcher] = WeakValueDictionary()


async def follow(
    venue: Venue, actor: Actor | None, secret: str | None, address: str, names: Sequence[str]
) -> AsyncIterator[Changes]:
    """The tokens at once, and again whenever one changes. It ends with the login or the server."""
    watcher = _WATCHERS.get(venue) or _WATCHERS.setdefault(venue, _Watcher(venue))
    bounds: dict[Hashable, int] = {address: MOST_FOR_AN_ADDRESS, None: MOST_WITHOUT_A_LOGIN}
    bounds = {actor: MOST_FOR_A_USER} if actor else bounds

    def has_its_fill() -> bool:
        return any(watcher.open[holder] >= most for holder, most in bounds.items())

    if has_its_fill():
        raise Failure.TOO_MANY_REQUESTS.because("too many browsers are open here", wait=5)
    watch = _Watch(venue, {name: await subject_of(venue, actor, name) for name in names})

    async def changes() -> AsyncIterator[Changes]:
        if has_its_fill():
            return  # Others were let in at the same moment. Asking again gives the refusal.
        told, beats = None, venue.beats
        watcher.add(watch)
        watcher.open.update(bounds.keys())
        try:
            while not venue.stopping:
                watch.woken.clear()
                if actor:
                    await venue.logins.authenticate(secret)
                if (now := (watch.tokens(), venue.ready)) != told:
                    told = now
                    yield now[0]
                elif beats != venue.beats:
                    beats = venue.beats
                    yield None
                await watch.woken.wait()
        except (Denied, Overloaded, StoreError):
            return
        finally:
            watcher.watches.discard(watch)
            watcher.open -= Counter(bounds.keys())

    return changes()
