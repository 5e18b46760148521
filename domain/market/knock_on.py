"""What an event in one stream means for others, which get their commands in the same commit."""

from collections.abc import Callable, Iterable, Iterator, Mapping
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
from domain.market.derivatives.state import book_of, own
from domain.market.halting import EndDay
from domain.market.orders import ClearOrders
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

Commands = Iterator[Command]
DELISTED = phrase("the instrument was delisted")
BARRED = phrase("your firm may no longer trade here")
TERMS_CHANGED = phrase("your firm's limits or accounts have changed")


class World(NamedTuple):
    """As the event has left it."""

    register: Register
    days: Mapping[str, TradingDay]
    """By ticker: those that are running, and the event's own even if it has ended."""


Effect = Callable[[Any, World, TradingDay], Iterable[Command]]


# On any day under the Code.


def _delisted(event: InstrumentDelisted, _: World, day: TradingDay) -> Commands:
    if event.ticker == day.instrument.ticker:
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


def share_of(state: Aggregate) -> str | None:
    """For a depositary receipt's running day, the stream of its share's."""
    if not isinstance(state, TradingDay) or state.phase in (None, "ended"):
        return None
    share = state.instrument.code_terms and state.instrument.code_terms.underlying
    return market_stream(day_name(share, state.day)) if share else None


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
    return share_of(receipt) == market_stream(share.name)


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


def _product_listed(event: ProductListed, _: World, day: TradingDay) -> Commands:
    product = event.product
    if product.contract == day.instrument.ticker and product.first_day <= day.day <= product.ends:
        yield AddProducts(standings=(Standing.new(product, own(day).terms.group),))


def _spread_listed(event: SpreadListed, _: World, day: TradingDay) -> Commands:
    if {event.spread.near, event.spread.far} <= book_of(day).standings.keys():
        yield AddProducts(spreads=(event.spread,))


def _last_day(event: LastDayBroughtForward, _: World, day: TradingDay) -> Commands:
    if products := tuple(filter(book_of(day).standings.__contains__, event.products)):
        yield MoveLastDay(products=products, last_day=event.last_day)


def _restrictions(_: Event, world: World, day: TradingDay) -> Commands:
    wanted, known = set(world.register.close_only()), book_of(day).close_only
    for accounts, on in ((wanted - known, True), (known - wanted, False)):
        if accounts:
            yield RestrictAccounts(accounts=tuple(sorted(accounts)), on=on)


def _positions(event: PositionsLoaded, _: World, day: TradingDay) -> Commands:
    if day.day == event.file.day and day.phase == "scheduled":
        products = book_of(day).standings
        yield ReplacePositions(
            positions=tuple(p for p in event.file.positions if p.product in products)
        )


def _clearing_requested(event: IntradayClearingSet, _: World, day: TradingDay) -> Commands:
    if event.on != book_of(day).clears_intraday:
        yield RequestClearing(on=event.on)


def _clearing_ordered(event: ClearingOrdered, _: World, day: TradingDay) -> Commands:
    book = book_of(day)
    is_covered = any(standing.scope == event.scope for standing in book.standings.values())
    if is_covered and day.phase != "scheduled" and event.scope not in book.clearing:
        yield JoinClearing(scope=event.scope, product=event.product, direction=event.direction)


def _clearing_ended(event: ClearingEnded, _: World, day: TradingDay) -> Commands:
    if book_of(day).clearing.intersection(event.scopes):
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
    },
    "code-2011-derivatives": {
        **_ON_EITHER,
        **dict.fromkeys(
            (Halted, HaltEnded, CodeDayOpened, CodeDayEnded, ContractDayOpened), _underlying
        ),
        **dict.fromkeys((RestrictionSet, AccountOpened, FirmRegistered), _restrictions),
        ProductListed: _product_listed,
        SpreadListed: _spread_listed,
        LastDayBroughtForward: _last_day,
        PositionsLoaded: _positions,
        IntradayClearingSet: _clearing_requested,
        ClearingOrdered: _clearing_ordered,
        ClearingEnded: _clearing_ended,
    },
}
"""By the rule set of the day that they are on."""
_KNOCKS_ON = frozenset([Adjusted, *(event for effects in EFFECTS.values() for event in effects)])


def among(events: Iterable[Event]) -> list[Event]:
    """Those that can bear on another stream. Of a file's many new accounts, one will do."""
    found = (event for event in events if type(event) in _KNOCKS_ON)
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
