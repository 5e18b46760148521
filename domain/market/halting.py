"""The operator's commands that stop and start trading. A rule set refuses those that it lacks."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from domain.core.messages import Context, Event
from domain.core.refusals import Refused, Rule
from domain.core.values import Flag, Text
from domain.market.day import DayCommand, TradingDay
from domain.market.rule_set import HaltAsked, ResumptionAsked
from domain.reference.securities import Ticker

Products = Annotated[tuple[Ticker, ...], Field(max_length=2_000)]
"""Of a derivatives contract. With none, all are meant."""


class Halt(DayCommand, stored_as="market.halt.v1"):
    """Stop all trading. Orders stay, and can be cancelled. The Code calls it a technical break."""

    reason: Text
    products: Products = ()

    def decide(self, day: TradingDay, context: Context) -> Sequence[Event]:
        day.require_running()
        return day.rules.halt(
            day, context, HaltAsked("technical-break", self.reason, self.products)
        )


class Pause(DayCommand, stored_as="code-2011.pause.v1"):
    """Stop trading for 2 to 15 minutes. The day's automatic pause can still follow."""

    reason: Text
    minutes: Annotated[int, Field(strict=True, ge=2, le=15)] | None = None
    """By default, the instrument's."""
    products: Products = ()

    def decide(self, day: TradingDay, context: Context) -> Sequence[Event]:
        day.require_running()
        return day.rules.halt(
            day, context, HaltAsked("pause", self.reason, self.products, self.minutes)
        )


class Suspend(DayCommand, stored_as="code-2011.suspend.v1"):
    """Stop trading until it is resumed, on this day or a later one. It replaces any other halt."""

    reason: Text
    products: Products = ()

    def decide(self, day: TradingDay, context: Context) -> Sequence[Event]:
        day.require_running()
        return day.rules.halt(day, context, HaltAsked("suspension", self.reason, self.products))


class Resume(DayCommand, stored_as="market.resume.v1"):
    """End a halt. A call follows on Xtend, and under the 2011 Code after a share's suspension."""

    waive_call: Flag = False
    products: Products = ()

    def decide(self, day: TradingDay, context: Context) -> Sequence[Event]:
        if day.phase is None or day.finished:
            raise not_halted()
        return day.rules.resume(day, context, ResumptionAsked(self.products, self.waive_call))


def not_halted() -> Refused:
    return Rule.NOT_IN_THIS_PHASE.refuse("trading is not halted")


class EndDay(DayCommand, stored_as="code-2011.end-day.v1"):
    """End the day now, and fix its closing or settlement prices."""

    reason: Text

    def decide(self, day: TradingDay, context: Context) -> Sequence[Event]:
        day.require_running()
        return day.rules.cut_short(day, context, self.reason)
