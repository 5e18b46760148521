"""What the review of a counteroffer doubts, and what it lets pass."""

import pytest

from tests.console.visitor import Visitor, parsed, text
from tests.scenario import BOND, SHARE

BILL = {name: BOND[name] for name in ("name", "isin", "section", "face_value")}
BILL |= {"maturity": "2027-03-24"}
IN_YIELD = {"quote": "yield"}


def warnings(site, **typed):
    page = parsed(Visitor(site, "a").bid("review", **typed))
    assert text(page, "confirm")
    return " ".join(page.xpath("//*[@class='slip']//li/text()"))


def flagged_rows(site, *rows):
    page = parsed(Visitor(site, "a").bid("review", rows="\n".join(rows)))
    listed = page.get_element_by_id("review-rows").xpath(".//tbody/tr")
    flagged = [row for row in listed if row.get("class")]
    assert (len(listed), listed[: len(flagged)]) == (len(rows), flagged)
    return [int(row[0].text) for row in flagged]


@pytest.mark.parametrize(
    ("terms", "field", "ordinary", "slip", "warning"),
    [
        ({}, "price", "99.60", "109.60", "109.60 is far from par, 100."),
        ({"limit_price": "88"}, "price", "90", "109", "far from par"),
        ({}, "yield", "6.61", "0.661", "far from par"),
        (IN_YIELD, "yield", "6.61", "0.66", "0.66 is far from the coupon, 6.50."),
        (IN_YIELD, "yield", "5.5", "99.6", "mixed up"),
        (IN_YIELD | {"security": BILL}, "yield", "6.61", "0.66", "yield is unusual"),
        ({"security": BILL}, "price", "93.8", "99.8", "yield is unusual"),
        ({"security": SHARE, "limit_price": "1200"}, "price", "1250", "12500", "limit, 1,200"),
    ],
)
def test_a_first_price_is_held_to_the_terms(site, terms, field, ordinary, slip, warning):
    site.open(quantity=500_000, **terms)
    assert warnings(site, quantity="50000", **{field: ordinary}) == ""
    assert warning in warnings(site, quantity="50000", **{field: slip})


@pytest.mark.parametrize("terms", [{"quantity": 500_000}, {"quantity": None, "value": 5 * 10**9}])
def test_most_of_the_offering_is_doubted(site, terms):
    site.open(**terms)
    assert [warnings(site, quantity=q, price="100") for q in ("150000", "450000", "500000")] == [
        "",
        "The quantity is 90% of the whole offering.",
        "The quantity is the whole offering.",
    ]


@pytest.mark.parametrize(
    ("book", "warning"),
    [("public", "102.00 is far from the middle of the book, 99.45."), ("non-public", "")],
)
def test_rivals_count_only_in_a_public_book(site, book, warning):
    site.open(book=book).bid("b", 1, "99.45")
    assert warnings(site, quantity="20", price="102") == warning


def test_the_odd_row_of_a_paste_is_blamed_and_shown_first(site):
    site.open(quantity=500_000)
    assert flagged_rows(site, "10\t104", "11\t99.5", "12\t99.4") == [1]
    assert flagged_rows(site, "10\t96", "11\t99.5") == [1]
    assert flagged_rows(site, "110000\t99", "12000\t99.1") == [1]
    assert flagged_rows(site, "12000\t99", "13000\t99", "110000\t99", "1100\t99") == [3, 4]
    assert flagged_rows(site, "10\t99", "11\t99", "10\t99") == [3]
    assert flagged_rows(site, *(f"10\t{price}" for price in range(96, 104))) == []


def test_a_new_bid_is_held_to_those_that_stand(site):
    site.open(quantity=500_000).bid("a", 12_000, "88")
    assert warnings(site, quantity="20000", price="88.5") == ""
    assert "about 12,000" in warnings(site, quantity="120000", price="88.5")
    assert "about 88.00" in warnings(site, quantity="12000", price="98")
    assert "the same counteroffer" in warnings(site, quantity="12000", price="88")


def test_an_amendment_is_held_to_its_old_terms(site):
    id = site.open(quantity=5_000_000).bid("a", 40_000, "99.55").json()["id"]
    assert warnings(site, id=id, quantity="60000", price="99.7") == ""
    slip = {"id": id, "quantity": "400000", "price": "109.55"}
    assert all(f"what it was, {was}." in warnings(site, **slip) for was in ("40,000", "99.55"))
    review = text(parsed(Visitor(site, "a").bid("review", **slip)))
    assert "40,000 → 400,000" in review and "99.55 → 109.55" in review
