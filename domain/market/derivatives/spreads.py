"""18.2 and annex 2: the orders that a spread's legs generate, and the legs' prices in a trade."""

from decimal import Decimal
from typing import NamedTuple

from domain.core.arithmetic import EXACT
from domain.market.book import Order
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.standing import held_within
from domain.reference.derivatives import Spread


class Generated(NamedTuple):
    near: Order
    far: Order
    price: Decimal

    @property
    def stamp(self) -> int:
        return max(self.near.priority, self.far.priority)


def generated(book: ContractBook, spread: Spread, buys: bool) -> Generated | None:
    """From the first orders of its legs. No leg may trade beyond its limits (17.5.2)."""
    near, far = book.best(buys, spread.near), book.best(not buys, spread.far)
    if not (near and far and near.price and far.price and book.is_matching(spread.symbol)):
        return None
    for symbol, price in ((spread.near, near.price), (spread.far, far.price)):
        if held_within(book.limits(symbol), price) != price:
            return None
    return Generated(near, far, EXACT.subtract(near.price, far.price))


def shown(book: ContractBook, spread: Spread, buys: bool) -> tuple[Decimal, int] | None:
    """18.2.1, 18.2.6: its price and what its legs have there, unless a real order is better."""
    found, real = generated(book, spread, buys), book.best(buys, spread.symbol)
    if found is None or (real and real.price != found.price and real.accepts(found.price)):
        return None
    legs = (
        book.products[leg.product][leg.buys].levels[leg.price] for leg in (found.near, found.far)
    )
    return found.price, min(level.open for level in legs)


def leg_prices(book: ContractBook, spread: Spread, price: Decimal) -> tuple[Decimal, Decimal]:
    """Of spread against spread. Nothing is rounded."""
    anchor, near, far = book.anchor(spread), book.limits(spread.near), book.limits(spread.far)
    assert anchor
    far_price = held_within(far, EXACT.subtract(held_within(near, anchor), price))
    return EXACT.add(far_price, price), far_price
