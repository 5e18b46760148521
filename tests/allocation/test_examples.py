"""Small auctions that can be followed with a pencil. "A 10@99" is dealer A's 10 pieces at 99."""

from decimal import Decimal

import pytest

from domain.allocation import Order, allocate
from domain.allocation.equilibrium import uncross
from domain.allocation.ladder import MAX_ROWS, Ladder
from domain.core.refusals import Refused
from tests.allocation.books import book_of, terms_for


def run(method, book, quantity, price=None, fixed=False, **fields):
    """The trades, written as a book is."""
    order = Order(quantity=quantity, price=price)
    matches = allocate(terms_for(method, **fields), book_of(book), order, at_fixed_price=fixed)
    return ", ".join(f"{m.offer.dealer} {m.quantity}@{m.price.normalize():f}" for m in matches)


@pytest.mark.parametrize(
    ("method", "book", "quantity", "expected"),
    [
        ("card-dealing", "A 1@9, B 2@9, C 10@9", 10, "A 1@9, B 2@9, C 7@9"),
        # 5 for each dealer, A's in time order. The odd piece is not traded.
        ("card-dealing", "A 3@9, B 9@9, A 9@9", 11, "A 3@9, B 5@9, A 2@9"),
        # 0.77, 1.54 and 7.69 round down.
        ("pro-rata", "A 1@9, B 2@9, C 10@9", 10, "B 1@9, C 7@9"),
        # The two pieces left over go to the two largest.
        ("bgs2", "A 1@9, B 2@9, C 10@9", 10, "B 2@9, C 8@9"),
        ("bgs2", "A 5@9, B 5@9, C 5@9", 10, "A 4@9, B 3@9, C 3@9"),
        ("bgs2", "A 10@9", 10, "A 10@9"),
        # A lone dealer would hold more than half of whatever traded.
        ("bgs", "A 10@9, A 10@8", 10, ""),
        # A is capped at 50, and then cut back to the 30 that the others hold.
        ("bgs", "A 90@9, B 20@8, C 10@7", 100, "A 30@9, B 20@8, C 10@7"),
    ],
)
def test_sharing(method, book, quantity, expected):
    assert run(method, book, quantity) == expected


def test_non_competitive_share_and_cap_together():
    # C takes its 10%, A is capped at 60, and B has the rest. (60·99 + 30·98) / 90 = 98.6667.
    shares = {"non_competitive_share": "10", "max_share": "60"}
    found = run("pro-rata", "A 100@99, B 100@98, C 10", 100, "98", **shares)
    assert found == "A 60@99, B 30@98, C 10@98.6667"


def test_capping_one_dealer_can_push_the_next_above_its_cap():
    # 60, 30, 10 at first; then 40, 45, 15; then 40, 40, 20.
    found = run("pro-rata", "A 600@9, B 300@9, C 100@9", 100, max_share="40")
    assert found == "A 40@9, B 40@9, C 20@9"


def test_non_competitive_amount_shrinks_until_its_share_holds():
    # N = 40 would fill A's cap and leave no priced trade. Half of the 40 that can trade is 20.
    shares = {"non_competitive_share": "50", "max_share": "40"}
    assert run("pro-rata", "A 100@9, A 100", 100, **shares) == "A 20@9, A 20@9"


def test_non_competitive_amount_can_shrink_several_times():
    # A gets half of N, which leaves 40 − N/2 of its cap. N goes 40, 30, 27.
    shares = {"non_competitive_share": "50", "max_share": "40"}
    assert run("pro-rata", "A 100@9, A 100, B 100", 100, **shares) == "A 27@9, A 13@9, B 13@9"


@pytest.mark.parametrize(
    ("edition", "side", "expected"),
    [
        ("2023", "sell", "A 90@9, B 10@9"),
        ("2023", "buy", "A 70@9, B 30@9"),
        ("2026", "sell", "A 70@9, B 30@9"),
    ],
)
def test_older_sell_auctions_serve_the_best_price_first(edition, side, expected):
    assert run("pro-rata", "A 90@9, B 30", 100, edition=edition, side=side) == expected


def test_without_an_eligible_price_nothing_trades():
    assert run("pro-rata", "A 10@8, B 10", 10, "9") == ""


def test_a_non_competitive_period_alone_trades_at_the_stated_price():
    found = run("pro-rata", "A 300, B 50, C 50", 100, "9", fixed=True, max_share="60")
    assert found == "A 60@9, B 20@9, C 20@9"


def test_equilibrium_fills_by_price_then_time_at_one_price():
    found = run("equilibrium", "A 10@8, B 10@8, C 10@9, D 10@6", 25, "7", lot=5)
    assert found == "A 10@8, B 5@8, C 10@8"


@pytest.mark.parametrize(
    ("buys", "sells", "base_price", "expected"),
    [
        pytest.param([(4, 10)], [(5, 10)], None, None, id="no crossing"),
        pytest.param([(5, 10), (6, 3)], [(5, 10)], None, (5, 10), id="largest volume"),
        pytest.param([(6, 10)], [(5, 10), (6, 3)], 9, (5, 10), id="least unfilled"),
        pytest.param([(8, 20)], [(5, 10)], None, (8, 10), id="buyers left: highest"),
        pytest.param([(8, 10)], [(5, 20)], None, (5, 10), id="sellers left: lowest"),
        pytest.param([(9, 10)], [(5, 10)], 20, (7, 10), id="mean on the tick"),
        pytest.param([(8, 10)], [(5, 10)], None, (6, 10), id="mean rounds down"),
        pytest.param([(8, 10)], [(5, 10)], 7, (7, 10), id="mean rounds up to the base"),
        pytest.param([(8, 10)], [(5, 10)], 1, (6, 10), id="mean rounds down to the base"),
        pytest.param([(7, 10), (5, 2)], [(5, 10), (7, 2)], None, (6, 10), id="both sides left"),
    ],
)
def test_equilibrium_tie_breaks(buys, sells, base_price, expected):
    sides = ([(Decimal(price), quantity) for price, quantity in side] for side in (buys, sells))
    assert uncross(*sides, Decimal(1), base_price and Decimal(base_price)) == expected


def test_ladder_steps_and_ends_with_the_whole_book():
    rows = Ladder(terms_for("pro-rata"), book_of("A 10@9, B 15@8")).rows(10)
    assert [rung[:3] for rung in rows] == [
        (10, 9, 9),
        (20, 8, Decimal("8.5")),
        (25, 8, Decimal("8.4")),
    ]


def test_ladder_refuses_too_many_rows():
    ladder = Ladder(terms_for("pro-rata"), book_of(f"A {MAX_ROWS + 1}@9"))
    assert len(ladder.quantities(1, start=2)) == MAX_ROWS
    with pytest.raises(Refused, match="take 2 or more"):
        ladder.rows(1)


def test_a_share_just_below_all_does_not_take_millions_of_rounds():
    # Any N much above A's cap fills that cap and leaves no priced trade, and each round would
    # take only a hundred-millionth off N. Just 11 priced pieces carry about a billion others.
    terms = terms_for("pro-rata", non_competitive_share="99.999999", max_share="40")
    book = book_of(f"A {10**9}@9, A {10**14}, B {10**9}, C {10**9}")
    matches = allocate(terms, book, Order(quantity=25 * 10**8))
    assert [match.quantity for match in matches] == [11, 10**9 - 11, 9999, 9999]
