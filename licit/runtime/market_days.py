"""When each listed instrument's day opens."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from domain.core.streams import market_stream
from domain.core.time import day_of, in_budapest
from domain.market.day import day_name
from domain.market.phases import DayEnded, Opening
from domain.participants.state import Register
from domain.reference.instruments import Instrument
from infrastructure.kinds import MARKET
from infrastructure.store.store import Store
from licit.runtime.openings import OPENERS, Before, is_exchange_day, listed_by


def days_to_open(store: Store, register: Register, now: datetime) -> Iterator[tuple[str, Opening]]:
    """A day opens when it first takes orders, unless its continuous trading would be over."""
    today = day_of(now)
    for instrument in list(register.instruments.values()):
        start, end = opening_hours(register, instrument)
        is_time = in_budapest(today, start) <= now < in_budapest(today, end)
        stream = market_stream(day_name(instrument.ticker, today))
        is_due = is_time and not store.known_version(stream)
        if is_due and (opening := _opening(store, register, instrument, today)):
            yield stream, opening


def opening_hours(register: Register, instrument: Instrument) -> tuple[time, time]:
    if terms := instrument.terms_by_the_code:
        return terms.hours.opening, terms.hours.closing
    return register.parameters.hours.pre_trading, register.parameters.hours.closing_call


def day_ahead(
    store: Store, register: Register, instrument: Instrument, after: date, now: datetime
) -> tuple[str, Opening] | None:
    """The next day, before its time. It is for what has to be done between two days."""
    day = max(after + timedelta(days=1), day_of(now))
    if now >= in_budapest(day, opening_hours(register, instrument)[1]):
        day += timedelta(days=1)
    if not is_exchange_day(store, register, day):
        day = register.calendar.shift("exchange", day, 1)
    opening = _opening(store, register, instrument, day)
    return (market_stream(day_name(instrument.ticker, day)), opening) if opening else None


def _trades_on(store: Store, register: Register, instrument: Instrument, day: date) -> bool:
    terms = instrument.code_terms
    if terms and not (terms.first_day or day) <= day < (terms.maturity or date.max):
        return False
    if instrument.contract_terms and not listed_by(register, instrument, day, day):
        return False
    return is_exchange_day(store, register, day)


def _opening(store: Store, register: Register, instrument: Instrument, day: date) -> Opening | None:
    """None while the day before has yet to be ended, and if a later one has been opened."""
    if not _trades_on(store, register, instrument, day):
        return None
    days = store.summaries(MARKET, instrument.ticker)
    # A ticker may have stood for another security, whose orders and price are not this one's.
    own = [known for known in days if known.isin == instrument.isin and known.origin != "imported"]
    earlier = [known for known in own if known.date < day]
    if not earlier:
        return OPENERS[instrument.rules](store, register, instrument, day, None)
    last = store.last(market_stream(earlier[-1].market))
    if last is None or not isinstance(last.event, DayEnded):
        return None
    if own[-1].date > day and instrument.terms_by_the_code:
        return None
    opening = OPENERS[instrument.rules](
        store, register, instrument, day, Before(earlier[-1].date, last.event)
    )
    switches = list(register.kill_switches.values())
    killed = sorted({s.firm for s in switches if s.pulled and s.pulled >= last.at})
    return opening.model_copy(update={"follows": last.hash, "killed": tuple(killed)})
