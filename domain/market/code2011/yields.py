"""A debt order that is given as a yield. The book holds prices only."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor

from domain.core.arithmetic import EXACT, is_multiple
from domain.core.refusals import Rule, refuse_if_any
from domain.market.code2011.state import own
from domain.market.day import TradingDay
from domain.market.terms import Side
from domain.reference.code2011 import CodeTerms
from domain.reference.yields import YIELD_STEP, Pricer, yield_faults

FIELD = "yield_percent"


@lru_cache(maxsize=256)
def _pricer(terms: CodeTerms, settles: date, ex_date: date | None) -> Pricer:
    return Pricer(terms, settles, ex_date)


def pricer_of(day: TradingDay) -> Pricer | None:
    """For today's trades, if the security has a maturity that is still to come."""
    state = own(day)
    return _pricer(state.terms, state.settles, state.ex_date) if state.settles else None


def price_at(day: TradingDay, side: Side, percent: Decimal) -> Decimal:
    """On a coarser tick, it is rounded so that no trade is worse than the yield asked for."""
    if (pricer := pricer_of(day)) is None:
        raise Rule.ORDER_TERMS.refuse("is for debt that is listed with a maturity to come", FIELD)
    refuse_if_any(yield_faults(percent, FIELD))
    if not is_multiple(percent, YIELD_STEP):
        raise Rule.MARKET_TICK.refuse(
            "{price} is not a multiple of the tick, {tick}", FIELD, price=percent, tick=YIELD_STEP
        )
    tick, rounded = own(day).terms.tick, floor if side == "buy" else ceil
    price = EXACT.multiply(rounded(Fraction(pricer.price(percent).net) / Fraction(tick)), tick)
    if not 0 < price < 10**12:
        raise Rule.ORDER_TERMS.refuse("gives no price that an order can have", FIELD)
    return price
