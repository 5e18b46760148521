"""What spans streams is never left half done: not between two commands, and not by a crash."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from domain.core.record import Record
from domain.core.streams import REGISTER
from domain.market.code2011.halts import Halted
from domain.market.derivatives.state import book_of
from domain.market.state import MarketDay
from domain.participants.state import Register
from infrastructure.kinds import kind_of
from ops.simulation.checks import Violation, require
from ops.simulation.contract_checks import Contract


class Committed:
    """Every stream's state, from the store's log. It checks them as they change."""

    def __init__(self) -> None:
        self.states: dict[str, Any] = {}
        self._days: dict[str, MarketDay] = {}
        """By ticker, the last to be opened under the 2011 Code."""
        self._contracts = defaultdict[str, Contract](Contract)
        self._pauses = _LinkedPauses()

    def state(self, stream: str) -> Any:
        if stream not in self.states:
            self.states[stream] = kind_of(stream).new()
        return self.states[stream]

    def follow(self, commits: Sequence[Record]) -> None:
        for record in commits:
            state = self.state(record.stream)
            if record.key:
                self._require_nothing_half_done()
            if record.cause and isinstance(state, MarketDay) and state.phase:
                for other in self._linked(state):
                    in_step = other.due is None or other.due >= record.at
                    require(in_step, f"{state.name} ran ahead of {other.name}")
            record.apply(state)
            if isinstance(state, MarketDay) and state.instrument.terms_by_the_code:
                self._follow_a_day(state, record)
        self._require_nothing_half_done()

    def _follow_a_day(self, day: MarketDay, record: Record) -> None:
        ticker = day.instrument.ticker
        if record.version == 1:
            self._days[ticker] = day
        if day.instrument.contract_terms:
            self._contracts[ticker].follow(day, record, self.state(REGISTER))
        else:
            shares = (other for other in self._linked(day) if other.instrument.code_terms)
            self._pauses.follow(day, record, shares)

    def _linked(self, day: MarketDay) -> Iterator[MarketDay]:
        for other in self._days.values():
            is_tied = _follows(day, other) or _follows(other, day) or _scopes(day) & _scopes(other)
            if is_tied and other is not day and other.day == day.day:
                yield other

    def _require_nothing_half_done(self) -> None:
        self._pauses.require_all_joined()
        register = self.state(REGISTER)
        for ticker, day in self._days.items():
            if day.finished:
                continue
            for firm, orders in day.orders_of.items():
                is_barred = orders and register.suspensions_of(firm)
                require(not is_barred, f"a suspended firm has orders in {day.name}")
            if day.instrument.contract_terms:
                self._contracts[ticker].require_whole_spreads()
                _check_against_the_register(day, register)
                self._check_against_other_days(day)

    def _check_against_other_days(self, day: MarketDay) -> None:
        book = book_of(day)
        is_halted = any(_follows(day, each) and each.is_halted for each in self._days.values())
        require(book.is_underlying_halted == is_halted, f"{day.name} does not follow its share")
        for other in self._linked(day):
            if other.instrument.contract_terms and not other.finished:
                missed = book_of(other).clearing & _scopes(day) - book.clearing
                require(not missed, f"{other.name} is being cleared without {day.name}")


def _check_against_the_register(day: MarketDay, register: Register) -> None:
    book, name = book_of(day), day.name
    require(book.close_only == set(register.close_only()), f"{name} has missed a restriction")
    require(book.clears_intraday == register.intraday_clearing, f"{name} has missed a request")
    for listed in register.products_of(day.instrument.ticker, day.day):
        require(listed.symbol in book.standings, f"{name} has missed a listing")
    for symbol, standing in book.standings.items():
        own, known = standing.product, register.product(symbol)
        require(known and known.ends == own.ends, f"{name} has missed a last day")
        adjusted = ("size", "strike", "step")
        same = all(getattr(known, term, None) == getattr(own, term, None) for term in adjusted)
        require(same, f"the register has missed an adjustment of {symbol}")
    for spread in register.spreads.values():
        is_owed = {spread.near, spread.far} <= book.standings.keys()
        is_live = is_owed and book.standings[spread.near].product.ends >= day.day
        require(spread.symbol in book.spreads or not is_live, f"{name} has missed a spread")


def _follows(day: MarketDay, share: MarketDay) -> bool:
    """As its receipt, or as a contract on it."""
    terms = day.instrument.terms_by_the_code
    return terms is not None and terms.underlying == share.instrument.ticker


def _scopes(day: MarketDay) -> set[str]:
    """The intraday clearings that would cover it."""
    standings = book_of(day).standings.values() if day.instrument.contract_terms else ()
    return {standing.scope for standing in standings if standing.scope}


class _LinkedPauses:
    """A receipt and its share pause together, or not at all."""

    def __init__(self) -> None:
        self._latest: dict[MarketDay, datetime] = {}
        self._pauses: set[tuple[str, datetime]] = set()
        self._owed: dict[MarketDay, datetime] = {}
        """The days that have yet to join a pause, with its end."""

    def follow(self, day: MarketDay, record: Record, linked: Iterator[MarketDay]) -> None:
        self._latest[day], event = record.at, record.event
        if isinstance(event, Halted) and (ticker := event.by_a_trade_in) and event.halt.until:
            until = event.halt.until
            if ticker == day.instrument.ticker:
                self._pauses.add((ticker, until))
                # A clock that has gone back can leave the other beyond the pause's end.
                self._owed |= {other: until for other in linked if self._latest[other] < until}
            require((ticker, until) in self._pauses, f"{day.name} paused without {ticker}")
        self._owed = {d: until for d, until in self._owed.items() if _trades_before(d, until)}

    def require_all_joined(self) -> None:
        for day in self._owed:
            raise Violation(f"{day.name} did not join a pause")


def _trades_before(day: MarketDay, until: datetime) -> bool:
    if day.phase in ("scheduled", "ended"):
        return False
    return day.halt is None or (day.halt.kind == "pause" and (day.halt.until or until) < until)
