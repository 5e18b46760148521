"""Each rule set's command to open a day, from the register and what the day before has left."""

from datetime import date, timedelta
from itertools import islice
from typing import NamedTuple

from domain.core.record import NEVER
from domain.core.streams import market_stream
from domain.core.time import in_budapest
from domain.market.code2011.opening import OLDEST_BASE, OpenCodeDay, terms_of
from domain.market.code2011.schedule import CodeDayEnded
from domain.market.derivatives.opening import OpenContractDay
from domain.market.derivatives.schedule import ContractDayEnded
from domain.market.derivatives.standing import Standing
from domain.market.phases import DayEnded, Opening
from domain.market.xtend.opening import OpenDay
from domain.market.xtend.schedule import XtendDayEnded
from domain.participants.state import Register
from domain.reference.derivatives import Product
from domain.reference.instruments import Instrument
from domain.reference.securities import Security
from infrastructure.kinds import MARKET
from infrastructure.store.store import Store


def is_exchange_day(store: Store, register: Register, day: date) -> bool:
    """A rehearsal trades on every day of the year."""
    return store.purpose != "real" or register.calendar.is_open("exchange", day)


def listed_by(register: Register, contract: Instrument, since: date, day: date) -> list[Product]:
    return [each for each in register.products_of(contract.ticker, since) if each.first_day <= day]


class Before(NamedTuple):
    """The ticker's last day. It may have followed other rules."""

    day: date
    ended: DayEnded

    @property
    def firms(self) -> list[str]:
        return sorted({order.ticket.dealer for order in self.ended.carried})


def _xtend_day(
    _: Store, register: Register, instrument: Instrument, day: date, before: Before | None
) -> Opening:
    assert instrument.reference_price
    first = OpenDay(
        instrument=instrument,
        parameters=register.parameters,
        day=day,
        reference_price=instrument.reference_price,
    )
    if not (before and isinstance(ended := before.ended, XtendDayEnded)):
        return first
    return first.model_copy(
        update={"reference_price": ended.reference_price, "carried": ended.carried}
    )


def _code_day(
    store: Store, register: Register, instrument: Instrument, day: date, before: Before | None
) -> Opening:
    """With the firms whose orders 9.6 has ended since the day before began."""
    first, terms = OpenCodeDay.first(instrument, day), terms_of(instrument)
    if not (before and isinstance(ended := before.ended, CodeDayEnded)):
        return first
    began = in_budapest(before.day, terms.hours.opening)
    if register.delisted.get(instrument.ticker, NEVER) >= began:
        return first.model_copy(update={"carried": ended.carried, "cleared": tuple(before.firms)})
    cleared = tuple(
        firm
        for firm in before.firms
        if _is_barred(store, register, firm, terms.security)
        or register.terms_changed.get(firm, NEVER) >= began
    )
    age = _exchange_days(store, register, before.day, day)
    return first.after(ended, age).model_copy(update={"cleared": cleared})


def _contract_day(
    store: Store, register: Register, instrument: Instrument, day: date, before: Before | None
) -> Opening:
    terms, since = instrument.contract_terms, before.day if before else day
    assert terms
    standings = {
        p.symbol: Standing.new(p, terms.group) for p in listed_by(register, instrument, since, day)
    }
    spreads = list(register.spreads.values())
    opening = OpenContractDay(
        instrument=instrument,
        day=day,
        reference_price=None,
        standings=tuple(standings.values()),
        spreads=tuple(s for s in spreads if s.near in standings and s.far in standings),
        close_only=tuple(register.close_only()),
        clears_intraday=register.intraday_clearing,
        is_underlying_halted=_is_left_suspended(store, terms.underlying),
    )
    changes: dict[str, object] = {}
    if before and isinstance(before.ended, ContractDayEnded):
        opening = opening.after(before.ended)
        changes["cleared"] = tuple(
            f for f in before.firms if _is_barred(store, register, f, terms.security)
        )
    if (file := register.clearing_file(day)) and not (before and file.day <= before.day):
        changes["positions"] = tuple(held for held in file.positions if held.product in standings)
    return opening.model_copy(update=changes)


OPENERS = {"xtend": _xtend_day, "code-2011": _code_day, "code-2011-derivatives": _contract_day}


def _is_barred(store: Store, register: Register, firm: str, security: Security) -> bool:
    return register.bars(firm, security.section if store.purpose == "real" else None)


def _is_left_suspended(store: Store, ticker: str) -> bool:
    """If that ticker's day is running, the writer follows it as soon as the contract's opens."""
    days = [day for day in store.summaries(MARKET, ticker) if day.origin != "imported"]
    last = store.last(market_stream(days[-1].market)) if days else None
    return bool(last and isinstance(last.event, CodeDayEnded) and last.event.suspension)


def _exchange_days(store: Store, register: Register, since: date, day: date) -> int:
    """Counted only as far as it matters to a base price."""
    between = (since + timedelta(days=n) for n in range(1, (day - since).days + 1))
    open_days = (each for each in between if is_exchange_day(store, register, each))
    return len(list(islice(open_days, OLDEST_BASE + 1)))
