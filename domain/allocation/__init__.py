"""How a closed book and an auction order become trades."""

from collections.abc import Sequence

from domain.allocation.equilibrium import equilibrium
from domain.allocation.fill import Match
from domain.allocation.multiple_price import fixed_price, multiple_price
from domain.allocation.terms import Offer, Order, Terms
from domain.allocation.trace import Trace

__all__ = ["Match", "Offer", "Order", "Terms", "allocate"]


def allocate(
    terms: Terms,
    book: Sequence[Offer],
    order: Order,
    *,
    at_fixed_price: bool = False,
    trace: Trace | None = None,
) -> list[Match]:
    """Match a book, given in time order. The matches come in the same order."""
    if trace:
        trace.order(order)
    if at_fixed_price:
        matches = fixed_price(terms, book, order, trace)
    elif terms.algorithm == "equilibrium":
        matches = equilibrium(terms, book, order, trace)
    else:
        matches = multiple_price(terms, book, order, trace)
    by_id = {match.offer.id: match for match in matches}
    return [by_id[offer.id] for offer in book if offer.id in by_id]
