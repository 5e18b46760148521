"""What the shared events add to a day under the Code."""

from datetime import datetime, timedelta

from domain.core.arithmetic import EXACT
from domain.core.messages import Event
from domain.market.code2011.makers import measure
from domain.market.code2011.state import own
from domain.market.day import Trade, TradingDay
from domain.market.events import MarketPhaseChanged, OrderEntered, OrderEvent, TradeMade

FREEZE = timedelta(minutes=1)  # 13.1.2.1.9


def tally(day: TradingDay, event: Event, at: datetime) -> None:
    if type(event) is OrderEntered:
        if event.quote:
            measure(day, at, event.dealer)
    elif type(event) is TradeMade:
        if event.trade.kind != "negotiated":  # 20.12
            _count(day, event.trade)
    elif isinstance(event, OrderEvent):
        _before_it_changes(day, event.id, at)
    elif isinstance(event, MarketPhaseChanged):
        measure(day, at)
        reopens = (day.phase, event.phase) == ("reopening-call", "continuous")
        own(day).frozen_until = at + FREEZE if reopens else None


def _count(day: TradingDay, trade: Trade) -> None:
    state = own(day)
    assert day.phase
    guard = state.guard.after_a_trade(trade.price, day.phase)
    if guard.base != state.guard.base:
        measure(day, trade.at)
    elif day.quotes:
        _before_it_changes(day, trade.buy, trade.at)
        _before_it_changes(day, trade.sell, trade.at)
    state.guard = guard
    state.opening = state.opening or trade.price
    state.volume += trade.quantity
    state.value = EXACT.fma(trade.quantity, trade.price, state.value)


def _before_it_changes(day: TradingDay, order: str, at: datetime) -> None:
    if (ticket := day.tickets[order]).quote:
        measure(day, at, ticket.dealer)
