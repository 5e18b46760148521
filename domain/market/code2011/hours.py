"""34.6-7 and 36.4: a day that starts late, or is shortened or extended."""

from datetime import datetime, time

from pydantic import field_validator

from domain.core.messages import Context, Event
from domain.core.phrases import Invalid
from domain.core.refusals import Rule, refuse_if_any
from domain.core.time import clock_face, day_of, in_budapest
from domain.core.values import Text
from domain.market.code2011.schedule import MODES, end_of
from domain.market.day import DayCommand, TradingDay
from domain.market.rule_set import no_such_thing
from domain.reference.securities import Hour

TRADING = "continuous", "reopening-call"
LATER_HOURS = "closing", "closing_price", "ended"


class HoursChanged(Event, stored_as="code-2011.hours-changed.v1"):
    hours: dict[str, datetime]
    phase_ends: datetime
    reason: str

    def apply(self, day: TradingDay, at: datetime) -> None:
        day.hours, day.not_before = day.hours | self.hours, self.phase_ends
        day.expect(self.phase_ends)


class ChangeHours(DayCommand, stored_as="code-2011.change-hours.v1"):
    """Put off today's continuous trading, or move its end. Later phases keep their lengths."""

    continuous: Hour | None = None
    closing: Hour | None = None
    reason: Text

    @field_validator("continuous", "closing")
    @classmethod
    def _on_budapests_clock(cls, hour: time | None) -> time | None:
        if hour and hour.tzinfo:
            raise Invalid("should be a time of day with no offset")
        return hour

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        day.require_running()
        if (terms := day.instrument.terms_by_the_code) is None:
            raise no_such_thing()
        if day.phase not in ("scheduled", "opening-call", "collection", *TRADING):
            raise Rule.NOT_IN_THIS_PHASE.refuse("continuous trading is over")
        if not (self.continuous or self.closing):
            raise Rule.INVALID_VALUE.refuse("give continuous, closing or both")
        start, end = day.hours["continuous"], day.hours["closing"]
        if self.continuous:
            if day.phase in TRADING:
                raise Rule.NOT_IN_THIS_PHASE.refuse("it has begun already", "continuous")
            usual = in_budapest(day.day, terms.hours.continuous)
            start = _no_earlier(
                in_budapest(day.day, self.continuous), max(usual, context.at), "continuous"
            )
        if self.closing:
            end = in_budapest(day.day, self.closing)
        later = _no_earlier(end, max(start, context.at), "closing") - day.hours["closing"]
        hours = {"continuous": start} | {
            name: day.hours[name] + later for name in LATER_HOURS if name in day.hours
        }
        if day_of(max(hours.values())) != day.day:
            raise Rule.INVALID_VALUE.refuse("would take the day past midnight", "closing")
        assert day.phase_ends
        ends = end_of(day.phase, hours) if day.phase in MODES else day.phase_ends
        if day.phase == "reopening-call":
            ends = min(ends, day.phase_ends)
        return [HoursChanged(hours=hours, phase_ends=ends, reason=self.reason)]


def _no_earlier(moment: datetime, earliest: datetime, field: str) -> datetime:
    if moment < earliest:
        fault = Rule.INVALID_VALUE.fault(
            "should not be before {start}", field, start=clock_face(earliest)
        )
        refuse_if_any([fault.citing("Code 34.6")])
    return moment
