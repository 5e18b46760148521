"""What an event in one stream means for the Code's running days, in the same commit."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from domain.core.messages import Command, Event
from domain.core.phrases import phrase
from domain.market.code2011.halts import Halted, PauseAlongside, stands_still
from domain.market.code2011.schedule import EndDay
from domain.market.code2011.state import NAME
from domain.market.day import TradingDay
from domain.market.orders import ClearOrders
from domain.participants.access import AccessEnded, FirmSuspended
from domain.participants.firms import AccountClosed
from domain.participants.limits import LimitsSet
from domain.participants.listing import InstrumentDelisted
from domain.participants.sanctions import SanctionImposed
from domain.participants.state import Register

Commands = Iterator[Command]
DELISTED = phrase("the instrument was delisted")
BARRED = phrase("your firm may no longer trade here")
TERMS_CHANGED = phrase("your firm's limits or accounts have changed")


def _linked_pause(event: Halted, register: Register, day: TradingDay) -> Commands:
    """13.3.2."""
    ticker, until, other = event.by_a_trade_in, event.halt.until, day.instrument.ticker
    if not (ticker and until) or day.phase == "scheduled" or stands_still(day, until):
        return
    if _underlying(register, ticker) == other or _underlying(register, other) == ticker:
        yield PauseAlongside(ticker=ticker, until=until)


def _underlying(register: Register, ticker: str) -> str | None:
    listed = register.instruments.get(ticker)
    return listed.code_terms.underlying if listed and listed.code_terms else None


def _delisted(event: InstrumentDelisted, _: Register, day: TradingDay) -> Commands:
    if event.ticker == day.instrument.ticker:
        yield ClearOrders(reason=str(DELISTED))
        if day.phase == "scheduled":
            yield EndDay(reason=str(DELISTED))


def _barred(_: Event, register: Register, day: TradingDay) -> Commands:
    """9.6. KELER's suspension of one firm also bars those that settle through it."""
    firms = {firm for firm, orders in day.orders_of.items() if orders}
    for firm in sorted(firms | {deal.ticket.dealer for deal in day.deals.values()}):
        if register.bars(firm, day.security.section if day.origin == "live" else None):
            yield ClearOrders(firm=firm, reason=str(BARRED))


def _terms_changed(event: LimitsSet | AccountClosed, _: Register, day: TradingDay) -> Commands:
    """9.6, for a day that has been opened early. Any other opening sees to it by itself."""
    firm = event.limits.firm if isinstance(event, LimitsSet) else event.firm
    is_imposed = isinstance(event, AccountClosed) or event.owner == "exchange"
    if is_imposed and day.phase == "scheduled" and day.orders_of.get(firm):
        yield ClearOrders(firm=firm, reason=str(TERMS_CHANGED))


KNOCK_ON: dict[type[Event], Callable[[Any, Register, TradingDay], Iterable[Command]]] = {
    Halted: _linked_pause,
    InstrumentDelisted: _delisted,
    FirmSuspended: _barred,
    SanctionImposed: _barred,
    AccessEnded: _barred,
    LimitsSet: _terms_changed,
    AccountClosed: _terms_changed,
}


def knock_on(event: Event, register: Register, day: TradingDay) -> Iterable[Command]:
    return KNOCK_ON[type(event)](event, register, day) if day.rule_set == NAME else ()
