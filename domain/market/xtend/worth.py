"""What one piece of an order is worth. Its limit alone does not say: a sell at 1 gets the bid."""

from decimal import Decimal
from typing import Self

import msgspec

from domain.core.messages import Context
from domain.market.day import TradingDay
from domain.market.terms import Terms
from domain.market.xtend.matching import within
from domain.market.xtend.state import matcher, own


class Worth(msgspec.Struct, frozen=True):
    least: Decimal
    """For the minimums of an iceberg."""
    most: Decimal
    """For the market's largest order."""
    meets_the_book: bool
    """Whether a trade that awaits it there counts too."""

    @classmethod
    def exactly(cls, price: Decimal) -> Self:
        return cls(price, price, meets_the_book=False)


def worth_of(day: TradingDay, context: Context, terms: Terms, *, in_book: bool = False) -> Worth:
    """At the higher of its price and stop, and at the market's where it would trade there.

    `in_book` says that its stop, if it had one, keeps it from trading no longer.
    """
    reference, buys, stop = day.book.reference, terms.side == "buy", terms.stop
    assert reference
    named = max(terms.price, stop) if terms.price and stop else terms.price or stop or reference
    waits = (
        stop and not terms.one_cancels_other and (stop > reference if buys else stop < reference)
    )
    if context.rules < 2 or (waits and not in_book):
        return Worth.exactly(named)
    limit = terms.lasting_limit
    crosses = limit is None or (reference <= limit if buys else reference >= limit)
    if crosses and not (limit and within(limit, reference, own(day).parameters.dynamic_range)):
        return Worth(min(named, reference), max(named, reference), meets_the_book=True)
    return Worth(named, named, meets_the_book=True)


def at_once(day: TradingDay, terms: Terms, worth: Worth) -> Decimal:
    """For the limits on its firm: also no less than the price of a trade that awaits it."""
    market = matcher(day)
    found = market.opposite(terms.as_order("", terms.stop)) if worth.meets_the_book else None
    if found and market.may_trade(found[1], day.book.reference):
        return max(worth.most, found[1])
    return worth.most


def dearest_reached(day: TradingDay, quantity: int) -> Decimal | None:
    """The last offer on show that a market order to buy would take, in a call if not at once."""
    offers, price = day.book.sides[False].levels, None
    for price in sorted(day.book.prices(buys=False)):
        if (quantity := quantity - offers[price].shown) <= 0:
            break
    return price
