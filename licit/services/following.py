"""Following an auction as it happens."""

from collections.abc import AsyncIterator

from domain.aggregates import auction_stream
from domain.messages import Actor
from domain.rules import Rule
from infrastructure.errors import StoreError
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
    audience = audience_of(actor, view)
    sent = len(view.feeds.of(audience))
    if seen > sent:
        raise Rule.INVALID_VALUE.refuse("is beyond the last message sent to you", "Last-Event-ID")
    if venue.open_streams[actor.firm or actor.user] >= venue.settings.streams_per_firm:
        raise Failure.TOO_MANY_REQUESTS.because("your firm has too many streams open", wait=1)
    if view.finished and seen == sent:
        return None
    return _news(venue, actor, secret, view, auction_stream(name), audience, seen)


async def _news(
    venue: Venue,
    actor: Actor,
    secret: str | None,
    view: AuctionView,
    stream: str,
    audience: str,
    seen: int,
) -> AsyncIterator[News]:
    """An empty list is a heartbeat. It ends with the auction, the login or the server."""
    feed = view.feeds.of(audience)
    venue.open_streams[actor.firm or actor.user] += 1
    try:
        while not venue.stopping:
            await venue.logins.authenticate(secret)
            news = list(enumerate(feed[seen : seen + MOST_AT_ONCE], seen + 1))
            seen += len(news)
            yield news
            if seen == len(feed):
                if view.finished:
                    return
                if not venue.stopping:
                    await venue.views.news(stream, audience).wait()
    except (Denied, StoreError):
        return
    finally:
        venue.open_streams[actor.firm or actor.user] -= 1
