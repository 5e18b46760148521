"""Following an auction or a market as it happens."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any

from domain.core.denials import Denied, Failure
from domain.core.messages import Actor, Aggregate
from domain.core.refusals import Rule
from infrastructure.engine.views import Views
from infrastructure.errors import Overloaded, StoreError, Unavailable
from licit.runtime.venue import Venue
from licit.services.auction import auctions
from projections.auction.visibility import audience_of
from projections.core.feeds import MESSAGES, Message
from projections.core.trading_view import TradingView

MOST_AT_ONCE = 500


@dataclass(eq=False, slots=True)
class News:
    """What is sent at once, with the ids. With no message, it is a heartbeat."""

    messages: list[tuple[int, Message]]


@dataclass
class Feed:
    """What one audience is told of one auction or day, for a reader who has `seen` so many."""

    views: Views
    view: TradingView[Aggregate, Any]
    audience: str
    seen: int
    base: int
    """What its ids count from."""

    @property
    def unseen(self) -> int:
        return self.view.told(self.audience) - self.seen

    def more(self) -> asyncio.Event:
        """Set when there may be more than there is now."""
        return self.views.news(self.view.stream, self.audience)

    async def take(self) -> News:
        view, seen = self.view, self.seen
        positions = range(seen, seen + min(self.unseen, MOST_AT_ONCE))
        key = view.feeds.key_of(self.audience)
        messages = await self.views.items(view, MESSAGES, key, positions)
        self.seen += len(messages)
        return News(list(enumerate(messages, self.base + seen + 1)))


async def follow(
    venue: Venue, actor: Actor, secret: str | None, name: str, seen: int
) -> AsyncIterator[News] | None:
    """The messages after the first `seen`, with their numbers. None if no more can come."""
    view = await auctions.view(venue, actor, name)
    feed = Feed(venue.views, view, audience_of(actor, view.auction), seen, base=0)
    return follow_feeds(venue, actor, secret, [feed])


def follow_feeds(
    venue: Venue, actor: Actor, secret: str | None, feeds: list[Feed]
) -> AsyncIterator[News] | None:
    """One after the other."""
    if any(feed.unseen < 0 for feed in feeds):
        raise never_sent(venue)
    if _has_its_fill(venue, actor):
        raise _too_many()
    left = [feed for feed in feeds if feed.unseen or not feed.view.finished]
    return _news(venue, actor, secret, left) if left else None


@asynccontextmanager
async def as_a_lifeline(
    venue: Venue, trader: Actor, feed: AsyncIterator[News]
) -> AsyncIterator[AsyncIterator[News]]:
    """However this is left, the day orders and quotes go that were entered with its token."""
    if venue.lifelines.of_firm[trader.firm or ""] >= venue.settings.streams_per_firm:
        raise _too_many()
    line = await venue.lifelines.hold(trader, outlives_the_writer=True)

    async def while_it_holds() -> AsyncIterator[News]:
        async for news in feed:
            yield news
            if line.is_lost:
                return

    try:
        yield while_it_holds()
    finally:
        venue.lifelines.end(line)


def _too_many() -> Denied:
    return Failure.TOO_MANY_REQUESTS.because("your firm has too many streams open", wait=1)


def never_sent(venue: Venue) -> Exception:
    """The answer to an id that this server does not know."""
    if not (venue.queue.is_writer and venue.queue.healthy):
        return Unavailable()  # Another server may have sent it, and this one has yet to catch up.
    return Rule.INVALID_VALUE.refuse("is beyond the last message sent to you", "Last-Event-ID")


def _has_its_fill(venue: Venue, actor: Actor) -> bool:
    return venue.open_streams[actor.firm or actor.user] >= venue.settings.streams_per_firm


async def _news(
    venue: Venue, actor: Actor, secret: str | None, feeds: list[Feed]
) -> AsyncIterator[News]:
    """It ends with the last feed, the login or the server."""
    if _has_its_fill(venue, actor):
        return  # Others were let in at the same moment. Asking again gives the refusal.
    beats = -1
    venue.open_streams[actor.firm or actor.user] += 1
    try:
        for feed in feeds:
            while not venue.stopping:
                await venue.logins.authenticate(secret)
                news = await feed.take()
                more, is_current = feed.more(), not feed.unseen
                is_over = is_current and feed.view.finished
                # Being woken for nothing must not show: it would tell of a stop or a refusal.
                if news.messages or beats != venue.beats:
                    beats = venue.beats
                    yield news
                if is_over:
                    break
                if not is_current:
                    # Sending yields only to a slow reader, and bids are waiting for their stamps.
                    await asyncio.sleep(0)
                elif not venue.stopping:
                    await more.wait()
    except (Denied, Overloaded, StoreError):
        return
    finally:
        venue.open_streams[actor.firm or actor.user] -= 1
