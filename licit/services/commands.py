"""The one path of a command from any way in, and finding the stream that a caller names."""

import asyncio
from typing import Any

from domain.core.denials import Denied, Failure
from domain.core.facts import Facts
from domain.core.messages import Actor, Aggregate, Command, Context, Role
from domain.core.record import Record, scoped
from domain.core.roles import require_may_change
from domain.core.streams import without_its_date
from domain.reference.instruments import DAY_NAME
from infrastructure.kinds import AUCTION, MARKET, PERMISSIONS, THE_REGISTER
from infrastructure.kinds.grants import ToTheExchange
from infrastructure.kinds.kind import ItsView, State, Summary, TradingKind
from licit.runtime.venue import Venue, accepted
from licit.services.across_streams import check_across_streams
from licit.services.day_ahead import is_for_the_next_day, open_the_next_day
from projections.core.view import KEYS, View
from projections.market.view import MarketView

AnyView = View[Aggregate]
ON_AN_AUCTION, ON_A_MARKET, ON_THE_REGISTER = AUCTION.paths, MARKET.paths, THE_REGISTER.paths
"""The commands that are given as they stand, by the path under which every way in offers them."""


async def give(venue: Venue, actor: Actor, name: str, command: Command, key: str) -> list[Record]:
    """`name` is an auction's or a market's, and empty for the register.

    The records that come back are committed, and may be of a refusal.
    """
    kind, grant = PERMISSIONS[type(command)]
    require_may_change(actor, command)
    grant.admit(actor, command)
    stream = kind.stream(name)
    if isinstance(kind, TradingKind) and not grant.OPENS:
        view = await find(venue, kind, actor, name)
        grant.allow(actor, view.state)
        stream = view.stream
        if view.finished and isinstance(view, MarketView) and name == view.day.instrument.ticker:
            stream = await _overnight(venue, view, actor, command, key) or stream
    await check_across_streams(venue, actor, command)
    return await venue.submit(stream, command, actor, key)


async def _overnight(
    venue: Venue, ended: MarketView, actor: Actor, command: Command, key: str
) -> str | None:
    """A retry of what the day itself has answered stays with that day."""
    if not is_for_the_next_day(ended.day, actor, command):
        return None
    is_retry = await is_answered(venue, ended, actor, key)
    return None if is_retry else await open_the_next_day(venue, ended.day)


def context_now(venue: Venue, actor: Actor, state: Aggregate, id: str = "") -> Context:
    """For asking the rules what they would say to a command, without giving it."""
    facts = Facts(venue.register, {})
    return Context(venue.clock.now(), actor, venue.store.origin, id, facts, state.rules_version)


def register_view(venue: Venue) -> AnyView:
    return venue.views.register


async def is_answered(venue: Venue, view: AnyView, actor: Actor, key: str) -> bool:
    """Whether that stream has decided a command with this key."""
    places = [KEYS.place(scoped(actor, key))]
    return bool(await asyncio.to_thread(venue.views.stored.find, view, KEYS, places))


async def change_register(venue: Venue, actor: Actor, command: Command, key: str) -> Record:
    return accepted(await give(venue, actor, "", command, key))


def own_field(role: Role, kind: type[Command]) -> str | None:
    """The field that names the firm, if that role may give the command for its own."""
    grant = PERMISSIONS[kind][1]
    own = grant.or_own if isinstance(grant, ToTheExchange) else None
    return own[1] if own and own[0] == role else None


def require_may_give(actor: Actor, kind: type[Command] | Command, state: Aggregate) -> None:
    """For the page of an auction or a market, which must know before a command is filled in."""
    command = kind if isinstance(kind, Command) else kind.model_construct()
    grant = PERMISSIONS[type(command)][1]
    require_may_change(actor, command)
    grant.admit(actor, command)
    grant.allow(actor, state)


def may_give(actor: Actor, kind: type[Command] | Command, state: Aggregate) -> bool:
    try:
        require_may_give(actor, kind, state)
    except Denied:
        return False
    return True


async def find(
    venue: Venue, kind: TradingKind[Any, ItsView, Summary], actor: Actor, name: str
) -> ItsView:
    """It never yields for an unfinished stream. An old ticker may look like a day's name."""
    view = None
    if not kind.is_daily or DAY_NAME.fullmatch(name):
        view = await venue.views.get(kind, kind.stream(name))
    if view is None and kind.is_daily:
        view = await _latest(venue, kind, name)
        if view is None and name in venue.views.register.state.instruments:
            raise Failure.NOT_FOUND.because(
                "{ticker} is listed, but its first day has not opened yet", ticker=name
            )
    if view is None or not kind.exists_for(actor, view.state):
        raise kind.unknown()
    return view


def running_day(
    venue: Venue, kind: TradingKind[State, ItsView, Summary], series: str
) -> ItsView | None:
    wanted = kind.stream(series)
    for stream, view in venue.views.unfinished(kind).items():
        if without_its_date(stream) == wanted:
            return view
    return None


async def _latest(
    venue: Venue, kind: TradingKind[State, ItsView, Summary], series: str
) -> ItsView | None:
    if running := running_day(venue, kind, series):
        return running
    # A new day is in the catalog a moment before readers are given it.
    for stream in (await asyncio.to_thread(venue.store.days_of, kind, series))[:-3:-1]:
        if latest := await venue.views.get(kind, stream):
            return latest
    return None
