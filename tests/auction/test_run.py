"""`licit run` for the forms that are not plain sales."""

import json

import pytest

FORM = """
auction = "R-1"
date = 2026-03-26
settlement_date = 2026-03-30
auctioneer = "ISSUER"
main_dealer = "MAIN"
main_dealer_account = "MAIN-1"
side = "sell"
algorithm = "multiple-price"
allocation = "pro-rata"
book = "non-public"
tick = "0.01"
periods = [
    { kind = "competitive", start = 10:00:00, end = 11:00:00 },
    { kind = "transaction", start = 11:00:00, end = 14:00:00 },
]
[security]
name = "New"
isin = "HU000DEMO011"
section = "debt"
face_value = 10000
accrued_interest = 1
"""
BOOK = "dealer,quantity,price\nA,50,99\nB,50,98\n"
SWITCH = """
quantity = 100
switch = [
    { name = "Old", isin = "HU000DEMO029", face_value = 10000, gross_price = 80 },
    { name = "Older", isin = "HU000DEMO037", face_value = 1000, gross_price = 103 },
]
"""


@pytest.fixture
def run(licit, tmp_path):
    def run(terms, book=BOOK, status=0):
        (tmp_path / "form.toml").write_text(terms + FORM)
        (tmp_path / "book.csv").write_text(book)
        done = licit("run", "form.toml", "book.csv", "--format", "json", status=status)
        return done.stderr if status else json.loads(done.stdout)

    return run


def pieces(answer):
    return [trade["quantity"] for trade in answer["trades"]]


def test_a_switch(run):
    assert "needs each gross_price" in run(SWITCH.replace(", gross_price = 80", ""), status=2)
    book = "dealer,quantity,price,in_exchange\nA,50,99,HU000DEMO029\nB,50,98,HU000DEMO037\n"
    answer = run(SWITCH, book)
    assert pieces(answer) == [50, 50]
    assert [row["pieces_in_exchange"] for row in answer["amounts"]] == [63, 481]


def test_an_offering_by_value(run):
    assert pieces(run("value = 700_000")) == [50, 20]  # 495,000, and 20 at 9,800


@pytest.mark.parametrize(
    ("minimum", "choice", "ending", "traded"),
    [
        (101, "true", "unsuccessful", []),
        (101, "false", "traded", [50, 50]),
        (100, "true", "traded", [50, 50]),
    ],
)
def test_a_missed_minimum_is_the_auctioneers_choice(run, minimum, choice, ending, traded):
    answer = run(f"quantity = 200\nminimum_total = {minimum}\norder.unsuccessful = {choice}")
    assert (answer["ending"], pieces(answer), answer["auctioneer_fee"]) == (ending, traded, 75_000)


def test_a_missed_minimum_without_a_choice_says_how_to_make_one(run):
    assert "order.unsuccessful: counteroffers total 100" in run(
        "quantity = 200\nminimum_total = 101", status=2
    )
