"""12 to 14 and 34: the day from its first phase to its end."""

from collections.abc import Callable, Mapping
from datetime import datetime
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from domain.core.messages import Context, Event
from domain.core.values import Positive, Value
from domain.market.book import Mode, Order
from domain.market.carry_over import close_the_book, drop_the_dead
from domain.market.code2011.makers import absences
from domain.market.code2011.matching import CodeMatcher
from domain.market.code2011.state import own
from domain.market.day import Phase, Stoppage, TradingDay
from domain.market.deals import lapsed
from domain.market.decision import Decision
from domain.market.events import MarketPhaseChanged
from domain.market.makers import Absence
from domain.market.phases import DayEnded

MODES: dict[Phase, tuple[Mode, str]] = {
    "opening-call": ("opening", "continuous"),
    "collection": ("collection", "continuous"),
    "continuous": ("continuous", "closing"),
    "reopening-call": ("intraday", "closing"),
    "closing-call": ("closing", "closing_price"),
    "closing-price": ("closing-price", "ended"),
}
"""Each phase's mode of the book, and the hour at which it ends."""


class BasePrice(Value):
    price: Positive
    age: Annotated[int, Field(strict=True, ge=0, le=999)]
    """In exchange days since it was a closing price."""


class CodeDayEnded(DayEnded, stored_as="code-2011.day-ended.v1"):
    opening_price: Decimal | None
    closing_price: Decimal | None
    average_price: Decimal | None
    base: BasePrice | None
    """The latest closing price, with its age today."""
    suspension: Stoppage | None
    makers: tuple[Absence, ...]
    reason: str | None
    """Why it was cut short."""

    def apply(self, day: TradingDay, at: datetime) -> None:
        day.halt, own(day).frozen_until = self.suspension, None
        super().apply(day, at)


def cut_short(day: TradingDay, context: Context, reason: str) -> list[Event]:
    """Its last trade is its closing price. A running call does not trade."""
    with Decision(day, context) as decision:
        end(decision, reason)
    return decision.events


def move_on(decision: Decision) -> None:
    day = decision.day
    if day.phase == "scheduled":
        drop_the_dead(decision)
        _remove_outside(decision, lambda order: not order.need)  # 8.2.8.1
    to = following(day, decision.context.at)
    is_regular = (day.phase, to) != ("reopening-call", "closing-call")
    if is_regular and (found := day.indicative()):
        decision.uncross(found)
    if to == "ended" or (to == "closing-price" and not matcher(decision).guard.last):
        return end(decision, None)
    if (day.phase, to) != ("reopening-call", "continuous"):
        end_phase_orders(decision)
    if day.phase == "opening-call":
        _remove_outside(decision, lambda order: order.need > 0)  # 8.2.8.2
    return begin(decision, to)


def end_phase_orders(decision: Decision) -> None:
    """And proposals."""
    day = decision.day
    for order in day.book.in_time_order():
        if day.tickets[order.id].terms.validity == "phase":
            decision.remove(order.id, "expired")
    decision.events += map(lapsed, day.deals.values())


def following(day: TradingDay, at: datetime) -> Phase:
    is_debt = own(day).terms.is_debt
    match day.phase:
        case "scheduled":
            return "collection" if is_debt else "opening-call"
        case "opening-call" | "collection":
            return "continuous"
        case "reopening-call" if at < day.hours["closing"]:
            return "continuous"
        case "continuous" | "reopening-call" if not is_debt:
            return "closing-call"
        case "closing-call":
            return "closing-price"
    return "ended"


def end_of(phase: Phase, hours: Mapping[str, datetime]) -> datetime:
    """Where no trading at the closing price follows, the closing call ends with the day."""
    return hours.get(MODES[phase][1]) or hours["ended"]


def begin(decision: Decision, phase: Phase, no_later: datetime | None = None) -> None:
    mode, _ = MODES[phase]
    ends = max(
        min(filter(None, (end_of(phase, decision.day.hours), no_later))), decision.context.at
    )
    decision.begin(MarketPhaseChanged(phase=phase, mode=mode, not_before=ends, due=ends))


def end(decision: Decision, reason: str | None) -> None:
    day, carried = decision.day, close_the_book(decision)
    state, halt = own(day), day.halt
    base, last = state.guard.base, state.guard.last
    assert day.book.reference is not None
    decision.events.append(
        CodeDayEnded(
            reference_price=day.book.reference,
            carried=carried,
            opening_price=state.opening,
            closing_price=last,
            average_price=state.average,
            base=_base(last, 0) or _base(base, state.base_age),
            suspension=halt if halt and halt.kind == "suspension" else None,
            makers=tuple(absences(day, decision.context.at)),
            reason=reason,
        )
    )


def _base(price: Decimal | None, age: int) -> BasePrice | None:
    return None if price is None else BasePrice(price=price, age=age)


def _remove_outside(decision: Decision, is_meant: Callable[[Order], bool]) -> None:
    guard = matcher(decision).guard
    for order in decision.book.in_time_order():
        is_booked = not order.dormant and is_meant(order)
        if is_booked and order.price and guard.is_outside(order.buys, order.price):
            decision.remove(order.id, "outside-limit")


def matcher(decision: Decision) -> CodeMatcher:
    assert isinstance(decision.matcher, CodeMatcher)
    return decision.matcher
