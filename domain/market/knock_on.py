"""What an event in one stream means for others, which get their commands in the same commit."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

from domain.core.messages import Aggregate, Command, Event
from domain.core.phrases import phrase
from domain.core.streams import market_stream
from domain.market.code2011.halts import Halted, HaltEnded, PauseAlongside, stands_still
from domain.market.code2011.opening import CodeDayOpened
from domain.market.code2011.schedule import CodeDayEnded
from domain.market.day import TradingDay, day_name
from domain.market.derivatives.adjustments import Adjusted
from domain.market.derivatives.events import ClearingEnded, ClearingOrdered
from domain.market.derivatives.halts import FollowUnderlying
from domain.market.derivatives.opening import ContractDayOpened
from domain.market.derivatives.positions import ReplacePositions, RestrictAccounts
from domain.market.derivatives.products import AddProducts, MoveLastDay
from domain.market.derivatives.settlement import EndClearing, JoinClearing, RequestClearing
from domain.market.derivatives.standing import Standing
from domain.market.derivatives.state import Clearing, book_of, own
from domain.market.halting import EndDay
from domain.market.removals import ClearOrders
from domain.participants.access import AccessEnded, FirmSuspended
from domain.participants.clearing import IntradayClearingSet, PositionsLoaded, RestrictionSet
from domain.participants.firms import AccountClosed, AccountOpened, FirmRegistered
from domain.participants.limits import LimitsSet
from domain.participants.listing import InstrumentDelisted
from domain.participants.products import (
    LastDayBroughtForward,
    NewTerms,
    ProductListed,
    RecordAdjustment,
    SpreadListed,
)
from domain.participants.sanctions import SanctionImposed
from domain.participants.state import Register
from domain.reference.derivatives import Option
from domain.reference.instruments import Instrument

Commands = Iterator[Command]
DELISTED = phrase("the instrument was delisted")
BARRED = phrase("your firm may no longer trade here")
TERMS_CHANGED = phrase("your firm's limits or accounts have changed")


class World(NamedTuple):
    """As the event has left it."""

    register: Register
    days: Mapping[str, TradingDay]
    """By ticker: those that are running, and the event's own even if it has ended."""
    source: Aggregate
    """The state of the event's stream."""


Effect = Callable[[Any, World, TradingDay], Iterable[Command]]


def ties(instrument: Instrument, day: date) -> Iterator[str]:
    """What a day has in common with those that can halt it: its share's stream, and its group."""
    if (terms := instrument.terms_by_the_code) and terms.underlying:
        yield market_stream(day_name(terms.underlying, day))
    if contract := instrument.contract_terms:
        yield f"{'commodity' if contract.group == 'grain' else contract.group} {day}"


def _on_its_opening(*effects: Effect) -> Effect:
    """An opening is worked out before it is queued, so the register may have changed since."""

    def catch_up(event: Event, world: World, day: TradingDay) -> Commands:
        for effect in effects if day is world.source and day.origin != "imported" else ():
            yield from effect(event, world, day)

    return catch_up


# On any day under the Code.


def _delisted(event: Event, world: World, day: TradingDay) -> Commands:
    register, ticker = world.register, day.instrument.ticker
    if isinstance(event, InstrumentDelisted) and event.ticker != ticker:
        return
    if ticker in register.delisted and ticker not in register.instruments:
        yield ClearOrders(reason=str(DELISTED))
        if day.phase == "scheduled":
            yield EndDay(reason=str(DELISTED))


def _barred(_: Event, world: World, day: TradingDay) -> Commands:
    """9.6. KELER's suspension of one firm also bars those that settle through it."""
    firms = {firm for firm, orders in day.orders_of.items() if orders}
    for firm in sorted(firms | {deal.ticket.dealer for deal in day.deals.values()}):
        if world.register.bars(firm, day.security.section if day.origin == "live" else None):
            yield ClearOrders(firm=firm, reason=str(BARRED))


# On a security's day.


def _linked_pause(event: Halted, world: World, day: TradingDay) -> Commands:
    """13.3.2. A day keeps the terms that it opened with, whatever has been listed since."""
    ticker, until = event.by_a_trade_in, event.halt.until
    if not (ticker and until) or day.phase == "scheduled" or stands_still(day, until):
        return
    if (paused := world.days.get(ticker)) and (
        _stands_for(day, paused) or _stands_for(paused, day)
    ):
        yield PauseAlongside(ticker=ticker, until=until)


def _stands_for(receipt: TradingDay, share: TradingDay) -> bool:
    terms = receipt.instrument.code_terms
    is_running = not receipt.finished and receipt.day == share.day
    return is_running and terms is not None and terms.underlying == share.instrument.ticker


def _terms_changed(event: LimitsSet | AccountClosed, _: World, day: TradingDay) -> Commands:
    """9.6, for a day that has been opened early. Any other opening sees to it by itself."""
    firm = event.limits.firm if isinstance(event, LimitsSet) else event.firm
    is_imposed = isinstance(event, AccountClosed) or event.owner == "exchange"
    if is_imposed and day.phase == "scheduled" and day.orders_of.get(firm):
        yield ClearOrders(firm=firm, reason=str(TERMS_CHANGED))


# On a contract's day.


def _underlying(_: Event, world: World, day: TradingDay) -> Commands:
    underlying = world.days.get(own(day).terms.underlying)
    if underlying and underlying.is_halted != book_of(day).is_underlying_halted:
        yield FollowUnderlying(is_halted=underlying.is_halted)


def _listings(event: Event, world: World, day: TradingDay) -> Commands:
    """The products and spreads that it lacks, and the last days that have moved."""
    book, register, ticker = book_of(day), world.register, day.instrument.ticker
    if isinstance(event, ProductListed) and event.product.contract != ticker:
        return
    live = {p.symbol: p for p in register.products_of(ticker, day.day) if p.first_day <= day.day}
    group = own(day).terms.group
    new = tuple(Standing.new(p, group) for p in live.values() if p.symbol not in book.standings)
    spreads = tuple(
        spread
        for spread in register.spreads.values()
        if spread.near in live and spread.far in live and spread.symbol not in book.spreads
    )
    if new or spreads:
        yield AddProducts(standings=new, spreads=spreads)
    moved = defaultdict[date, list[str]](list)
    for symbol, standing in book.standings.items():
        if (listed := register.product(symbol)) and listed.ends < standing.product.ends:
            moved[listed.ends].append(symbol)
    for last_day, products in moved.items():
        yield MoveLastDay(products=tuple(products), last_day=last_day)


def _restrictions(_: Event, world: World, day: TradingDay) -> Commands:
    wanted, known = set(world.register.close_only()), book_of(day).close_only
    for accounts, on in ((wanted - known, True), (known - wanted, False)):
        if accounts:
            yield RestrictAccounts(accounts=tuple(sorted(accounts)), on=on)


def _positions(_: Event, world: World, day: TradingDay) -> Commands:
    book, file = book_of(day), world.register.clearing_files.get(day.day)
    if file and day.phase == "scheduled":
        positions = tuple(p for p in file.positions if p.product in book.standings)
        if {p for p in positions if p.long or p.short} != set(book.open_positions()):
            yield ReplacePositions(positions=positions)


def _clearing_requested(_: Event, world: World, day: TradingDay) -> Commands:
    if (on := world.register.intraday_clearing) != book_of(day).clears_intraday:
        yield RequestClearing(on=on)


def _clearing_ordered(event: ClearingOrdered, world: World, day: TradingDay) -> Commands:
    if isinstance(world.source, TradingDay) and world.source.day == day.day:
        yield from _join(event, day)


def _running_clearings(_: Event, world: World, day: TradingDay) -> Commands:
    running = {
        clearing.scope: clearing
        for other in world.days.values()
        if other.rule_set == day.rule_set and other.day == day.day
        for clearing in own(other).clearings
        if clearing.scope in book_of(other).clearing
    }
    for clearing in running.values():
        yield from _join(clearing, day)


def _join(clearing: Clearing | ClearingOrdered, day: TradingDay) -> Commands:
    book, scope = book_of(day), clearing.scope
    if scope not in book.clearing and any(s.scope == scope for s in book.standings.values()):
        yield JoinClearing(scope=scope, product=clearing.product, direction=clearing.direction)


def _clearing_ended(event: ClearingEnded, world: World, day: TradingDay) -> Commands:
    """The first trades after it may have ordered the next one in its own day already."""
    if day is not world.source and book_of(day).clearing.intersection(event.scopes):
        yield EndClearing()


_ON_EITHER: dict[type[Event], Effect] = {
    InstrumentDelisted: _delisted,
    **dict.fromkeys((FirmSuspended, SanctionImposed, AccessEnded), _barred),
}
EFFECTS: dict[str, dict[type[Event], Effect]] = {
    "code-2011": {
        **_ON_EITHER,
        **dict.fromkeys((LimitsSet, AccountClosed), _terms_changed),
        Halted: _linked_pause,
        CodeDayOpened: _on_its_opening(_barred, _delisted),
    },
    "code-2011-derivatives": {
        **_ON_EITHER,
        **dict.fromkeys((Halted, HaltEnded, CodeDayOpened, CodeDayEnded), _underlying),
        ContractDayOpened: _on_its_opening(
            *(_listings, _restrictions, _positions, _clearing_requested, _barred),
            *(_underlying, _running_clearings, _delisted),
        ),
        **dict.fromkeys((RestrictionSet, AccountOpened, FirmRegistered), _restrictions),
        **dict.fromkeys((ProductListed, SpreadListed, LastDayBroughtForward), _listings),
        PositionsLoaded: _positions,
        IntradayClearingSet: _clearing_requested,
        ClearingOrdered: _clearing_ordered,
        ClearingEnded: _clearing_ended,
    },
}
"""By the rule set of the day that they are on."""
_KNOCKS_ON = frozenset([Adjusted, *(event for effects in EFFECTS.values() for event in effects)])


def among(events: Iterable[Event], following: Event | None) -> list[Event]:
    """Those that can bear on another stream. Of a file's many new accounts, one will do.

    A clearing's end that only follows another's goes no further, or it would end the next one too.
    """
    kinds = _KNOCKS_ON - {ClearingEnded} if type(following) is ClearingEnded else _KNOCKS_ON
    found = (event for event in events if type(event) in kinds)
    return list({AccountOpened if type(e) is AccountOpened else id(e): e for e in found}.values())


def on_a_day(event: Event, world: World, day: TradingDay) -> list[Command]:
    effect = EFFECTS.get(day.rule_set, {}).get(type(event))
    return list(effect(event, world, day)) if effect and not day.finished else []


def on_the_register(event: Event) -> list[Command]:
    if not isinstance(event, Adjusted):
        return []
    products = tuple(
        NewTerms(
            symbol=product.symbol,
            size=product.size,
            strike=product.strike if isinstance(product, Option) else None,
            step=product.step if isinstance(product, Option) else None,
        )
        for product in (standing.product for standing in event.standings)
    )
    return [RecordAdjustment(products=products)]
