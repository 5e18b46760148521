"""What must hold for every auction, tried on made-up ones."""

from collections import Counter
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from domain.allocation import Order, allocate
from domain.allocation.equilibrium import uncross
from domain.allocation.ladder import Ladder
from tests.allocation import reference
from tests.allocation.books import KINDS, METHODS, batches, book_of, seeded, terms_for, trades

every_kind = pytest.mark.parametrize("kind", KINDS)
every_method = pytest.mark.parametrize("kind", METHODS)


@every_kind
@seeded(100)
@given(data=st.data())
def test_engine_equals_reference(kind, data):
    for auction in data.draw(batches(kind)):
        assert trades(*auction) == reference.allocate(*auction), auction


@every_kind
@seeded(40)
@given(data=st.data())
def test_nothing_trades_beyond_a_limit(kind, data):
    for terms, book, order, fixed in data.draw(batches(kind)):
        matches = allocate(terms, book, order, at_fixed_price=fixed)
        matched = [match.offer for match in matches]
        assert matched == [offer for offer in book if offer in matched]
        held = Counter()
        for offer, quantity, price in matches:
            held[offer.dealer] += quantity
            assert 0 < quantity <= offer.quantity
            assert quantity % terms.lot == 0
            if offer.price is not None:
                assert reference.merit(terms, price) <= reference.merit(terms, offer.price)
            # An average yield keeps 2 decimals, so it can round past a finer limit.
            if order.price is not None and (offer.price is not None or terms.quote == "price"):
                assert reference.merit(terms, price) >= reference.merit(terms, order.price)
        most = max(held.values(), default=0)
        assert held.total() <= order.quantity
        assert most <= order.quantity * reference.percent(terms.max_share)
        if kind == "bgs":
            assert 2 * most <= held.total()


@pytest.mark.parametrize("kind", ["pro-rata", "card-dealing"])
@seeded(60)
@given(data=st.data())
def test_non_competitive_trades_keep_to_their_share(kind, data):
    for terms, book, order, _ in data.draw(batches(kind)):
        matches = allocate(terms, book, order)
        share = reference.percent(terms.non_competitive_share)
        unpriced = sum(match.quantity for match in matches if match.offer.price is None)
        assert unpriced <= share * order.quantity
        # Rounding loses less than a piece for each counteroffer.
        assert unpriced <= share * (sum(match.quantity for match in matches) + len(book))


@every_kind
@seeded(30)
@given(data=st.data(), random=st.randoms(use_true_random=True))
def test_row_order_matters_only_for_time_priority(kind, data, random):
    def queue(terms, offer):
        """The counteroffers among which the earlier comes first."""
        return {
            "pro-rata": offer.id,
            "card-dealing": (offer.price, offer.dealer),
            "bgs": (offer.price, offer.quantity),
            "bgs2": (offer.price, offer.quantity),
            None: offer.price,
        }[terms.allocation]

    for terms, book, order, fixed in data.draw(batches(kind)):
        queues = {}
        for offer in book:
            queues.setdefault(queue(terms, offer), []).append(offer)
        shuffled = [queues[queue(terms, o)].pop(0) for o in random.sample(book, len(book))]
        assert trades(terms, shuffled, order, fixed) == trades(terms, book, order, fixed)


@every_kind
@seeded(30)
@given(data=st.data())
def test_yield_mirrors_price(kind, data):
    def mirror(price):
        return None if price is None else 100 - price

    for terms, book, order, fixed in data.draw(batches(kind)):
        in_yield = trades(terms.model_copy(update={"quote": "yield"}), book, order, fixed)
        in_price = trades(
            terms.model_copy(update={"quote": "price", "base_price": mirror(terms.base_price)}),
            [offer._replace(price=mirror(offer.price)) for offer in book],
            Order(quantity=order.quantity, price=mirror(order.price)),
            fixed,
        )
        assert in_yield.keys() == in_price.keys()
        averaged = {offer.id for offer in book if offer.price is None and not fixed}
        for key, (quantity, price) in in_price.items():
            # One average is rounded to 2 decimals and the other to 4.
            rounding = Fraction("0.00505") if key in averaged else 0
            assert in_yield[key][0] == quantity
            assert abs(in_yield[key][1] - mirror(price)) <= rounding


@every_method
@seeded(60)
@given(data=st.data())
def test_ladder_equals_reference(kind, data):
    for terms, book, order, _ in data.draw(batches(kind)):
        rung = Ladder(terms, book, order.price).row(order.quantity)
        expected = reference.ladder_row(terms, book, order.quantity, order.price)
        assert rung == (order.quantity, *expected), (terms, book, order)


@every_method
@seeded(30)
@given(data=st.data())
def test_ladder_agrees_with_allocation_up_to_rounding(kind, data):
    for terms, small_book, small_order, _ in data.draw(batches(kind)):
        # Large quantities make the few pieces that rounding loses too few to move an average.
        book = [offer._replace(quantity=offer.quantity * 10**9) for offer in small_book]
        order = Order(quantity=small_order.quantity * 10**9, price=small_order.price)
        rung = Ladder(terms, book, order.price).row(order.quantity)
        matches = allocate(terms, book, order)
        priced = [(m.quantity, m.price) for m in matches if m.offer.price is not None]
        unpriced = sum(m.quantity for m in matches if m.offer.price is None)
        assert 0 <= rung.tradable - sum(m.quantity for m in matches) <= len(book)
        assert 0 <= rung.non_competitive - unpriced <= len(book)
        if rung.tradable - rung.non_competitive > 10**6:
            last_place = Fraction(1, 10**terms.average_places)
            average = reference.average(terms, priced)
            assert abs(average - Fraction(rung.average_price)) <= last_place
            worst = min(reference.merit(terms, price) for _, price in priced)
            assert worst >= reference.merit(terms, rung.worst_price)


@every_kind
@seeded(15)
@given(data=st.data())
def test_huge_values_are_exact_in_any_decimal_context(kind, data):
    for auction in data.draw(batches(kind, huge=True)):
        with localcontext(prec=3):
            found = trades(*auction)
        assert found == trades(*auction) == reference.allocate(*auction), auction


@every_method
@seeded(15)
@given(data=st.data())
def test_huge_ladders_are_exact_in_any_decimal_context(kind, data):
    for terms, book, order, _ in data.draw(batches(kind, huge=True)):
        with localcontext(prec=3):
            rung = Ladder(terms, book, order.price).row(order.quantity)
        assert rung[1:] == reference.ladder_row(terms, book, order.quantity, order.price)


one_side = st.lists(st.tuples(st.integers(1, 9), st.integers(1, 3)), max_size=4)


@seeded(300)
@given(one_side, one_side, st.none() | st.integers(1, 9))
def test_uncrossing_a_two_sided_book_equals_reference(buys, sells, base):
    def run(engine, number):
        tick = number("0.05")
        sides = ([(ticks * tick, quantity) for ticks, quantity in side] for side in (buys, sells))
        return engine(*sides, tick, base and base * tick)

    assert run(uncross, Decimal) == run(reference.uncross, Fraction)


@pytest.mark.parametrize("method", ["pro-rata", "card-dealing"])
@seeded(10)
@given(random=st.randoms(use_true_random=True))
def test_a_slowly_shrinking_non_competitive_amount_equals_the_reference(method, random):
    # Only A names a price, and its non-competitive counteroffer uses up its cap.
    terms = terms_for(method, non_competitive_share="90", max_share="20")
    wishes = [f"{dealer} {random.randint(10**9, 10**10)}" for dealer in "ABCDEF"]
    book = book_of(", ".join([f"A {10**10}@9", *wishes]))
    order = Order(quantity=random.randint(10**9, 10**10))
    assert trades(terms, book, order) == reference.allocate(terms, book, order)
