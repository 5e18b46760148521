"""Opening each listed instrument's day, with what the day before has left."""

from collections.abc import Iterator
from datetime import date, datetime

from domain.core.streams import market_stream
from domain.core.time import day_of, in_budapest
from domain.market.day import day_name
from domain.market.phases import DayEnded
from domain.market.xtend.opening import OpenDay
from domain.participants.state import Register
from domain.reference.instruments import Instrument
from infrastructure.kinds import MARKET
from infrastructure.store.store import Store


def days_to_open(store: Store, register: Register, now: datetime) -> Iterator[tuple[str, OpenDay]]:
    """A day opens when its pre-trading begins. A rehearsal trades on every day of the year."""
    today, hours = day_of(now), register.parameters.hours
    if not in_budapest(today, hours.pre_trading) <= now < in_budapest(today, hours.closing_call):
        return
    for instrument in list(register.instruments.values()):
        if store.purpose == "real" and not register.calendar.is_open("exchange", today):
            return
        stream = market_stream(day_name(instrument.ticker, today))
        if not store.known_version(stream) and (
            opening := _opening(store, register, instrument, today)
        ):
            yield stream, opening


def _opening(
    store: Store, register: Register, instrument: Instrument, today: date
) -> OpenDay | None:
    """None while the day before has yet to be ended."""
    first = OpenDay(
        instrument=instrument,
        parameters=register.parameters,
        day=today,
        reference_price=instrument.reference_price,
    )
    days = store.summaries(MARKET, instrument.ticker)
    # A ticker may have stood for another security, whose orders and price are not this one's.
    own = (day for day in days if day.isin == instrument.isin and day.origin != "imported")
    earlier = [day for day in own if day.date < today]
    if not earlier:
        return first
    last = store.last(market_stream(earlier[-1].market))
    if last is None or not isinstance(ended := last.event, DayEnded):
        return None
    killed = {
        s.firm for s in list(register.kill_switches.values()) if s.pulled and s.pulled >= last.at
    }
    return first.model_copy(
        update={
            "reference_price": ended.reference_price,
            "carried": ended.carried,
            "follows": last.hash,
            "killed": tuple(sorted(killed)),
        }
    )
