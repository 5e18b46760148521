"""1 and 6: the day from its first phase to its end, with its calls and halts."""

from datetime import datetime, timedelta

from domain.core.messages import Context, Event
from domain.core.refusals import Rule
from domain.market.book import CALLS, Mode
from domain.market.carry_over import close_the_book, drop_the_dead
from domain.market.day import DayCommand, Phase, TradingDay
from domain.market.decision import Decision
from domain.market.events import MarketPhaseChanged
from domain.market.halting import not_halted
from domain.market.phases import DayEnded
from domain.market.rule_set import HaltAsked, ResumptionAsked, no_such_thing, require_no_product
from domain.market.xtend.call import call_price
from domain.market.xtend.matching import within
from domain.market.xtend.ratios import Ratio, ratios
from domain.market.xtend.state import own


class XtendDayEnded(DayEnded, stored_as="market.day-ended.v1"):
    """With all that the monthly report of ratios needs."""

    ratios: tuple[Ratio, ...]
    warnings: int
    fine: int


class EndCall(DayCommand, stored_as="market.end-call.v1"):
    """End an extended volatility call, at whatever price the book then gives."""

    def decide(self, day: TradingDay, context: Context) -> list[Event]:
        if day.phase != "extended-volatility-call":
            raise Rule.NOT_IN_THIS_PHASE.refuse("no extended volatility call is running")
        with Decision(day, context) as decision:
            _uncross(decision)
        return decision.events


def advance(day: TradingDay, context: Context) -> list[Event]:
    with Decision(day, context) as decision:
        if context.at >= day.hours["ended"]:
            return _end(decision)
        if day.phase == "scheduled":
            drop_the_dead(decision)
        if day.book.mode in CALLS:
            _end_call(decision)
        else:
            _go_by_the_clock(decision)
    return decision.events


def halt(day: TradingDay, context: Context, asked: HaltAsked) -> list[Event]:
    if asked.kind != "technical-break":
        raise no_such_thing()
    require_no_product(day, asked.products, "products")
    if day.phase in ("scheduled", "halted"):
        raise Rule.NOT_IN_THIS_PHASE.refuse("nothing is trading that could be halted")
    with Decision(day, context) as decision:
        decision.begin(_changed(day, context, "halted", "shut", None, asked.reason))
    return decision.events


def cut_short(day: TradingDay, context: Context, reason: str) -> list[Event]:
    raise no_such_thing()


def resume(day: TradingDay, context: Context, asked: ResumptionAsked) -> list[Event]:
    if day.phase != "halted":
        raise not_halted()
    require_no_product(day, asked.products, "products")
    if asked.waive_call:
        raise no_such_thing("waive_call")
    with Decision(day, context) as decision:
        _go_by_the_clock(decision)
    return decision.events


def interruption(day: TradingDay, context: Context, mode: Mode = "intraday") -> MarketPhaseChanged:
    """A volatility call. One that extends a scheduled call keeps that call's mode."""
    ends = context.at + timedelta(seconds=own(day).parameters.volatility_call_seconds)
    return _changed(day, context, "volatility-call", mode, ends)


def _go_by_the_clock(decision: Decision) -> None:
    day, at = decision.day, decision.context.at
    hours = day.hours
    if at < hours["opening_call"]:
        _begin(decision, "pre-trading", "shut", hours["opening_call"])
    elif at < hours["continuous"]:
        _begin(decision, "opening-call", "opening", hours["continuous"])
    elif at < hours["closing_call"]:
        if day.phase == "scheduled" and not day.book.orders:
            _begin(decision, "continuous", "continuous", hours["closing_call"])
        else:
            decision.begin(interruption(day, decision.context))
    elif at < hours["closing_price"] and day.phase != "closing-price":
        _begin(decision, "closing-call", "closing", hours["closing_price"])
    else:
        _begin(decision, "post-trading", "shut", hours["ended"])


def _end_call(decision: Decision) -> None:
    day, book = decision.day, decision.book
    if book.mode != "closing" and decision.context.at >= day.hours["closing_call"]:
        return _go_by_the_clock(decision)
    found = call_price(book)
    if (
        found
        and day.phase != "volatility-call"
        and not decision.matcher.may_trade(found.price, book.reference)
    ):
        return decision.begin(interruption(day, decision.context, book.mode))
    extended = own(day).parameters.extended_range
    if (
        found
        and day.phase == "volatility-call"
        and not within(found.price, book.reference, extended)
    ):
        return _begin(decision, "extended-volatility-call", book.mode, None)
    return _uncross(decision)


def _uncross(decision: Decision) -> None:
    hours, found = decision.day.hours, call_price(decision.book)
    if found:
        decision.uncross(found)
    if decision.book.mode != "closing":
        _begin(decision, "continuous", "continuous", hours["closing_call"])
    elif found and decision.context.at < hours["post_trading"]:
        _begin(decision, "closing-price", "closing-price", hours["post_trading"])
    else:
        _begin(decision, "post-trading", "shut", hours["ended"])


def _end(decision: Decision) -> list[Event]:
    day, carried = decision.day, close_the_book(decision)
    limits = own(day).parameters.ratios
    assert day.book.reference is not None
    ended = XtendDayEnded(
        reference_price=day.book.reference,
        carried=carried,
        ratios=tuple(ratios(day)),
        warnings=limits.warnings,
        fine=limits.fine,
    )
    return [*decision.events, ended]


def _begin(decision: Decision, phase: Phase, mode: Mode, ends: datetime | None) -> None:
    decision.begin(_changed(decision.day, decision.context, phase, mode, ends))


def _changed(
    day: TradingDay,
    context: Context,
    phase: Phase,
    mode: Mode,
    ends: datetime | None,
    reason: str | None = None,
) -> MarketPhaseChanged:
    """A call gets a random end. The closing call takes over from any before it."""
    hours, at = day.hours, context.at
    limit = hours["closing_call" if mode in ("opening", "intraday") else "ended"]
    due = ends or limit
    if ends and mode in CALLS:
        milliseconds = 1000 * own(day).parameters.random_end_seconds
        chance = int(context.new_id("random end"), 16)
        due += timedelta(milliseconds=chance % (milliseconds + 1))
    return MarketPhaseChanged(
        phase=phase,
        mode=mode,
        not_before=ends and max(min(ends, limit), at),
        due=max(min(due, limit), at),
        reason=reason,
    )
