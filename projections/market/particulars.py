"""What each rule set does its own way in a replay and in the regulator's files."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from domain.core.messages import Event
from domain.core.time import day_of
from domain.market.book import Order
from domain.market.call import shortest
from domain.market.code2011.schedule import MODES
from domain.market.code2011.state import own
from domain.market.derivatives.state import book_of
from domain.market.state import MarketDay
from domain.market.terms import Ticket
from projections.core.order_events import end_of
from projections.market.contract_rows import (
    PositionRow,
    ProductRow,
    ProductTrade,
    position_rows,
    product_rows,
)
from projections.market.trail_lines import code_line, contract_line, why_halted


class Listing(NamedTuple):
    columns: Sequence[str]
    rows: Callable[[MarketDay], Iterable[Sequence[object]]]


class Particulars(NamedTuple):
    state: Callable[[MarketDay], dict[str, object]]
    """What a replay says of the day, beside its phase."""
    names: Mapping[str, str]
    """Its own, for a figure or a kind of trade."""
    figures: tuple[str, ...]
    """Those of the headline figures that mean something."""
    tables: Mapping[str, Listing]
    """What a replay can show beside the book and the trades."""
    trade_columns: tuple[str, ...]
    book_columns: tuple[str, ...]
    level_columns: tuple[str, ...]
    has_secret_ends: bool
    line: Callable[[Event], str | None]
    """For the audit trail, where an event's fields do not speak for themselves."""
    sits_out: Callable[[Order], bool]
    """Whether the regulator is told that this order in the book is inactive."""
    valid_until: Callable[[MarketDay, Ticket], datetime | None]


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


def _code_valid_until(day: MarketDay, ticket: Ticket) -> datetime | None:
    if ticket.terms.validity == "phase":
        ends = MODES[day.phase][1] if day.phase in MODES else None
        # A contract has no phase at the closing price.
        return (day.hours.get(ends) or day.hours["ended"]) if ends else None
    last = day.rules.last_day(day, ticket)
    return end_of(last) if last and ticket.terms.validity != "ioc" else None


def _contract_state(day: MarketDay) -> dict[str, object]:
    book = book_of(day)
    return {
        "intraday_clearing": ", ".join(sorted(book.clearing)) or None,
        "underlying_halted": book.is_underlying_halted,
    }


def _contract_valid_until(day: MarketDay, ticket: Ticket) -> datetime | None:
    """No order outlasts its product."""
    until = _code_valid_until(day, ticket)
    standing = book_of(day).standings.get(ticket.terms.product or "")
    last = standing.product.last_day if standing else None
    return end_of(last) if until and last and last < day_of(until) else until


_FIGURES = (
    *("trade_count", "volume", "first_price", "highest_price", "lowest_price", "last_price"),
    *("average_price", "negotiated_volume"),
)
_TRADE = "id", "at", "kind", "quantity", "price", "buy", "sell", "buyer", "seller", "aggressor"
_ORDER = "id", "dealer", "side", "kind", "price", "stop", "open"
_LEVEL = "side", "price", "orders", "open"
PARTICULARS = {
    "xtend": Particulars(
        state=lambda day: {"reference_price": day.book.reference},
        names={},
        figures=_FIGURES,
        tables={},
        trade_columns=_TRADE,
        book_columns=(*_ORDER, "shown", "validity", "entered"),
        level_columns=(*_LEVEL, "shown"),
        has_secret_ends=True,
        line=lambda event: None,
        sits_out=lambda order: False,
        valid_until=_xtend_valid_until,
    ),
    "code-2011": Particulars(
        state=_code_state,
        names={
            "first_price": "opening_price",
            "last_price": "closing_price",
            "negotiated": "fix",
            "negotiated_volume": "fix_volume",
        },
        figures=_FIGURES,
        tables={},
        trade_columns=_TRADE,
        book_columns=(*_ORDER, "condition", "status", "validity", "last_day", "entered"),
        level_columns=(*_LEVEL, "conditional", "inactive"),
        has_secret_ends=False,
        line=code_line,
        sits_out=takes_no_part,
        valid_until=_code_valid_until,
    ),
    "code-2011-derivatives": Particulars(
        state=_contract_state,
        names={},
        figures=("trade_count", "volume"),
        tables={
            "products": Listing(ProductRow._fields, product_rows),
            "positions": Listing(PositionRow._fields, position_rows),
        },
        trade_columns=ProductTrade._fields,
        book_columns=(
            *("product", *_ORDER, "account", "position"),
            *("status", "validity", "last_day", "entered"),
        ),
        level_columns=("product", *_LEVEL),
        has_secret_ends=False,
        line=contract_line,
        sits_out=lambda order: order.pending,
        valid_until=_contract_valid_until,
    ),
}
