"""7: order-to-trade ratios, and what a breach costs."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from domain.core.arithmetic import round_half_up
from domain.core.messages import Event
from domain.core.refusals import Rule
from domain.core.values import Value
from domain.market.day import TradingDay
from domain.market.events import (
    OrderAmended,
    OrderEntered,
    OrderRefused,
    OrderRemoved,
    StopTriggered,
    TradeMade,
)
from domain.market.xtend.state import XtendState, own
from domain.reference.xtend import RatioLimits


class Ratio(Value):
    """One member's, in one instrument on one day."""

    firm: str
    orders: int
    executed: int
    by_number: Decimal
    volume: Decimal
    traded: Decimal
    """These two are whole, but can outgrow the 64 bits of a stored integer."""
    by_volume: Decimal
    breach: bool


def tally(day: TradingDay, event: Event, _: datetime) -> None:
    state = own(day)
    weights = state.parameters.ratios.weights
    if type(event) is OrderEntered:
        state.count(event.dealer, weights.enter, event.terms.quantity)
    elif type(event) is TradeMade and event.trade.kind != "negotiated":
        trade = event.trade
        for dealer, order in ((trade.buyer, trade.buy), (trade.seller, trade.sell)):
            _count_fill(state, dealer, order, trade.quantity, day.open(order))
    elif type(event) is OrderRemoved:
        state.executed.discard(event.id)
        if event.why in ("cancelled", "self-trade", "ioc"):
            weight = weights.drop_ioc if event.why == "ioc" else weights.cancel
            state.count(event.dealer, weight, day.open(event.id))
    elif type(event) is OrderAmended:
        weight = weights.amend if event.stop is None else weights.amend_stop
        state.count(event.dealer, weight, event.open)
    elif type(event) is StopTriggered:
        state.count(event.dealer, weights.trigger, day.open(event.id))
    elif type(event) is OrderRefused and event.dealer and event.terms:
        # A fill-or-kill order that found too little has been sent all the same.
        killed = event.faults[0].code == Rule.CANNOT_FILL.code
        if killed:
            state.count(event.dealer, weights.enter, event.terms.quantity)


def _count_fill(state: XtendState, dealer: str, order: str, quantity: int, open: int) -> None:
    activity = state.activity[dealer]
    activity.executed += order not in state.executed
    activity.traded += quantity
    if quantity < open:
        state.executed.add(order)
    else:
        state.executed.discard(order)


def ratios(day: TradingDay) -> Iterator[Ratio]:
    limits = own(day).parameters.ratios
    for firm, activity in sorted(own(day).activity.items()):
        makes_market = firm in day.instrument.market_makers
        by_number, too_many = _ratio(
            activity.orders, activity.executed, limits.by_number, makes_market
        )
        by_volume, too_much = _ratio(
            activity.volume, activity.traded, limits.by_volume, makes_market
        )
        yield Ratio(
            firm=firm,
            orders=activity.orders,
            executed=activity.executed,
            by_number=by_number,
            volume=Decimal(activity.volume),
            traded=Decimal(activity.traded),
            by_volume=by_volume,
            breach=too_many or too_much,
        )


def _ratio(
    sent: int, executed: int, limits: RatioLimits, makes_market: bool
) -> tuple[Decimal, bool]:
    exact = Fraction(sent, executed + limits.minimum) - 1
    return round_half_up(exact, 2), exact > (
        limits.most_for_market_makers if makes_market else limits.most
    )
