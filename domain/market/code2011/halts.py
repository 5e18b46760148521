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
from domain.market.halting import not_halted
from domain.market.matching import Obstacle
from domain.market.rule_set import HaltAsked, ResumptionAsked, require_no_product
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
    day.halt, day.halt_ends = halt, halt.until if halt else None
    day.expect(day.phase_ends)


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


class GiveUpRepair(DayCommand, stored_as="code-2011.give-up-repair.v1"):
    """A technical break's repair has failed. The day ends in three hours, unless it resumes."""

    reason: Text

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        require_the_code(day)
        if not day.halt or day.halt.kind != "technical-break":
            raise Rule.NOT_IN_THIS_PHASE.refuse("no technical break is running")
        until = context.at + LAST_CHANCE
        return [Halted(halt=Stoppage(kind="repair-failed", reason=self.reason, until=until))]


def replaces(kind: str, halt: Stoppage | None) -> bool:
    """A technical break replaces a pause, which would end by itself, and a suspension any halt."""
    return halt is None or (kind != halt.kind and (kind == "suspension" or halt.kind == "pause"))


def stoppage(asked: HaltAsked, at: datetime, usual_minutes: int) -> Stoppage:
    until = (
        at + timedelta(minutes=asked.minutes or usual_minutes) if asked.kind == "pause" else None
    )
    return Stoppage(kind=asked.kind, reason=asked.reason, until=until)


def breather(at: datetime) -> Stoppage:
    return Stoppage(kind="pause", reason=str(TOO_LONG), until=at + BREATHER)


def halt(day: TradingDay, context: Context, asked: HaltAsked) -> list[Event]:
    require_no_product(day, asked.products, "products")
    if not replaces(asked.kind, day.halt):
        raise Rule.MARKET_HALTED.refuse("trading is halted already")
    return [Halted(halt=stoppage(asked, context.at, own(day).terms.pause_minutes))]


def interruption(day: TradingDay, context: Context, by: Obstacle) -> Halted:
    if by == "budget":
        return Halted(halt=breather(context.at))
    until = context.at + timedelta(minutes=own(day).terms.pause_minutes)
    return Halted(halt=Stoppage(kind="pause", until=until), by_a_trade_in=day.instrument.ticker)


def reopens_with_a_call(day: TradingDay) -> bool:
    """13.1.2.1.1, if it resumed now."""
    is_suspended = day.halt is not None and day.halt.kind == "suspension"
    is_a_share = own(day).terms.kind not in ("structured", "debt")
    return is_suspended and is_a_share and day.phase == "continuous"


def resume(day: TradingDay, context: Context, asked: ResumptionAsked) -> list[Event]:
    require_no_product(day, asked.products, "products")
    if day.halt is None:
        raise not_halted()
    terms = own(day).terms
    with Decision(day, context) as decision:
        decision.events.append(HaltEnded())
        matcher(decision).is_halted = False
        if reopens_with_a_call(day) and not asked.waive_call:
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
        return resume(day, context, ResumptionAsked((), waive_call=True))
    with Decision(day, context) as decision:
        if halt:
            end(decision, halt.reason)
        else:
            move_on(decision)
    return decision.events
