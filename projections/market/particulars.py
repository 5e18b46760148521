"""What each rule set does its own way in a replay and in the regulator's files."""

from collections.abc import Callable, Mapping
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from domain.core.messages import Event
from domain.core.time import day_of
from domain.market.book import Order
from domain.market.call import shortest
from domain.market.code2011.base_price import BasePriceSet, EntryLimitSet
from domain.market.code2011.halts import Halted, HaltEnded
from domain.market.code2011.opening import CodeDayOpened
from domain.market.code2011.schedule import MODES, CodeDayEnded
from domain.market.code2011.state import own
from domain.market.code2011.yields import pricer_of
from domain.market.day import Stoppage
from domain.market.events import TradeMade
from domain.market.state import MarketDay
from domain.market.terms import Ticket
from projections.core.cells import as_text
from projections.core.order_events import end_of


class Particulars(NamedTuple):
    state: Callable[[MarketDay], dict[str, object]]
    """What a replay says of the day, beside its phase."""
    names: Mapping[str, str]
    """Its own, for a figure or a kind of trade."""
    book_columns: tuple[str, ...]
    level_columns: tuple[str, ...]
    has_secret_ends: bool
    line: Callable[[Event], str | None]
    """For the audit trail, where an event's fields do not speak for themselves."""
    sits_out: Callable[[Order], bool]
    """Whether the regulator is told that this order in the book is inactive."""
    valid_until: Callable[[MarketDay, Ticket], datetime | None]
    accrued: Callable[[MarketDay], Decimal | None]
    """The interest in today's trades in debt, per 100 of face value, if the terms give it."""


def takes_no_part(order: Order) -> bool:
    """A market order has no place in a queue either, while it trades."""
    return order.place is None and order.price is not None


def _xtend_valid_until(_: MarketDay, ticket: Ticket) -> datetime | None:
    terms = ticket.terms
    is_for_a_day = terms.validity == "day" and terms.condition not in ("ioc", "fok")
    last = day_of(ticket.entered) if is_for_a_day else terms.until
    return end_of(last) if last else None


def _code_state(day: MarketDay) -> dict[str, object]:
    guard, halt = own(day).guard, day.halt
    floor, ceiling = map(shortest, guard.band) if guard.band else (None, None)
    return {
        "halt": halt and halt.kind,
        "halt_reason": halt and why_halted(halt),
        "halted_until": halt and halt.until,
        "base_price": guard.base,
        "floor": floor,
        "ceiling": ceiling,
    }


def why_halted(halt: Stoppage) -> str:
    return halt.reason or "a trade was beyond the pause limit"


def _code_valid_until(day: MarketDay, ticket: Ticket) -> datetime | None:
    if ticket.terms.validity == "phase":
        return day.hours[MODES[day.phase][1]] if day.phase in MODES else None
    last = day.rules.last_day(day, ticket)
    return end_of(last) if last and ticket.terms.validity != "ioc" else None


def _code_accrued(day: MarketDay) -> Decimal | None:
    pricer = pricer_of(day)
    return pricer.accrued if pricer else None


def _code_line(event: Event) -> str | None:
    match event:
        case CodeDayOpened():
            return _opening_line(event)
        case Halted(halt=halt, by_a_trade_in=ticker):
            until = f" until {as_text(halt.until)}" if halt.until else ""
            return f"{halt.kind}{until}: {why_halted(halt)}" + (f" in {ticker}" if ticker else "")
        case HaltEnded():
            return "the halt is over"
        case BasePriceSet(price=price, reason=reason):
            return f"{_listed(base_price=price)}: {reason}"
        case EntryLimitSet(percent=percent, reason=reason):
            return f"{_listed(entry_limit=_percent(percent))}: {reason}"
        case TradeMade(trade=trade) if trade.kind == "negotiated":
            return "fix trade, " + _listed(
                id=trade.id,
                quantity=trade.quantity,
                price=trade.price,
                buy=trade.buy,
                buyer=trade.buyer,
                sell=trade.sell,
                seller=trade.seller,
            )
        case CodeDayEnded():
            return _end_line(event)
    return None


def _opening_line(event: CodeDayOpened) -> str:
    instrument, state = event.instrument, event.own_state()
    terms = state.terms
    said = _listed(
        kind=terms.kind,
        tick=terms.tick,
        lot=terms.lot,
        base_price=state.guard.base,
        entry_limit=_percent(state.guard.entry_limit),
        pause_limit=_percent(terms.pause_limit),
    )
    said += ", first trading day" * event.is_first + ", suspended" * bool(event.suspension)
    return f"{instrument.ticker} ({instrument.isin}) on {event.day}, {said}"


def _end_line(event: CodeDayEnded) -> str:
    said = _listed(
        opening_price=event.opening_price,
        closing_price=event.closing_price,
        average_price=event.average_price,
    )
    said += f", {len(event.carried)} carried" + ", still suspended" * bool(event.suspension)
    for maker in event.makers:
        said += f", {maker.firm} not quoting for {maker.missed_seconds} of {maker.owed_seconds} s"
    return f"{said}, cut short: {event.reason}" if event.reason else said


def _percent(figure: Decimal | None) -> str | None:
    return None if figure is None else f"{figure:f}%"


def _listed(**values: object) -> str:
    return ", ".join(f"{name} {as_text(value) or 'none'}" for name, value in values.items())


_ORDER = "id", "dealer", "side", "kind", "price", "stop", "open"
_LEVEL = "side", "price", "orders", "open"
PARTICULARS = {
    "xtend": Particulars(
        state=lambda day: {"reference_price": day.book.reference},
        names={},
        book_columns=(*_ORDER, "shown", "validity", "entered"),
        level_columns=(*_LEVEL, "shown"),
        has_secret_ends=True,
        line=lambda event: None,
        sits_out=lambda order: False,
        valid_until=_xtend_valid_until,
        accrued=lambda day: None,
    ),
    "code-2011": Particulars(
        state=_code_state,
        names={
            "first_price": "opening_price",
            "last_price": "closing_price",
            "negotiated": "fix",
            "negotiated_volume": "fix_volume",
        },
        book_columns=(*_ORDER, "condition", "status", "validity", "last_day", "entered"),
        level_columns=(*_LEVEL, "conditional", "inactive"),
        has_secret_ends=False,
        line=_code_line,
        sits_out=takes_no_part,
        valid_until=_code_valid_until,
        accrued=_code_accrued,
    ),
}
