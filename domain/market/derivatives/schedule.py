"""A contract's day from its first phase to its end. All its products move on together."""

from datetime import datetime

from domain.core.messages import Context, Event
from domain.market.carry_over import close_the_book, drop_the_dead
from domain.market.code2011.schedule import begin, end_phase_orders
from domain.market.day import Phase, TradingDay
from domain.market.decision import Decision
from domain.market.derivatives.events import PricesSettled, ProductsResumed
from domain.market.derivatives.matching import call_price
from domain.market.derivatives.settlement import settlement_prices
from domain.market.derivatives.standing import Standing
from domain.market.derivatives.state import book_of, own
from domain.market.makers import Absence
from domain.market.phases import DayEnded
from domain.reference.derivatives import Position

FOLLOWING: dict[Phase | None, Phase] = {
    "scheduled": "opening-call",
    "opening-call": "continuous",
    "continuous": "closing-call",
    "closing-call": "ended",
}


class ContractDayEnded(DayEnded, stored_as="derivatives.day-ended.v1"):
    standings: tuple[Standing, ...]
    positions: tuple[Position, ...]
    makers: tuple[Absence, ...]
    reason: str | None
    """Why it was cut short."""

    def apply(self, day: TradingDay, at: datetime) -> None:
        super().apply(day, at)
        book = book_of(day)
        book.standings = {standing.product.symbol: standing for standing in self.standings}
        book.clearing = frozenset()


def advance(day: TradingDay, context: Context) -> list[Event]:
    """A pause that ends with a call lets that call trade."""
    over = tuple(symbol for symbol, until in own(day).pauses.items() if until <= context.at)
    with Decision(day, context) as decision:
        if over:
            decision.do(ProductsResumed(products=over))
            decision.settle()
        elif FOLLOWING[day.phase] == "ended":
            _end(decision, None)
        else:
            if day.phase == "scheduled":
                _drop_what_has_run_out(decision)
            _uncross(decision)
            end_phase_orders(decision)
            begin(decision, FOLLOWING[day.phase])
    return decision.events


def cut_short(day: TradingDay, context: Context, reason: str) -> list[Event]:
    with Decision(day, context) as decision:
        _end(decision, reason)
    return decision.events


def _drop_what_has_run_out(decision: Decision) -> None:
    drop_the_dead(decision)
    book = book_of(decision.day)
    for order in book.in_time_order():
        if book.standings[order.product].product.ends < book.day:
            decision.remove(order.id, "expired")


def _uncross(decision: Decision) -> None:
    book = book_of(decision.day)
    for symbol in book.standings:
        if found := call_price(book, symbol):
            decision.uncross(found, symbol)


def _end(decision: Decision, reason: str | None) -> None:
    """Only the closing call trades as the day ends. A day that never began settles nothing."""
    day, book = decision.day, book_of(decision.day)
    if day.phase == "closing-call":
        _uncross(decision)
    prices = {} if day.phase == "scheduled" else settlement_prices(day, intraday=False)
    decision.do(PricesSettled(prices=prices))
    carried = close_the_book(decision)
    standings = (
        each if each.halt is None or each.halt.kind == "suspension" else each.but(halt=None)
        for each in book.standings.values()
    )
    decision.events.append(
        ContractDayEnded(
            reference_price=None,
            carried=carried,
            standings=tuple(standings),
            positions=tuple(book.open_positions()),
            makers=tuple(book.absences()),
            reason=reason,
        )
    )
