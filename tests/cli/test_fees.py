import json

import pytest

BOOK = "dealer,quantity,price\nA,10,100\nB,1235,100\nC,1000000,100\n"


@pytest.mark.parametrize(
    ("options", "fees", "auctioneer"),
    [
        ("--section equity", [110, 110, 15_000], 75_000),
        ("--section equity --edition 2023", [70, 70, 15_000], 75_000),
        ("--section debt --face-value 10000", [70, 1_235, 3_000], 400_498),
        ("--section debt --face-value 10000 --edition 2022", [50, 124, 2_000], 400_498),
        ("--section debt --face-value 1000000", [1_000, 3_000, 3_000], 500_000),
    ],
)
def test_rate_then_floor_and_cap(licit, tmp_path, options, fees, auctioneer):
    (tmp_path / "b.csv").write_text(BOOK)
    command = f"allocate b.csv --side sell --quantity 2000000 --format json {options}"
    result = json.loads(licit(*command.split()).stdout)
    assert [trade["fee"] for trade in result["trades"]] == fees
    assert result["auctioneer_fee"] == auctioneer


@pytest.mark.parametrize(("edition", "fee"), [("2026", 400_000), ("2023", 200_000)])
def test_from_2026_the_auctioneer_of_debt_pays_on_face_value(licit, tmp_path, edition, fee):
    (tmp_path / "b.csv").write_text("dealer,quantity,price\nA,1000000,50\n")
    command = "allocate b.csv --side sell --quantity 1000000 --section debt --face-value 10000"
    result = licit(*command.split(), "--edition", edition, "--format", "json")
    assert json.loads(result.stdout)["auctioneer_fee"] == fee


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--section debt", "face_value"),
        ("--face-value 1", "need a section"),
        ("--section equity --edition 2011", "no fee table"),
    ],
)
def test_fees_that_cannot_be_worked_out_say_why(licit, tmp_path, options, cause):
    (tmp_path / "b.csv").write_text(BOOK)
    assert (
        cause
        in licit(*f"allocate b.csv --side sell --quantity 1 {options}".split(), status=2).stderr
    )
