import csv
import json
from decimal import Decimal
from pathlib import Path

import pytest

from domain.core.refusals import Refused
from licit.services.cases.pricing import price_and_yield

QUOTES = Path(__file__).parents[2] / "shared" / "standards" / "akk-quotes.csv"
BOND = ("--coupon", "6.5", "--issue", "2026-01-22", "--first-coupon", "2027-01-22")
BOND += ("--maturity", "2031-01-22")
EX_DATE = "ex_date: is for the next coupon, so after 2027-01-22 and by 2028-01-22"


@pytest.mark.skipif(not QUOTES.exists(), reason="ÁKK's quotes are not beside the checkout")
def test_every_published_quote_matches_both_ways():
    rows = list(csv.DictReader(QUOTES.read_text("utf-8").splitlines()))
    assert len(rows) == 360
    for row in rows:
        dates = {n: row[n] or None for n in ("settlement", "issue", "first_coupon", "maturity")}
        terms = dates | {"coupon": row["coupon_pct"] or None}
        found = price_and_yield(**terms, percent=row["yield_pct"])
        assert (found["net"], found["accrued"]) == (
            Decimal(row["net_price"]),
            Decimal(row["accrued"]),
        ), row
        assert price_and_yield(**terms, price=row["net_price"])["yield"] == Decimal(
            row["yield_pct"]
        ), row


def price(licit, *options):
    return json.loads(licit("price", *options, "--format", "json").stdout)


def test_a_bill_from_yield_to_price_and_back(licit):
    bill = ("--maturity", "2008-05-07", "--settlement", "2008-01-17")
    prices = {"net": "97.8282", "accrued": "0.0000", "gross": "97.8282"}
    assert price(licit, *bill, "--yield", "7,20") == prices
    assert price(licit, *bill, "--price", "97.8282") == prices | {"yield": "7.20"}


def test_a_bond_at_its_coupon_is_at_par_on_a_coupon_date(licit):
    assert price(licit, *BOND, "--settlement", "2028-01-22", "--yield", "6.5")["net"] == "100.0000"


def test_the_coupon_is_gone_from_the_last_working_day_before_it(licit):
    def accrued(day, *more):
        return price(licit, *BOND, "--settlement", day, "--yield", "6.5", *more)["accrued"]

    assert (accrued("2027-01-20"), accrued("2027-01-21")) == ("6.4644", "0.0000")
    assert accrued("2027-01-20", "--ex-date", "2027-01-20") == "0.0000"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--settlement", "2026-03-30"), "either --yield or --price"),
        (("--settlement", "2031-01-22", "--yield", "5"), "maturity: should be after"),
        (("--settlement", "2026-03-30", "--yield", "-100"), "yield: a yield should be from"),
        (("--settlement", "2026-03-30", "--price", "99999"), "no yield from"),
        (("--settlement", "30/03/2026", "--yield", "5"), "settlement: should be written as"),
        *(
            (("--settlement", "2027-03-30", "--yield", "6.5", "--ex-date", day), EX_DATE)
            for day in ("2027-01-21", "2027-01-22", "2028-01-23")
        ),
    ],
)
def test_bad_input_names_its_cause(licit, options, cause):
    assert cause in licit("price", *BOND, *options, status=2).stderr


def test_a_bill_has_no_ex_date():
    with pytest.raises(Refused, match="ex_date: is for a bond"):
        price_and_yield(
            maturity="2026-09-02", settlement="2026-03-30", ex_date="2026-09-01", percent="5"
        )


@pytest.mark.parametrize(
    ("first_coupon", "maturity", "accrued"),
    [
        ("2027-02-28", "2032-02-29", "1.2740"),  # 93 days of 365
        ("2028-02-29", "2031-02-28", "1.2740"),
        ("2027-02-28", "2032-02-28", "1.2842"),  # 94 days of 366
    ],
)
def test_a_bond_that_pays_at_the_end_of_february(first_coupon, maturity, accrued):
    terms = {"coupon": "5", "issue": "2026-02-28", "settlement": "2028-06-01", "percent": "5"}
    found = price_and_yield(**terms, first_coupon=first_coupon, maturity=maturity)
    assert found["accrued"] == Decimal(accrued)
    if accrued == "1.2740":
        assert found["net"] == Decimal("99.9769")
