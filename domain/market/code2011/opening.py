"""Opening a day under the Code, with what the one before has left."""

from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from typing import Self

from domain.core.messages import Context
from domain.core.values import Flag
from domain.market.code2011.book import CodeBook
from domain.market.code2011.fix_board import DEBT_DAYS
from domain.market.code2011.rules import CODE_2011
from domain.market.code2011.schedule import BasePrice, CodeDayEnded
from domain.market.code2011.state import CodeState, Guard
from domain.market.day import Stoppage, TradingDay
from domain.market.phases import DayOpened, Opening
from domain.participants.questions import ask
from domain.reference.code2011 import CodeTerms
from domain.reference.instruments import Instrument
from domain.reference.securities import Security

OLDEST_BASE = 5  # 13.2.2


def terms_of(instrument: Instrument) -> CodeTerms:
    assert instrument.code_terms
    return instrument.code_terms


def hours_of(terms: CodeTerms) -> dict[str, time]:
    return dict(list(terms.hours)[: 3 if terms.is_debt else None])


class CodeDayOpened(DayOpened, stored_as="code-2011.day-opened.v1"):
    base: BasePrice | None
    is_first: bool
    suspension: Stoppage | None
    settles: date | None
    ex_date: date | None

    def hours(self) -> Mapping[str, time]:
        return hours_of(terms_of(self.instrument))

    def traded(self) -> Security:
        return terms_of(self.instrument).security

    def empty_book(self) -> CodeBook:
        return CodeBook(self.reference_price, "shut")

    def own_state(self) -> CodeState:
        terms, base = terms_of(self.instrument), self.base
        limit = terms.first_day_limit if self.is_first else terms.entry_limit
        guard = Guard(base.price if base else None, limit)
        return CodeState(terms, guard, base.age if base else 1, self.settles, self.ex_date)

    def apply(self, day: TradingDay, at: datetime) -> None:
        day.halt = self.suspension
        super().apply(day, at)


class OpenCodeDay(Opening, stored_as="code-2011.open-day.v1"):
    RULES = CODE_2011

    base: BasePrice | None
    is_first: Flag = False
    """Whether it is the first trading day."""
    suspension: Stoppage | None = None

    @classmethod
    def first(cls, instrument: Instrument, day: date) -> Self:
        """13.2.1: the listing price counts as the closing price of the day before."""
        price = instrument.reference_price
        assert price
        return cls(
            instrument=instrument,
            day=day,
            reference_price=price,
            base=BasePrice(price=price, age=1),
            is_first=terms_of(instrument).first_day in (None, day),
        )

    def after(self, ended: CodeDayEnded, exchange_days: int) -> Self:
        base = ended.base and ended.base.model_copy(update={"age": ended.base.age + exchange_days})
        left = {
            "reference_price": ended.reference_price,
            "carried": ended.carried,
            "base": base if base and base.age <= OLDEST_BASE else None,
            "is_first": False,
            "suspension": ended.suspension,
        }
        return self.model_copy(update=left)

    def opened(self, context: Context) -> CodeDayOpened:
        settles, ex_date = self._settlement(context)
        return CodeDayOpened(
            rule_set=CODE_2011.name,
            instrument=self.instrument,
            day=self.day,
            origin=context.origin,
            reference_price=self.reference_price,
            base=self.base,
            is_first=self.is_first,
            suspension=self.suspension,
            settles=settles,
            ex_date=ex_date,
        )

    def _settlement(self, context: Context) -> tuple[date | None, date | None]:
        """And the next coupon's ex-date, of a debt security that has yet to mature by then."""
        terms, facts = terms_of(self.instrument), ask(context)
        if terms.maturity is None:
            return None, None
        settles = max(facts.shift("exchange", self.day, DEBT_DAYS), terms.issue or self.day)
        if settles >= terms.maturity:
            return None, None
        coupon = terms.next_coupon(settles)
        if coupon and terms.ex_date and terms.next_coupon(terms.ex_date - timedelta(1)) == coupon:
            return settles, terms.ex_date
        return settles, coupon and facts.shift("working", coupon, -1)
