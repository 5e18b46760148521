"""8, 9 and 12 to 14: the checks of an order. The first that fails names the refusal."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from itertools import chain, islice

from domain.core.arithmetic import is_multiple
from domain.core.fees import value_of
from domain.core.messages import Context
from domain.core.mifid import Mifid
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.time import clock_face, day_of
from domain.market.book import CALLS, Order
from domain.market.call import shortest
from domain.market.code2011.book import CodeBook
from domain.market.code2011.state import own
from domain.market.code2011.yields import pricer_of
from domain.market.day import TradingDay
from domain.market.entry import foreign_faults, limit_faults, require_prices_above_zero
from domain.market.makers import Band
from domain.market.terms import OF_DERIVATIVES, Changes, Terms, Ticket
from domain.participants.state import Limits

LONGEST = timedelta(days=30)  # 9.3.4-5
XTENDS = "peak", "trail", "trail_percent", "one_cancels_other", "only_in", "at_closing_price"
FOREIGN = *XTENDS, *OF_DERIVATIVES


def completed(terms: Terms, has_validity: bool) -> Terms:
    """The conditions `ioc` and `fok` are other words for what the Code has."""
    changes: dict[str, object] = {}
    if terms.condition in ("ioc", "fok") and (not has_validity or terms.validity == "ioc"):
        whole = terms.all_or_none or terms.condition == "fok"
        changes = {"condition": None, "validity": "ioc", "all_or_none": whole}
    elif terms.price is None and terms.stop is None and not (has_validity or _in_yield(terms)):
        changes = {"validity": "ioc"}
    if terms.quote:
        changes["mifid"] = (terms.mifid or Mifid()).model_copy(update={"liquidity_provision": True})
    return terms.model_copy(update=changes) if changes else terms


def _in_yield(terms: Terms) -> bool:
    return terms.yield_percent is not None


def last_day(day: TradingDay, ticket: Ticket) -> date:
    if ticket.terms.validity == "until-cancelled":
        return day_of(ticket.entered) + LONGEST
    return ticket.terms.until or day.day


def order_faults(day: TradingDay, context: Context, terms: Terms) -> Iterator[Fault]:
    faults = _faults(day, terms, day.day), _crowding(day, terms), firms_faults(day, context, terms)
    return islice(chain(*faults), 1)


def require_amendable(day: TradingDay, context: Context, order: Order, changes: Changes) -> None:
    require_prices_above_zero(changes)
    rule, frozen_until = Rule.AMENDMENT_NOT_NOW, own(day).frozen_until
    if frozen_until and context.at < frozen_until:
        said = rule.fault("no order can be amended until {end}", end=clock_face(frozen_until))
        refuse_if_any([said.citing("Code 13.1.2.1.9")])
    if order.place is None and day.book.mode in (*CALLS, "closing-price"):
        raise rule.refuse("this order has no part in this phase, so it can only be cancelled")
    refuse_if_any(foreign_faults(changes, ["position"]))
    require_lasting(changes)


def require_lasting(changes: Changes) -> None:
    if changes.validity == "ioc":
        raise Rule.ORDER_TERMS.refuse("an immediate order does not stay in the book", "validity")


def amendment_faults(
    day: TradingDay, context: Context, terms: Terms, order: Order, _: Changes
) -> Iterator[Fault]:
    """It is checked whole, but for a stop that has triggered or a minimum that has been met."""
    ticket = day.tickets[order.id]
    now = {"stop": order.stop and terms.stop, "minimum": terms.minimum if order.need else None}
    terms = terms.model_copy(update=now)
    faults = _faults(day, terms, day_of(ticket.entered)), firms_faults(day, context, terms)
    return islice(chain(*faults), 1)


def _faults(day: TradingDay, terms: Terms, entered: date) -> Iterator[Fault]:
    state, price = own(day), terms.price
    yield from combination_faults(day, terms, entered, FOREIGN)
    yield from _phase_faults(day, terms)
    yield from step_faults(day, terms)
    if terms.quantity < (least := state.terms.min_quantity):
        yield Rule.ORDER_TOO_SMALL.fault("should be at least {least}", "quantity", least=least)
    if price is None:
        return
    if terms.all_or_none:
        yield from value_faults(day, terms, state.terms.min_all_or_none_value)
    if day.phase == "closing-price" and price != state.guard.last:
        yield Rule.NOT_CLOSING_PRICE.fault(
            "should be the closing price, {price}", "price", price=state.guard.last
        )
    yield from limit_fault(day, terms.side == "buy", price)


def combination_faults(
    day: TradingDay, terms: Terms, entered: date, foreign: Iterable[str]
) -> Iterator[Fault]:
    fault = Rule.ORDER_TERMS.fault
    yield from foreign_faults(terms, foreign)
    if terms.condition == "boc":
        yield from foreign_faults(terms, ["condition"])
    elif terms.condition or (terms.price is terms.stop is None and terms.validity != "ioc"):
        yield fault("should be ioc for this kind of order", "validity")
    if terms.minimum and terms.all_or_none:
        yield fault("cannot be combined with {other}", "minimum", other="all_or_none")
    if terms.minimum and terms.minimum > terms.quantity:
        yield fault("should be at most {most}", "minimum", most=terms.quantity)
    if (terms.validity == "until-date") != (terms.until is not None):
        yield fault("goes with the validity until-date, and only with that", "until")
    if terms.until and not day.day <= terms.until <= entered + LONGEST:
        yield fault("should be from today to {last}", "until", last=entered + LONGEST)
    if terms.quote and (terms.price is None or terms.stop is not None or terms.need):
        yield fault("is for a limit order with no stop and no condition", "quote")


def _phase_faults(day: TradingDay, terms: Terms) -> Iterator[Fault]:
    fault, mode = Rule.NOT_IN_PHASE.fault, day.book.mode
    if not own(day).terms.is_debt:
        if terms.minimum:
            yield fault("is for the debt section only", "minimum").citing("Code 13.1.2")
    elif terms.validity in ("until-date", "until-cancelled"):
        yield fault("no debt order outlasts its day", "validity").citing("Code 14.1")
    if mode == "continuous":
        return
    if terms.validity == "ioc" and mode != "closing-price":
        yield fault(
            "nothing trades at once in this phase, so it takes no market or immediate order",
            "validity" if terms.price or terms.stop else "price",
        )
    if mode != "collection" and (terms.stop or terms.need):
        yield fault(
            "this phase takes no stop and no condition", "stop" if terms.stop else "all_or_none"
        )


def step_faults(day: TradingDay, terms: Terms) -> Iterator[Fault]:
    lot, tick = own(day).terms.lot, own(day).terms.tick
    for field, pieces in (("quantity", terms.quantity), ("minimum", terms.minimum)):
        if pieces and pieces % lot:
            yield Rule.OFF_LOT.fault("should be a multiple of the lot, {lot}", field, lot=lot)
    for field, price in (("price", terms.price), ("stop", terms.stop)):
        if price and not is_multiple(price, tick):
            yield Rule.MARKET_TICK.fault(
                "{price} is not a multiple of the tick, {tick}", field, price=price, tick=tick
            )


def value_faults(day: TradingDay, terms: Terms, least: Decimal) -> Iterator[Fault]:
    assert terms.price is not None
    if value_of(terms.quantity, terms.price, day.security.par) < least:
        yield Rule.ORDER_TOO_SMALL.fault(
            "should be worth at least {least}", "quantity", least=least
        )


def limit_fault(day: TradingDay, buys: bool, price: Decimal) -> Iterator[Fault]:
    guard = own(day).guard
    if guard.band and guard.is_outside(buys, price):
        yield beyond(guard.band, buys)


def beyond(limits: Band, buys: bool) -> Fault:
    fault = Rule.OUTSIDE_LIMIT.fault
    if buys:
        return fault("is above today's ceiling, {limit}", "price", limit=shortest(limits.ceiling))
    return fault("is below today's floor, {limit}", "price", limit=shortest(limits.floor))


def _crowding(day: TradingDay, terms: Terms) -> Iterator[Fault]:
    assert isinstance(day.book, CodeBook)
    most = own(day).terms.max_conditional
    if terms.need and terms.validity != "ioc" and len(day.book.conditional) >= most:
        yield Rule.TOO_MANY_CONDITIONAL.fault(
            "the book holds {most} conditional orders already",
            "minimum" if terms.minimum else "all_or_none",
            most=most,
        )


def firms_faults(day: TradingDay, context: Context, terms: Terms) -> Iterator[Fault]:
    """The Code sets no largest order. These are the listing's, and the limits on the firm."""
    if terms.quantity > (most := own(day).terms.max_quantity):
        yield Rule.ORDER_TOO_LARGE.fault("should be at most {most}", "quantity", most=most)
    pricer = pricer_of(day)
    yield_of = pricer.yield_of if pricer else None
    yield from limit_faults(day, context, terms, partial(_worth, day, terms), yield_of)


def _worth(day: TradingDay, terms: Terms, _: Limits | None) -> Decimal:
    """Of one piece. Debt counts at face value, and a sell at 1 would get the best bid."""
    assert isinstance(day.book, CodeBook) and day.book.reference
    facing = None if terms.stop else day.book.best(terms.side == "sell")
    at_once = facing.level if facing and (terms.side == "sell" or not terms.price) else None
    known = filter(None, (terms.price, terms.stop, at_once))
    return day.security.par or max(known, default=day.book.reference)
