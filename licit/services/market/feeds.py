"""A market's two streams. A ticker's go on from day to day, so their ids also hold the date."""

from collections.abc import AsyncIterator
from datetime import date
from functools import partial

from domain.core.messages import Actor
from domain.core.roles import DEALING
from infrastructure.kinds import MARKET
from licit.runtime.venue import Venue
from licit.services.market import markets
from licit.services.market.broadcast import PublicFeed, broadcast_of
from licit.services.subscriptions import Feed, News, follow_feeds, never_sent
from projections.core.feeds import PUBLIC
from projections.market.members import sees_names
from projections.market.view import TAPE, MarketView

IDS_A_DAY = 10**8
"""With yyyymmdd before it, an id still fits a JavaScript number."""


async def follow_own(
    venue: Venue, actor: Actor, secret: str | None, market: str, last_id: int
) -> AsyncIterator[News] | None:
    audience = actor.firm if actor.role in DEALING and actor.firm else PUBLIC
    return follow_feeds(venue, actor, secret, await _feeds(venue, actor, market, audience, last_id))


async def follow_tape(
    venue: Venue,
    actor: Actor,
    secret: str | None,
    market: str,
    last_id: int,
    product: str | None = None,
) -> AsyncIterator[News] | None:
    """Every trade and phase, and the latest depth whenever it is not what was last sent."""
    return follow_feeds(
        venue, actor, secret, await _feeds(venue, actor, market, TAPE, last_id, product)
    )


async def _feeds(
    venue: Venue, actor: Actor, market: str, audience: str, last_id: int, product: str | None = None
) -> list[Feed]:
    """The rest of the id's day, and the day after it. A reader comes back for any more."""
    latest = await markets.view(venue, actor, market)
    if product:
        markets.require_product(latest.day, product)
    by_ticker, base = market != latest.day.name, _base(latest.day.day)
    seen = last_id % IDS_A_DAY

    def feed(view: MarketView, seen: int) -> Feed:
        base = _base(view.day.day) if by_ticker else 0
        if audience == TAPE:
            named = partial(sees_names, venue.register, actor, view.day)
            shared = broadcast_of(
                venue, view, product if product in view.day.book.products else None
            )
            return PublicFeed(venue.views, view, TAPE, seen, base, shared, named)
        return Feed(venue.views, view, audience, seen, base)

    if last_id in (0, base + seen):
        return [feed(latest, seen)]
    if not by_ticker:
        return [feed(latest, last_id)]
    listed = await markets.list_markets(venue, market)
    days = [day for day in listed if day.origin == latest.day.origin]
    if last_id == seen:
        # It names no day. Where it could be an earlier one's, repeating loses nothing.
        return [feed(latest, seen if len(days) == 1 else 0)]
    names = [day.market for day in days if _base(day.date) >= last_id - seen][:2]
    views = [view for name in names if (view := await venue.views.get(MARKET, MARKET.stream(name)))]
    if not views or _base(views[0].day.day) != last_id - seen:
        raise never_sent(venue)
    return [feed(views[0], seen), *(feed(view, 0) for view in views[1:])]


def _base(day: date) -> int:
    return int(f"{day:%Y%m%d}") * IDS_A_DAY
