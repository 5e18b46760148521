"""What an Xtend day holds beyond any other."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from domain.market.day import TradingDay
from domain.market.xtend.matching import Ranges, XtendMatcher
from domain.reference.xtend import Parameters, SecurityTerms


@dataclass(slots=True)
class Activity:
    """A member's part in the order-to-trade ratios. Orders and their volume are weighted."""

    orders: int = 0
    volume: int = 0
    executed: int = 0
    traded: int = 0


@dataclass
class XtendState:
    parameters: Parameters
    security: SecurityTerms
    euro_rate: Decimal | None
    activity: defaultdict[str, Activity] = field(default_factory=lambda: defaultdict(Activity))
    executed: set[str] = field(default_factory=set)
    """The open orders that have traded today."""

    def __post_init__(self) -> None:
        self.ranges = Ranges(self.parameters.dynamic_range, self.parameters.static_range)

    def count(self, dealer: str, weight: int, pieces: int) -> None:
        activity = self.activity[dealer]
        activity.orders += weight
        activity.volume += weight * pieces


def own(day: TradingDay) -> XtendState:
    assert isinstance(day.own, XtendState)
    return day.own


def matcher(day: TradingDay, budget: int | None = None) -> XtendMatcher:
    return XtendMatcher(day.book, own(day).ranges, budget)
