"""The operator's settings for surveillance."""

from datetime import datetime

from domain.core.messages import Command, Context, Event
from domain.core.refusals import Rule
from domain.core.values import Percent
from domain.participants.state import Register
from domain.reference.thresholds import Count, Minutes, Thresholds, Ticks


class ThresholdsSet(Event, stored_as="alert-thresholds.changed.v1"):
    thresholds: Thresholds

    def apply(self, register: Register, at: datetime) -> None:
        register.thresholds = self.thresholds


class SetThresholds(Command, stored_as="alert-thresholds.set.v1"):
    """What is left out stays as it is. Auctions and days that have ended keep their alerts."""

    wash_trades: Count | None = None
    spoofing_times: Count | None = None
    spoofing_seconds: Count | None = None
    close_minutes: Minutes | None = None
    close_percent: Percent | None = None
    close_option_percent: Percent | None = None
    close_firm_percent: Percent | None = None
    similar_bids: Count | None = None
    similar_bids_percent: Percent | None = None
    similar_ticks: Ticks | None = None
    similar_quantity_percent: Percent | None = None

    def applied_to(self, thresholds: Thresholds) -> Thresholds:
        return thresholds.model_copy(update={n: new for n, new in self if new is not None})

    def decide(self, register: Register, context: Context) -> list[Event]:
        if all(new is None for _, new in self):
            raise Rule.INVALID_VALUE.refuse("name a threshold to change")
        return [ThresholdsSet(thresholds=self.applied_to(register.thresholds))]
