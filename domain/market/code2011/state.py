"""What a day under the Code holds beyond any other."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from domain.core.arithmetic import EXACT, round_half_up
from domain.market.book import Mode
from domain.market.day import Phase, TradingDay
from domain.market.makers import Attendance, Band
from domain.market.rule_set import no_such_thing
from domain.reference.code2011 import CodeTerms

NAME = "code-2011"


@lru_cache(maxsize=1024)
def band_around(base: Decimal | None, percent: Decimal | None) -> Band | None:
    """Unrounded."""
    if base is None or percent is None:
        return None
    reach = EXACT.scaleb(EXACT.multiply(base, percent), -2)
    return Band(EXACT.subtract(base, reach), EXACT.add(base, reach))


class Guard(NamedTuple):
    """8.2, 13.2 and 13.3: the prices that orders and trades are held to."""

    base: Decimal | None
    entry_limit: Decimal | None
    is_waived: bool = False
    """If so, no trade sets a base price today."""
    last: Decimal | None = None
    """Today's last trade in the book."""
    has_paused: bool = False

    @property
    def band(self) -> Band | None:
        return band_around(self.base, self.entry_limit)

    def is_outside(self, buys: bool, price: Decimal) -> bool:
        """A low buy and a high sell are free."""
        band = self.band
        return band is not None and (price > band.ceiling if buys else price < band.floor)

    def after_a_trade(self, price: Decimal, during: Mode | Phase) -> "Guard":
        """13.2.2: a first trade before the close gives a day without a base price its own."""
        is_late = during in ("closing", "closing-call", "closing-price")
        sets_it = self.base is None and not (self.is_waived or is_late)
        base = price if sets_it else self.base
        return Guard(base, self.entry_limit, self.is_waived, price, self.has_paused)


@dataclass
class CodeState:
    terms: CodeTerms
    guard: Guard
    base_age: int
    """The exchange days since the base price was a closing price."""
    settles: date | None
    ex_date: date | None
    """These two are of a debt security that yields are worked out for."""
    frozen_until: datetime | None = None
    opening: Decimal | None = None
    volume: int = 0
    value: Decimal = Decimal(0)
    makers: dict[str, Attendance] = field(default_factory=dict)

    @property
    def average(self) -> Decimal | None:
        """Annex 3."""
        return round_half_up(Fraction(self.value) / self.volume, 4) if self.volume else None


def own(day: TradingDay) -> CodeState:
    assert isinstance(day.own, CodeState)
    return day.own


def require_the_code(day: TradingDay) -> None:
    """For a command that no other rule set has."""
    day.require_running()
    if day.rule_set != NAME:
        raise no_such_thing()
