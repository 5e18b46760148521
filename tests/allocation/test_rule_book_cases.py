"""The rule books' worked examples, run through the real engine and through the reference."""

import json
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

from domain.allocation import Offer, Order, Terms
from domain.allocation.equilibrium import uncross
from domain.allocation.ladder import Ladder
from tests.allocation import reference
from tests.allocation.books import trades


def load(name):
    lines = (Path(__file__).parents[1] / "data" / name).read_text("utf-8").splitlines()
    return [json.loads(line) for line in lines]


AUCTIONS = load("auction-cases.jsonl")
LADDERS = load("ladders.jsonl")
CALLS = load("call-auction-cases.jsonl")


def each(cases):
    return pytest.mark.parametrize("case", cases, ids=[case["name"] for case in cases])


def terms_and_book(case):
    book = [
        Offer(row["id"], row["dealer"], row["quantity"], row["price"] and Decimal(row["price"]))
        for row in case["book"]
    ]
    return Terms(**case["terms"]), book


def test_no_case_is_missing():
    names = [{case["name"] for case in cases} for cases in (AUCTIONS, LADDERS, CALLS)]
    assert list(map(len, names)) == [114, 13, 5]


@each(AUCTIONS)
def test_auction(case):
    auction = *terms_and_book(case), Order(**case["order"])
    expected = {row["id"]: (row["quantity"], Fraction(row["price"])) for row in case["trades"]}
    assert trades(*auction) == expected
    assert reference.allocate(*auction) == expected


@each(LADDERS)
def test_ladder(case):
    terms, book = terms_and_book(case)
    expected = [
        (row["quantity"], Decimal(row["level"]), Decimal(row["average"]), row["non_competitive"])
        for row in case["rows"]
    ]
    start, second = expected[0][0], expected[1][0]
    rows = [rung[:4] for rung in Ladder(terms, book).rows(second - start, start)]
    # Some printed ladders stop before the whole book.
    assert rows[: len(expected)] == expected
    assert rows[-1][0] == reference.total(book)
    assert [(q, *reference.ladder_row(terms, book, q)[:3]) for q, *_ in expected] == expected


@each(CALLS)
@pytest.mark.parametrize(("engine", "number"), [(uncross, Decimal), (reference.uncross, Fraction)])
def test_call_auction(case, engine, number):
    buys, sells = (
        [(number(row["price"]), row["quantity"]) for row in case[side]]
        for side in ("buys", "sells")
    )
    base_price = number(case["base_price"]) if case.get("base_price") else None
    found = engine(buys, sells, number(case["tick"]), base_price)
    assert found == (number(case["price"]), case["volume"])
