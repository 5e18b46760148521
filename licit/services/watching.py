"""Telling open pages when their subjects have changed. One task looks for all of them.

It looks only at the subjects of a stream that has changed, and once for each firm. So however many
pages a dealer opens, a rival's sealed bid sets off no more work that the dealer could time.
"""

import asyncio
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Hashable, Iterable, Sequence
from time import monotonic

from domain.core.denials import Denied, Failure
from domain.core.messages import Actor
from domain.core.streams import without_its_date
from infrastructure.errors import Overloaded, StoreError
from licit.runtime.venue import Venue
from licit.services.named_subjects import subject_of
from licit.services.subjects import LISTS, Subject, all_that_is_listed

MOST_SUBJECTS = 40
MOST_FOR_A_USER, MOST_FOR_AN_ADDRESS, MOST_WITHOUT_A_LOGIN = 20, 100, 2_000
LOOK_SECONDS = 0.05
"""It looks at whole multiples of this, so that no delay tells of what a rival has just done."""
BUSY_SECONDS = 0.002
"""After so long it lets the event loop stamp what has arrived."""
Changes = dict[str, str] | None
"""Each subject's token. None only says that the stream is alive."""


class _Topic:
    """A subject as one firm's users of one role see it, with the streams that follow it."""

    def __init__(self, subject: Subject) -> None:
        self.subject, self.token = subject, subject.token()
        self.followers: set[asyncio.Event] = set()

    def look(self) -> None:
        if self.token != (token := self.subject.token()):
            self.token = token
            for woken in self.followers:
                woken.set()


class _Watcher:
    def __init__(self, venue: Venue) -> None:
        self.venue = venue
        self.open: Counter[Hashable] = Counter()
        self.followers: set[asyncio.Event] = set()
        self._topics: defaultdict[str, dict[Hashable, _Topic]] = defaultdict(dict)
        self._changed: set[str] = set()
        self._general: object = None
        self._listed: object = None
        self._looking: asyncio.Task[None] | None = None
        self._is_due = False

    def add(self, woken: asyncio.Event, subjects: dict[str, Subject]) -> dict[str, _Topic]:
        self.followers.add(woken)
        topics = {}
        for name, subject in subjects.items():
            topic = topics[name] = self._topics[name].setdefault(_party(subject), _Topic(subject))
            topic.look()
            topic.followers.add(woken)
        return topics

    def remove(self, woken: asyncio.Event, topics: dict[str, _Topic]) -> None:
        self.followers.remove(woken)
        for name, topic in topics.items():
            topic.followers.remove(woken)
            if not topic.followers:
                del self._topics[name][_party(topic.subject)]
            if not self._topics[name]:
                del self._topics[name]

    def __call__(self, streams: Iterable[str]) -> None:
        if self.followers:
            self._changed.update(streams)
            self._is_due = True
            if self._looking is None or self._looking.done():
                self._looking = asyncio.create_task(self._keep_looking())

    async def _keep_looking(self) -> None:
        while self._is_due:
            await asyncio.sleep(LOOK_SECONDS - monotonic() % LOOK_SECONDS)
            self._is_due, since = False, monotonic()
            for topic in self._concerned():
                topic.look()
                if monotonic() - since > BUSY_SECONDS:
                    await asyncio.sleep(0)
                    since = monotonic()

    def _concerned(self) -> list[_Topic]:
        venue, streams, self._changed = self.venue, self._changed, set()
        names = streams | set(map(without_its_date, streams))
        if self._listed != (listed := all_that_is_listed(venue)):
            self._listed, names = listed, names | {LISTS}
        topics = [topic for name in names for topic in self._topics.get(name, {}).values()]
        general = venue.views.register.version, venue.beats, venue.stopping
        if self._general != general:
            # Any user's standing or login may have changed. A visitor has neither.
            self._general = general
            every = (topic for own in self._topics.values() for topic in own.values())
            topics += (topic for topic in every if topic.subject.actor.role != "system")
            for woken in self.followers:
                woken.set()
        return topics


def _party(subject: Subject) -> Hashable:
    return subject.actor.role, subject.actor.firm


def _watcher_of(venue: Venue) -> _Watcher:
    if not isinstance(watcher := venue.views.on_change, _Watcher):
        watcher = venue.views.on_change = _Watcher(venue)
    return watcher


async def follow(
    venue: Venue, actor: Actor | None, secret: str | None, address: str, names: Sequence[str]
) -> AsyncIterator[Changes]:
    """The tokens at once, and again whenever one changes. It ends with the login or the server."""
    watcher = _watcher_of(venue)
    bounds: dict[Hashable, int] = {address: MOST_FOR_AN_ADDRESS, None: MOST_WITHOUT_A_LOGIN}
    bounds = {actor: MOST_FOR_A_USER} if actor else bounds

    def has_its_fill() -> bool:
        return any(watcher.open[holder] >= most for holder, most in bounds.items())

    if has_its_fill():
        raise Failure.TOO_MANY_REQUESTS.because("too many browsers are open here", wait=5)
    subjects = {name: await subject_of(venue, actor, name) for name in names}

    async def changes() -> AsyncIterator[Changes]:
        if has_its_fill():
            return  # Others were let in at the same moment. Asking again gives the refusal.
        told, beats, woken = None, venue.beats, asyncio.Event()
        topics = watcher.add(woken, subjects)
        watcher.open.update(bounds.keys())
        try:
            while not venue.stopping:
                woken.clear()
                if actor:
                    await venue.logins.authenticate(secret)
                tokens = {name: topic.token for name, topic in topics.items()}
                if (tokens, venue.ready) != told:
                    told = tokens, venue.ready
                    yield tokens
                elif beats != venue.beats:
                    beats = venue.beats
                    yield None
                await woken.wait()
        except (Denied, Overloaded, StoreError):
            return
        finally:
            watcher.remove(woken, topics)
            watcher.open -= Counter(bounds.keys())

    return changes()
