"""8.2.4, 13.2.3-4 and 24.1: the operator's say over the base price and the entry limit."""

from datetime import datetime
from decimal import Decimal

from domain.core.messages import Context, Event
from domain.core.values import Positive, Size, Text
from domain.market.code2011.makers import measure
from domain.market.code2011.state import own, require_the_code
from domain.market.day import DayCommand, TradingDay


class BasePriceSet(Event, stored_as="code-2011.base-price-set.v1"):
    price: Decimal | None
    reason: str

    def apply(self, day: TradingDay, at: datetime) -> None:
        measure(day, at)
        state = own(day)
        state.guard = state.guard._replace(base=self.price, is_waived=self.price is None)
        state.base_age = 1


class EntryLimitSet(Event, stored_as="code-2011.entry-limit-set.v1"):
    percent: Decimal | None
    reason: str

    def apply(self, day: TradingDay, at: datetime) -> None:
        measure(day, at)
        own(day).guard = own(day).guard._replace(entry_limit=self.percent)


class SetBasePrice(DayCommand, stored_as="code-2011.set-base-price.v1"):
    """Set the base price, as for a corporate action, or waive it with null. No order goes."""

    price: Positive | None
    reason: Text

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        require_the_code(day)
        return [BasePriceSet(price=self.price, reason=self.reason)]


class SetEntryLimit(DayCommand, stored_as="code-2011.set-entry-limit.v1"):
    """Set the entry limit for this day, or lift it with null. No order goes."""

    percent: Size | None
    reason: Text

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        require_the_code(day)
        return [EntryLimitSet(percent=self.percent, reason=self.reason)]
