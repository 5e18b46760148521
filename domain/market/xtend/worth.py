"""What one piece of an order is worth. Its limit alone does not say: a sell at 1 gets the bid."""

from decimal import Decimal
from typing import NamedTuple, Self

from domain.core.messages import Context
from domain.market.day import TradingDay
from domain.market.terms import Terms
from domain.market.xtend.matching import within
from domain.market.xtend.state import matcher, own


class Worth(NamedTuple):
    least: Decimal
    """For the minimums of an iceberg."""
    most: Decimal
    """For the market's largest order."""
    at_once: Decimal
    """For the limits on its firm: also no less than the price of a trade that awaits it."""

    @classmethod
    def exactly(cls, price: Decimal) -> Self:
        return cls(price, price, price)


def worth_of(day: TradingDay, context: Context, terms: Terms, *, in_book: bool = False) -> Worth:
    """At the higher of its price and stop, and at the market's where it would trade there.

    `in_book` says that its stop, if it had one, keeps it from trading no longer.
    """
    reference, order = day.book.reference, terms.as_order("", terms.stop)
    assert reference
    prices = [max(filter(None, (terms.price, terms.stop)), default=reference)]
    waits = terms.stop and (terms.stop > reference if order.buys else terms.stop < reference)
    if context.rules < 2 or (waits and order.dormant and not in_book):
        return Worth.exactly(prices[0])
    limit = terms.lasting_limit
    far = limit and not within(limit, reference, own(day).parameters.dynamic_range)
    if limit is None or (far and order.accepts(reference)):
        prices.append(reference)
    market = matcher(day)
    found = market.opposite(order)
    awaiting = [found[1]] if found and market.may_trade(found[1], reference) else []
    return Worth(min(prices), max(prices), max(prices + awaiting))


def dearest_reached(day: TradingDay, quantity: int) -> Decimal | None:
    """The last offer on show that a market order to buy would take, in a call if not at once."""
    offers, price = day.book.sides[False].levels, None
    for price in sorted(day.book.prices(buys=False)):
        if (quantity := quantity - offers[price].shown) <= 0:
            break
    return price
