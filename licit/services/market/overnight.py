"""Orders between one market day and the next, when no book holds them."""

import asyncio
from datetime import datetime
from functools import partial
from typing import NamedTuple

from domain.core.messages import Actor
from domain.core.roles import DEALING
from domain.market.phases import DayEnded
from infrastructure.kinds import MARKET
from infrastructure.store.store import Store
from licit.runtime.venue import Venue
from licit.services.commands import running_day
from licit.services.subjects import shared
from projections.market.public import MarketSummary


class _Left(NamedTuple):
    day: MarketSummary
    at: datetime
    firms: frozenset[str]


def is_killed_since(venue: Venue, firm: str, instant: datetime) -> bool:
    """If so, the next day removes the firm's orders as it opens."""
    switches = (s for s in venue.register.kill_switches.values() if s.firm == firm)
    return any(s.on or (s.pulled and s.pulled >= instant) for s in switches)


async def with_carried_orders(venue: Venue, actor: Actor) -> list[MarketSummary]:
    """The ended days from which a trader's firm has orders that wait for the next day."""
    shut = sorted(t for t in venue.register.instruments if not running_day(venue, MARKET, t))
    if actor.role not in DEALING or not (firm := actor.firm) or not shut:
        return []
    found = await asyncio.to_thread(_last_days, venue.store, shut, venue.clock.now())
    return [
        left.day
        for left in found
        if firm in left.firms and not is_killed_since(venue, firm, left.at)
    ]


def _last_days(store: Store, tickers: list[str], now: datetime) -> list[_Left]:
    """A day's end holds every carried order, so it is read only once a day."""
    latest = (day for ticker in tickers for day in store.summaries(MARKET, ticker)[-1:])
    return [
        shared(store, now.toordinal(), day.market, partial(_left_by, store, day))
        for day in latest
        if day.phase == "ended" and day.origin != "imported"
    ]


def _left_by(store: Store, day: MarketSummary) -> _Left:
    last = store.last(MARKET.stream(day.market))
    assert last and isinstance(last.event, DayEnded)
    return _Left(day, last.at, frozenset(order.ticket.dealer for order in last.event.carried))
