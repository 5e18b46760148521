"""13.3, 35, 36 and 37.3: pauses, technical breaks and suspensions."""

from datetime import datetime, timedelta

from domain.core.messages import Context, Event
from domain.core.phrases import phrase
from domain.core.refusals import Rule
from domain.core.time import Instant
from domain.core.values import Text
from domain.market.code2011.makers import measure
from domain.market.code2011.schedule import begin, end, matcher, move_on
from domain.market.code2011.state import own, require_the_code
from domain.market.day import DayCommand, Stoppage, TradingDay
from domain.market.decision import Decision
from domain.market.matching import Obstacle
from domain.reference.code2011 import PauseMinutes
from domain.reference.securities import Ticker

LAST_CHANCE = timedelta(hours=3)  # 37.3
BREATHER = timedelta(seconds=1)
"""Between two parts of a cascade that is too long for one decision."""
TOO_LONG = phrase("the book is working through more trades than one step may make")


class Halted(Event, stored_as="code-2011.halted.v1"):
    halt: Stoppage
    by_a_trade_in: str | None = None
    """The ticker, if this is the day's automatic pause."""

    def apply(self, day: TradingDay, at: datetime) -> None:
        _change(day, at, self.halt)
        if self.by_a_trade_in:
            own(day).guard = own(day).guard._replace(has_paused=True)


class HaltEnded(Event, stored_as="code-2011.halt-ended.v1"):
    def apply(self, day: TradingDay, at: datetime) -> None:
        _change(day, at, None)


def _change(day: TradingDay, at: datetime, halt: Stoppage | None) -> None:
    measure(day, at)
    day.halt = halt
    day.expect(day.phase_ends)


class Pause(DayCommand, stored_as="code-2011.pause.v1"):
    """Stop trading for 2 to 15 minutes. The day's automatic pause can still follow."""

    reason: Text
    minutes: PauseMinutes | None = None
    """By default, the instrument's."""

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        require_the_code(day)
        if day.halt:
            raise Rule.MARKET_HALTED.refuse("trading is halted already")
        until = context.at + timedelta(minutes=self.minutes or own(day).terms.pause_minutes)
        return [Halted(halt=Stoppage(kind="pause", reason=self.reason, until=until))]


class PauseAlongside(DayCommand, stored_as="code-2011.pause-alongside.v1"):
    """13.3.2: a depositary receipt and its share pause together."""

    ticker: Ticker
    until: Instant

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        require_the_code(day)
        if self.until <= context.at or stands_still(day, self.until):
            raise Rule.MARKET_HALTED.refuse("trading is halted already")
        return [Halted(halt=Stoppage(kind="pause", until=self.until), by_a_trade_in=self.ticker)]


def stands_still(day: TradingDay, until: datetime) -> bool:
    """Whether it is halted for at least that long already."""
    halt = day.halt
    return halt is not None and (halt.kind != "pause" or (halt.until or until) >= until)


class Suspend(DayCommand, stored_as="code-2011.suspend.v1"):
    """Stop trading until it is resumed, on this day or a later one. It replaces any other halt."""

    reason: Text

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        require_the_code(day)
        if day.halt and day.halt.kind == "suspension":
            raise Rule.MARKET_HALTED.refuse("trading is halted already")
        return [Halted(halt=Stoppage(kind="suspension", reason=self.reason))]


class GiveUpRepair(DayCommand, stored_as="code-2011.give-up-repair.v1"):
    """A technical break's repair has failed. The day ends in three hours, unless it resumes."""

    reason: Text

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        require_the_code(day)
        if not day.halt or day.halt.kind != "technical-break":
            raise Rule.NOT_IN_THIS_PHASE.refuse("no technical break is running")
        until = context.at + LAST_CHANCE
        return [Halted(halt=Stoppage(kind="repair-failed", reason=self.reason, until=until))]


def technical_break(day: TradingDay, context: Context, reason: str) -> list[Event]:
    """It replaces a pause, which would end by itself."""
    if day.halt and day.halt.kind != "pause":
        raise Rule.MARKET_HALTED.refuse("trading is halted already")
    return [Halted(halt=Stoppage(kind="technical-break", reason=reason))]


def interruption(day: TradingDay, context: Context, by: Obstacle) -> Halted:
    if by == "budget":
        return Halted(
            halt=Stoppage(kind="pause", reason=str(TOO_LONG), until=context.at + BREATHER)
        )
    until = context.at + timedelta(minutes=own(day).terms.pause_minutes)
    return Halted(halt=Stoppage(kind="pause", until=until), by_a_trade_in=day.instrument.ticker)


def reopens_with_a_call(day: TradingDay) -> bool:
    """13.1.2.1.1, if it resumed now."""
    is_suspended = day.halt is not None and day.halt.kind == "suspension"
    is_a_share = own(day).terms.kind not in ("structured", "debt")
    return is_suspended and is_a_share and day.phase == "continuous"


def resume(day: TradingDay, context: Context, waive_call: bool) -> list[Event]:
    terms = own(day).terms
    with Decision(day, context) as decision:
        decision.events.append(HaltEnded())
        matcher(decision).is_halted = False
        if reopens_with_a_call(day) and not waive_call:
            begin(
                decision, "reopening-call", context.at + timedelta(minutes=terms.reopening_minutes)
            )
        else:
            decision.settle()
    return decision.events


def advance(day: TradingDay, context: Context) -> list[Event]:
    """A pause that ends with a call lets that call trade."""
    halt = day.halt if day.halt and day.halt.until and day.halt.until <= context.at else None
    if halt and halt.kind == "pause":
        return resume(day, context, waive_call=True)
    with Decision(day, context) as decision:
        if halt:
            end(decision, halt.reason)
        else:
            move_on(decision)
    return decision.events
