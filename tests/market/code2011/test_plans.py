"""The search for a plan, against trying every amount for every order."""

from itertools import product
from random import Random

from domain.market.code2011.plans import Span, best_plan, most_within


def by_trying_all(taker, orders):
    amounts = ({0, *range(need, open + 1)} for need, open in orders)
    plans = (plan for plan in product(*amounts) if max(taker.need, 1) <= sum(plan) <= taker.open)
    return max(map(list, plans), default=None)


def span(chance, most):
    open = chance.randint(1, most)
    return Span(chance.choice([0, open, open, chance.randint(1, open)]), open)


def test_the_plan_is_the_one_that_gives_most_to_the_first():
    chance, searched = Random(11), 0
    for _ in range(3_000):
        taker, orders = span(chance, 20), [span(chance, 7) for _ in range(chance.randint(1, 5))]
        expected = by_trying_all(taker, orders)
        assert best_plan(taker, orders) == expected, (taker, orders)
        if taker.need:
            plain = sum(order.open for order in orders if not order.need)
            conditional = tuple(order for order in orders if order.need)
            assert (plain + most_within(taker.open, conditional) >= taker.need) == (
                expected is not None
            )
            searched += expected not in (None, best_plan(Span(0, taker.open), orders))
    assert searched > 50


def test_sixteen_orders_make_up_any_total_in_just_one_way():
    orders = [Span(2**power, 2**power) for power in range(16)]
    for total in (1, 2**15, 40_503, 2**16 - 2):
        assert best_plan(Span(total, total), orders) == [total & 2**power for power in range(16)]
