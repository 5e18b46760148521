"""Following an auction or a market as it happens."""

import asyncio
from collections.abc import AsyncIterator, Callable

from domain.aggregates import auction_stream
from domain.messages import Actor
from domain.rules import Rule
from infrastructure.errors import StoreError, Unavailable
from infrastructure.store.views import View
from licit.services.errors import Denied, Failure
from licit.services.venue import Venue
from projections.feeds import DESK, PUBLIC, Message
from projections.view import AuctionView
from projections.visibility import party

MOST_AT_ONCE = 500
News = list[tuple[int, Message]]


def audience_of(actor: Actor, view: AuctionView) -> str:
    if actor.role == "trader" and actor.firm:
        return actor.firm
    return PUBLIC if party(actor, view.auction.form) == "outsider" else DESK


async def follow(
    venue: Venue, actor: Actor, secret: str | None, name: str, seen: int
) -> AsyncIterator[News] | None:
    """The messages after the first `seen`, with their numbers. None if no more can come."""
    view = await venue.view(actor, name)
    return follow_feed(
        venue, actor, secret, view, auction_stream(name), audience_of(actor, view), seen
    )


def follow_feed(
    venue: Venue,
    actor: Actor,
    secret: str | None,
    view: View,
    stream: str,
    audience: str,
    seen: int,
    latest: Callable[[], list[Message]] = list,
) -> AsyncIterator[News] | None:
    """`latest` gives messages that replace their predecessors, and so are not numbered."""
    sent = len(view.feeds.of(audience))
    if seen > sent and not (venue.queue.is_writer and venue.queue.healthy):
        raise Unavailable  # Another server may have sent it, and this one has yet to catch up.
    if seen > sent:
        raise Rule.INVALID_VALUE.refuse("is beyond the last message sent to you", "Last-Event-ID")
    if _has_its_fill(venue, actor):
        raise Failure.TOO_MANY_REQUESTS.because("your firm has too many streams open", wait=1)
    if view.finished and seen == sent:
        return None
    return _news(venue, actor, secret, view, stream, audience, seen, latest)


def _has_its_fill(venue: Venue, actor: Actor) -> bool:
    return venue.open_streams[actor.firm or actor.user] >= venue.settings.streams_per_firm


async def _news(
    venue: Venue,
    actor: Actor,
    secret: str | None,
    view: View,
    stream: str,
    audience: str,
    seen: int,
    latest: Callable[[], list[Message]],
) -> AsyncIterator[News]:
    """An empty list is a heartbeat. It ends with the auction, the login or the server."""
    if _has_its_fill(venue, actor):
        return  # Others were let in at the same moment. Asking again gives the refusal.
    feed, beats = view.feeds.of(audience), -1
    venue.open_streams[actor.firm or actor.user] += 1
    try:
        while not venue.stopping:
            await venue.logins.authenticate(secret)
            news = list(enumerate(feed[seen : seen + MOST_AT_ONCE], seen + 1))
            seen += len(news)
            more, is_current = venue.views.news(stream, audience), seen == len(feed)
            is_over = is_current and view.finished
            news += ((seen, message) for message in (latest() if is_current else ()))
            # Being woken for nothing must not show: it would tell of a stop or a refusal.
            if news or beats != venue.beats:
                beats = venue.beats
                yield news
            if is_over:
                return
            if not is_current:
                # Sending yields only to a slow reader, and bids are waiting for their stamps.
                await asyncio.sleep(0)
            elif not venue.stopping:
                await more.wait()
    except (Denied, StoreError):
        return
    finally:
        venue.open_streams[actor.firm or actor.user] -= 1
