"""Opening each listed instrument's day, with what the day before has left."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import islice

from domain.core.record import NEVER
from domain.core.streams import market_stream
from domain.core.time import day_of, in_budapest
from domain.market.code2011.opening import OLDEST_BASE, OpenCodeDay, terms_of
from domain.market.code2011.schedule import CodeDayEnded
from domain.market.day import day_name
from domain.market.phases import DayEnded, Opening
from domain.market.xtend.opening import OpenDay
from domain.market.xtend.schedule import XtendDayEnded
from domain.participants.state import Register
from domain.reference.instruments import Instrument
from infrastructure.kinds import MARKET
from infrastructure.store.store import Store


def days_to_open(store: Store, register: Register, now: datetime) -> Iterator[tuple[str, Opening]]:
    """A day opens when it first takes orders, unless its continuous trading would be over."""
    today = day_of(now)
    for instrument in list(register.instruments.values()):
        start, end = opening_hours(register, instrument)
        is_time = in_budapest(today, start) <= now < in_budapest(today, end)
        if is_time and _trades_on(store, register, instrument, today):
            stream = market_stream(day_name(instrument.ticker, today))
            if not store.known_version(stream) and (
                opening := _opening(store, register, instrument, today)
            ):
                yield stream, opening


def opening_hours(register: Register, instrument: Instrument) -> tuple[time, time]:
    if terms := instrument.code_terms:
        return terms.hours.opening, terms.hours.closing
    return register.parameters.hours.pre_trading, register.parameters.hours.closing_call


def day_ahead(
    store: Store, register: Register, instrument: Instrument, after: date, now: datetime
) -> tuple[str, Opening] | None:
    """The next day, before its time. It is for what has to be done between two days."""
    day = max(after + timedelta(days=1), day_of(now))
    if now >= in_budapest(day, opening_hours(register, instrument)[1]):
        day += timedelta(days=1)
    if not _is_exchange_day(store, register, day):
        day = register.calendar.shift("exchange", day, 1)
    if _trades_on(store, register, instrument, day) and (
        opening := _opening(store, register, instrument, day)
    ):
        return market_stream(day_name(instrument.ticker, day)), opening
    return None


def _is_exchange_day(store: Store, register: Register, day: date) -> bool:
    """A rehearsal trades on every day of the year."""
    return store.purpose != "real" or register.calendar.is_open("exchange", day)


def _trades_on(store: Store, register: Register, instrument: Instrument, day: date) -> bool:
    terms = instrument.code_terms
    if terms and not (terms.first_day or day) <= day < (terms.maturity or date.max):
        return False
    return _is_exchange_day(store, register, day)


def _opening(store: Store, register: Register, instrument: Instrument, day: date) -> Opening | None:
    """None while the day before has yet to be ended, and if a later one has been opened."""
    first = _first_day(register, instrument, day)
    days = store.summaries(MARKET, instrument.ticker)
    # A ticker may have stood for another security, whose orders and price are not this one's.
    own = [known for known in days if known.isin == instrument.isin and known.origin != "imported"]
    earlier = [known for known in own if known.date < day]
    if not earlier:
        return first
    last = store.last(market_stream(earlier[-1].market))
    if last is None or not isinstance(ended := last.event, DayEnded):
        return None
    killed = {
        s.firm for s in list(register.kill_switches.values()) if s.pulled and s.pulled >= last.at
    }
    left: dict[str, object] = {"follows": last.hash, "killed": tuple(sorted(killed))}
    if isinstance(first, OpenDay) and isinstance(ended, XtendDayEnded):
        left |= {"reference_price": ended.reference_price, "carried": ended.carried}
        return first.model_copy(update=left)
    if not (isinstance(first, OpenCodeDay) and isinstance(ended, CodeDayEnded)):
        return first
    if own[-1].date > day:
        return None
    return _after(store, register, first, earlier[-1].date, ended).model_copy(update=left)


def _after(
    store: Store, register: Register, first: OpenCodeDay, before: date, ended: CodeDayEnded
) -> OpenCodeDay:
    """With the firms whose orders 9.6 has ended since the day `before` began."""
    terms, firms = terms_of(first.instrument), {order.ticket.dealer for order in ended.carried}
    began = in_budapest(before, terms.hours.opening)
    if register.delisted.get(first.instrument.ticker, NEVER) >= began:
        return first.model_copy(update={"carried": ended.carried, "cleared": tuple(sorted(firms))})
    section = terms.security.section if store.purpose == "real" else None
    cleared = tuple(
        firm
        for firm in sorted(firms)
        if register.bars(firm, section) or register.terms_changed.get(firm, NEVER) >= began
    )
    age = _exchange_days(store, register, before, first.day)
    return first.after(ended, age).model_copy(update={"cleared": cleared})


def _first_day(register: Register, instrument: Instrument, day: date) -> Opening:
    if instrument.code_terms:
        return OpenCodeDay.first(instrument, day)
    return OpenDay(
        instrument=instrument,
        parameters=register.parameters,
        day=day,
        reference_price=instrument.reference_price,
    )


def _exchange_days(store: Store, register: Register, since: date, day: date) -> int:
    """Counted only as far as it matters to a base price."""
    between = (since + timedelta(days=n) for n in range(1, (day - since).days + 1))
    open_days = (each for each in between if _is_exchange_day(store, register, each))
    return len(list(islice(open_days, OLDEST_BASE + 1)))
