"""The checks at entry. Sections are those of the Xtend parameters."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from domain.core.arithmetic import is_multiple
from domain.core.messages import Context
from domain.core.mifid import mifid_faults
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.time import clock_face
from domain.market.book import Order
from domain.market.bounds import MOST_PEAKS
from domain.market.state import MarketDay
from domain.market.terms import Terms
from domain.market.worth import Worth, dearest_reached
from domain.participants.limit_checks import Asked, breaches, exchanges_limits, price_slips
from domain.participants.questions import ask
from domain.participants.standing import require_good_standing


def member(day: MarketDay, context: Context) -> str:
    """The firm that is entering something, if it may now."""
    day.require_running()
    firm = context.actor.firm or ""
    if day.phase == "scheduled":
        raise Rule.MARKET_CLOSED.refuse(
            f"orders are taken from {clock_face(day.hours['pre_trading'])}"
        )
    if day.phase == "halted":
        raise Rule.MARKET_HALTED.refuse("trading is halted; orders can only be cancelled")
    require_good_standing(context, "equity" if context.origin == "live" else None)
    if context.origin != "imported" and ask(context).is_killed(firm):
        if context.rules >= 2 and ask(context).is_killed_by_the_exchange(firm):
            raise Rule.KILL_SWITCH.refuse("the exchange's kill switch is on for your firm")
        raise Rule.KILL_SWITCH.refuse("your firm's kill switch is on")
    return firm


def combination_faults(day: MarketDay, terms: Terms) -> Iterator[Fault]:
    """2 and 3: which types, conditions and validities go together."""

    def fault(field: str, detail: str) -> Fault:
        return Rule.ORDER_TERMS.fault(detail, field)

    immediate = terms.condition in ("ioc", "fok")
    kinds = [name for name in ("peak", "stop", "trail", "trail_percent") if getattr(terms, name)]
    extras = [name for name in ("condition", "only_in") if getattr(terms, name)]
    for field in (kinds + extras)[1:]:
        yield fault(field, f"cannot be combined with {(kinds + extras)[0]}")
    if terms.price is None and (terms.peak or terms.one_cancels_other or terms.condition == "boc"):
        yield fault("price", "this kind of order needs one")
    if terms.price and terms.trailing:
        yield fault("price", "a trailing stop becomes a market order, so it has none")
    if terms.trail_percent and terms.trail_percent >= 100:
        yield fault("trail_percent", "should be below 100")
    if terms.peak and terms.peak > terms.quantity:
        yield fault("peak", f"should be at most {terms.quantity}")
    if terms.one_cancels_other and terms.price:
        buys = terms.side == "buy"
        if terms.stop is None or (terms.stop <= terms.price if buys else terms.stop >= terms.price):
            yield fault("stop", "should be above the price for a buy, and below it for a sell")
    if (terms.validity == "until-date") != (terms.until is not None):
        yield fault("until", "goes with the validity until-date, and only with that")
    elif terms.until and terms.until < day.day:
        yield fault("until", "is in the past")
    if immediate and terms.validity != "day":
        yield fault("validity", "an immediate order does not stay in the book")
    elif day.phase == "post-trading" and not outlives(terms, day):
        yield Rule.MARKET_CLOSED.fault(
            "after trading, only orders for later days are taken", "validity"
        )


def outlives(terms: Terms, day: MarketDay) -> bool:
    return terms.validity == "until-cancelled" or (
        terms.until is not None and terms.until > day.day
    )


def tick_faults(day: MarketDay, **prices: Decimal | None) -> Iterator[Fault]:
    for field, price in prices.items():
        if price and not is_multiple(
            price, tick := day.parameters.tick_at(price, day.security.band)
        ):
            yield Rule.MARKET_TICK.fault(f"{price} is not a multiple of the tick, {tick}", field)


def euro_rate(day: MarketDay, context: Context) -> Fraction | None:
    """The European Central Bank's, of the working day before."""
    rate = day.euro_rate or ask(context).euro_rate(day.day)
    return Fraction(rate) if rate else None


def in_forints(day: MarketDay, context: Context, price: Decimal) -> Fraction:
    if day.security.currency == "HUF":
        return Fraction(price)
    if (rate := euro_rate(day, context)) is None:
        raise Rule.NO_EURO_RATE.refuse(
            "the exchange has not recorded the euro's rate of the day before"
        )
    return Fraction(price) * rate


def size_faults(day: MarketDay, context: Context, terms: Terms, worth: Worth) -> Iterator[Fault]:
    """4 and 5, and the limits on the firm that no confirmation lifts."""
    parameters, quantity = day.parameters, terms.quantity
    most = min(
        parameters.max_quantity, parameters.max_value // in_forints(day, context, worth.most)
    )
    if quantity > most:
        yield Rule.ORDER_TOO_LARGE.fault(f"should be at most {most}", "quantity")
    if context.origin != "imported":
        yield from _limit_faults(day, context, terms, worth)
    if terms.peak:
        each = in_forints(day, context, worth.least)
        least = -(-parameters.iceberg_value // each)
        if rate := euro_rate(day, context):
            least = max(least, parameters.iceberg_euros * rate // each + 1)
        if quantity < least:
            yield Rule.ICEBERG_TOO_SMALL.fault(f"should be at least {least}", "quantity")
        least = max(-(-parameters.iceberg_peak_value // each), -(-quantity // MOST_PEAKS))
        if terms.peak < least:
            yield Rule.ICEBERG_TOO_SMALL.fault(f"should be at least {least}", "peak")


def _limit_faults(day: MarketDay, context: Context, terms: Terms, worth: Worth) -> Iterator[Fault]:
    firm, isin, quantity = context.actor.firm or "", day.instrument.isin, terms.quantity
    each = worth.at_once
    if imposed := exchanges_limits(context, firm, isin):
        if imposed.max_value and terms.side == "buy" and terms.lasting_limit is None:
            each = max(each, dearest_reached(day, quantity) or each)
        asked = Asked(quantity, each, terms.lasting_limit)
        yield from breaches(imposed, asked, Rule.ORDER_TOO_LARGE)
    if own := ask(context).limits(firm, isin):
        by_value = Fraction(own.max_value) // Fraction(worth.at_once) if own.max_value else quantity
        if quantity > (most := min(own.max_quantity or quantity, by_value)):
            yield Rule.ORDER_TOO_LARGE.fault(f"is above your firm's limit of {most}", "quantity")


def require_usual_price(day: MarketDay, context: Context, terms: Terms, *, confirmed: bool) -> None:
    """The firm's own price limits. They are asked last, so that a confirmation is all it takes."""
    if confirmed or context.rules < 2 or context.origin == "imported":
        return
    if own := ask(context).limits(context.actor.firm or "", day.instrument.isin):
        asked = Asked(terms.quantity, None, terms.price or terms.stop)
        refuse_if_any(price_slips(own, asked, "price" if terms.price else "stop"))


def account_faults(context: Context, terms: Terms) -> Iterator[Fault]:
    if context.origin == "imported":
        return
    if terms.account is None:
        yield Rule.ACCOUNT_REQUIRED.fault("name one of your firm's trading accounts", "account")
    elif kind := ask(context).account_kind(context.actor.firm or "", terms.account):
        yield from mifid_faults(terms.mifid, kind)
    else:
        yield Rule.UNKNOWN_ACCOUNT.fault("is not one of your firm's trading accounts", "account")


def require_condition_met(day: MarketDay, order: Order) -> None:
    if order.condition is None:
        return
    mode, matcher = day.book.mode, day.matcher()
    at_the_close = mode == "closing-price" and order.at_closing_price and order.condition != "boc"
    if mode != "continuous" and not at_the_close:
        raise Rule.CONDITION_NOT_NOW.refuse("is for continuous trading only", "condition")
    if order.condition == "boc" and matcher.opposite(order):
        raise Rule.WOULD_TRADE.refuse("a book-or-cancel order may not trade at once", "price")
    if order.condition == "fok" and not matcher.can_fill(order):
        raise Rule.CANNOT_FILL.refuse(
            "not all of it can trade now within the price ranges", "quantity"
        )
