"""A day's public feed has many readers who all get the same, so the work is done once for all."""

import asyncio
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from weakref import WeakValueDictionary

from infrastructure.auth.throttle import Throttle
from licit.runtime.venue import Venue
from licit.services.subscriptions import Feed, News
from projections.core.feeds import Message
from projections.market.view import NAMED_TAPE, TAPE, MarketView

SENDS_A_SECOND, SENDS_AT_ONCE = 10, 3
"""Each costs a system call for each reader. So in a busy market one carries many changes."""


class Broadcast:
    """It lasts as long as it has readers."""

    def __init__(self, venue: Venue, view: MarketView, product: str | None) -> None:
        self.venue, self.view, self.product = venue, view, product
        self.last_news: dict[tuple[int, str], tuple[Hashable, News]] = {}
        """By what its ids count from and its audience, with all that it follows from."""
        self._depth, self._depths = view.depth_of(product), 0
        self._depth_message = Message.of("depth", self._depth)
        self._sends = Throttle(SENDS_A_SECOND, SENDS_AT_ONCE)
        self._watch: asyncio.Task[None] | None = None
        self._changed = asyncio.Event()

    def depth(self) -> Message:
        before, self._depth = self._depth, self.view.depth_of(self.product)
        if before is not self._depth and before != self._depth:
            self._depth_message = Message.of("depth", self._depth)
            self._depths += 1
        return self._depth_message

    def more(self) -> asyncio.Event:
        """Set when there is more to send than there is now. One task watches for all readers."""
        if self._watch is None:
            self._watch = asyncio.create_task(self._wait_for_more_than(self._shown()))
        return self._changed

    def _shown(self) -> Hashable:
        venue, view = self.venue, self.view
        self.depth()
        return view.told(TAPE), self._depths, view.finished, venue.beats, venue.stopping

    async def _wait_for_more_than(self, shown: Hashable) -> None:
        """Only what shows uses up a send, so no delay tells of a stop or a refusal."""
        try:
            while wait := self._sends.take(TAPE):
                await asyncio.sleep(wait)
            while self._shown() == shown and not (self.venue.stopping or self.view.finished):
                await self.venue.views.news(self.view.stream, TAPE).wait()
        finally:
            self._changed.set()
            self._watch, self._changed = None, asyncio.Event()


_BROADCASTS: WeakValueDictionary[tuple[MarketView, str | None], Broadcast] = WeakValueDictionary()


def broadcast_of(venue: Venue, view: MarketView, product: str | None = None) -> Broadcast:
    key = view, product
    return _BROADCASTS.get(key) or _BROADCASTS.setdefault(key, Broadcast(venue, view, product))


@dataclass
class PublicFeed(Feed):
    """The trades and phases, and after them the depth if it is not what was last sent."""

    broadcast: Broadcast
    sees_names: Callable[[], bool]
    """It is asked each time, since a firm's access may end while it reads."""
    depth_sent: str = ""

    def more(self) -> asyncio.Event:
        return self.broadcast.more()

    async def take(self) -> News:
        """Readers who are equally far get the very same news."""
        broadcast, self.audience = self.broadcast, NAMED_TAPE if self.sees_names() else TAPE
        depth, unseen = broadcast.depth(), self.unseen
        asked = self.seen, unseen, self.depth_sent, depth.data
        last = broadcast.last_news.get((self.base, self.audience))
        if last and last[0] == asked:
            self.seen, self.depth_sent = self.seen + unseen, depth.data
            return last[1]
        news = await super().take()
        if self.unseen:
            return news
        # If the table was read, the market may have gone on meanwhile.
        if (latest := broadcast.depth()).data != self.depth_sent:
            news.messages.append((self.base + self.seen, latest))
            self.depth_sent = latest.data
        if latest is depth:
            broadcast.last_news[self.base, self.audience] = asked, news
        return news
