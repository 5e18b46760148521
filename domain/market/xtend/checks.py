"""The checks at entry. The commands' own types have refused any price that is not above 0."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import compress
from operator import attrgetter

from domain.core.arithmetic import EXACT, is_multiple, pieces_to_reach, pieces_within
from domain.core.messages import Context
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.market.book import Order
from domain.market.bounds import MOST_PEAKS
from domain.market.day import TradingDay
from domain.market.entry import foreign_faults, limit_faults, require_prices_above_zero
from domain.market.terms import OF_THE_CODE, Changes, Proposal, Side, Terms, Ticket
from domain.market.xtend.state import matcher, own
from domain.market.xtend.worth import Worth, at_once, dearest_reached, worth_of
from domain.participants.questions import ask
from domain.participants.state import Limits

_EXCLUSIVE = "peak", "stop", "trail", "trail_percent", "condition", "only_in"
_exclusive_in = attrgetter(*_EXCLUSIVE)
NewPrices = Mapping[str, Decimal | None]


def order_faults(day: TradingDay, context: Context, terms: Terms) -> Iterator[Fault]:
    if terms.need or terms.quote or terms.position or terms.cancel_on_logout:
        yield from foreign_faults(terms, OF_THE_CODE)
    yield from _combination_faults(day, terms)
    yield from _tick_faults(day, {"price": terms.price, "stop": terms.stop})
    yield from _size_faults(day, context, terms, worth_of(day, context, terms))


def price_at(day: TradingDay, side: Side, percent: Decimal) -> Decimal:
    raise Rule.ORDER_TERMS.refuse("this market's rules have no such thing", "yield_percent")


def require_amendable(day: TradingDay, context: Context, order: Order, changes: Changes) -> None:
    require_prices_above_zero(changes)
    if day.tickets[order.id].quote:
        raise Rule.ORDER_TERMS.refuse("a quote is changed by sending another")
    refuse_if_any(foreign_faults(changes, Changes.LATER))


def amendment_faults(
    day: TradingDay, context: Context, terms: Terms, order: Order, changes: Changes
) -> Iterator[Fault]:
    worth = worth_of(day, context, terms, in_book=not order.dormant)
    yield from _combination_faults(day, terms)
    yield from _tick_faults(day, {"price": changes.price, "stop": changes.stop})
    yield from _size_faults(day, context, terms, worth)


def deal_faults(
    day: TradingDay, context: Context, terms: Terms, _: Ticket | None
) -> Iterator[Fault]:
    """A deal trades at its own price, wherever the market is."""
    assert terms.price is not None
    return _size_faults(day, context, terms, Worth.exactly(terms.price))


def proposal_faults(
    day: TradingDay, context: Context, terms: Terms, proposal: Proposal
) -> Iterator[Fault]:
    """9: a deal must be large in scale."""
    assert terms.price is not None
    least = pieces_to_reach(
        own(day).security.large_in_scale, _in_forints(day, context, terms.price)
    )
    if terms.quantity < least:
        yield Rule.NOT_LARGE_IN_SCALE.fault("should be at least {least}", "quantity", least=least)
    yield from foreign_faults(proposal, ("trader", "minutes", "settlement"))
    if proposal.counterparty == context.actor.firm:
        yield Rule.UNKNOWN_FIRM.fault("should be another member", "counterparty")


def _combination_faults(day: TradingDay, terms: Terms) -> Iterator[Fault]:
    """2 and 3: which types, conditions and validities go together."""

    fault = Rule.ORDER_TERMS.fault
    immediate = terms.condition in ("ioc", "fok")
    given = list(compress(_EXCLUSIVE, _exclusive_in(terms)))
    for field in given[1:]:
        yield fault("cannot be combined with {other}", field, other=given[0])
    if terms.price is None and (terms.peak or terms.one_cancels_other or terms.condition == "boc"):
        yield fault("this kind of order needs one", "price")
    if terms.price and terms.trailing:
        yield fault("a trailing stop becomes a market order, so it has none", "price")
    if terms.trail_percent and terms.trail_percent >= 100:
        yield fault("should be below 100", "trail_percent")
    if terms.peak and terms.peak > terms.quantity:
        yield fault("should be at most {most}", "peak", most=terms.quantity)
    if terms.one_cancels_other and terms.price:
        buys = terms.side == "buy"
        if terms.stop is None or (terms.stop <= terms.price if buys else terms.stop >= terms.price):
            yield fault("should be above the price for a buy, and below it for a sell", "stop")
    if (terms.validity == "until-date") != (terms.until is not None):
        yield fault("goes with the validity until-date, and only with that", "until")
    elif terms.until and terms.until < day.day:
        yield fault("is in the past", "until")
    if terms.validity in ("ioc", "phase"):
        yield fault("should be day, until-date or until-cancelled; ioc is a condition", "validity")
    elif immediate and terms.validity != "day":
        yield fault("an immediate order does not stay in the book", "validity")
    elif day.phase == "post-trading" and (_last_day(day, terms) or date.max) <= day.day:
        yield Rule.MARKET_CLOSED.fault(
            "after trading, only orders for later days are taken", "validity"
        )


def last_day(day: TradingDay, ticket: Ticket) -> date | None:
    return _last_day(day, ticket.terms)


def _last_day(day: TradingDay, terms: Terms) -> date | None:
    return None if terms.validity == "until-cancelled" else terms.until or day.day


def _tick_faults(day: TradingDay, prices: NewPrices) -> Iterator[Fault]:
    for field, price in prices.items():
        if price and not is_multiple(
            price, tick := own(day).parameters.tick_at(price, own(day).security.band)
        ):
            yield Rule.MARKET_TICK.fault(
                "{price} is not a multiple of the tick, {tick}", field, price=price, tick=tick
            )


def _euro_rate(day: TradingDay, context: Context) -> Decimal | None:
    """The European Central Bank's, of the working day before."""
    return own(day).euro_rate or ask(context).euro_rate(day.day) or None


def _in_forints(day: TradingDay, context: Context, price: Decimal) -> Decimal:
    if day.security.currency == "HUF":
        return price
    if (rate := _euro_rate(day, context)) is None:
        raise Rule.NO_EURO_RATE.refuse(
            "the exchange has not recorded the euro's rate of the day before"
        )
    return EXACT.multiply(price, rate)


def _size_faults(day: TradingDay, context: Context, terms: Terms, worth: Worth) -> Iterator[Fault]:
    """4 and 5, and the limits on the firm that no confirmation lifts."""
    parameters, quantity = own(day).parameters, terms.quantity
    by_value = pieces_within(parameters.max_value, _in_forints(day, context, worth.most))
    if quantity > (most := min(parameters.max_quantity, by_value)):
        yield Rule.ORDER_TOO_LARGE.fault("should be at most {most}", "quantity", most=most)
    yield from limit_faults(day, context, terms, partial(_each, day, terms, worth))
    if terms.peak:
        each = _in_forints(day, context, worth.least)
        least = pieces_to_reach(parameters.iceberg_value, each)
        if rate := _euro_rate(day, context):
            to_exceed = EXACT.multiply(parameters.iceberg_euros, rate)
            least = max(least, pieces_within(to_exceed, each) + 1)
        if quantity < least:
            yield Rule.ICEBERG_TOO_SMALL.fault(
                "should be at least {least}", "quantity", least=least
            )
        least = max(
            pieces_to_reach(parameters.iceberg_peak_value, each), -(-quantity // MOST_PEAKS)
        )
        if terms.peak < least:
            yield Rule.ICEBERG_TOO_SMALL.fault("should be at least {least}", "peak", least=least)


def _each(day: TradingDay, terms: Terms, worth: Worth, imposed: Limits | None) -> Decimal:
    each = at_once(day, terms, worth)
    if imposed and imposed.max_value and terms.side == "buy" and terms.lasting_limit is None:
        return max(each, dearest_reached(day, terms.quantity) or each)
    return each


def require_fit(day: TradingDay, order: Order) -> None:
    if order.trail and order.stop is not None and order.stop <= 0:
        raise Rule.ORDER_TERMS.refuse(
            "should be below {reference}", "trail", reference=day.book.reference
        )
    if order.condition is None:
        return
    mode = day.book.mode
    at_the_close = mode == "closing-price" and order.at_closing_price and order.condition != "boc"
    if mode != "continuous" and not at_the_close:
        raise Rule.CONDITION_NOT_NOW.refuse("is for continuous trading only", "condition")
    if order.condition == "boc" and matcher(day).opposite(order):
        raise Rule.WOULD_TRADE.refuse("a book-or-cancel order may not trade at once", "price")
    if order.condition == "fok" and not matcher(day).can_fill(order):
        raise Rule.CANNOT_FILL.refuse(
            "not all of it can trade now within the price ranges", "quantity"
        )
