"""A day's state holds what is live, and nothing of the orders and trades that are gone."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from random import Random

from domain.market.book import SPARE_PLACES
from domain.market.orders import EnterOrder
from tests.market.random_days import random_terms
from tests.market.test_matching import opened


def items_in(value):
    """Of every container that its fields lead to."""
    if is_dataclass(value):
        return sum(items_in(getattr(value, field.name)) for field in fields(value))
    if isinstance(value, Mapping):
        return items_in(list(value.values()))
    return len(value) + sum(map(items_in, value)) if isinstance(value, list | set) else 0


def test_an_emptied_book_is_as_small_after_many_orders_as_after_a_few():
    market, random, sizes = opened(), Random(1), set()
    for _ in range(100):
        for _ in range(30):
            terms = random_terms(random, spread=4)
            if terms.condition in (None, "ioc"):
                market.run(EnterOrder(**dict(terms)))
        for id in list(market.book.orders):
            market.cancel(id)
        sizes.add(items_in(market.day))
        for side in market.book.sides.values():
            assert max(len(side.limits), len(side.markets)) <= SPARE_PLACES + 2 * 30 + 1
    assert len(market.trades) > 500
    assert len(sizes) == 1
