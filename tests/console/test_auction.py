"""An auction's page, for those who run it."""

import pytest

from tests.console.visitor import PAGE, Visitor, parsed, text
from tests.scenario import (
    BOTH,
    SHARE,
)
from tests.site import AUCTION


def test_a_long_list_of_bad_dealers_gets_one_fault(site):
    page = parsed(Visitor(site, "main").post("/order-form", {"dealers": "\x01," * 20_000}))
    assert text(page).count("control characters") == 1


@pytest.mark.parametrize("side", ["sell", "buy"])
def test_a_public_book_shows_the_apis_best_levels_while_bids_arrive(site, side, monkeypatch):
    monkeypatch.setattr("licit.console.auction.page.MOST_LEVELS", 3)
    site.open(book="public", side=side, periods=BOTH)
    for user, quantity, price in [("a", 1, "99"), ("b", 2, "98"), ("b", 4, "99"), ("a", 8, "97")]:
        site.bid(user, quantity, price)
    site.at("11:00").bid("b", 16, None)
    page = Visitor(site, "a").read(PAGE)
    rows = [row.xpath("td/text()") for row in page.xpath("//*[@id='book']//tbody/tr")]
    levels = site.get("a", f"{AUCTION}/book/levels")["items"]
    assert rows == [[str(v or "Non-competitive") for v in level.values()] for level in levels[:3]]
    assert "Only the first 3" in text(page, "book")


def test_the_auctioneers_own_limit_can_be_signed_again(site):
    site.open(security=SHARE, tick="1").bid("a", 100, "1250")
    issuer = Visitor(site.at("12:00"), "issuer")
    fields = dict(issuer.read(PAGE).forms[1].fields) | {"price": "1250"}
    assert issuer.post(f"{PAGE}/do/minutes", fields).status_code == 303
    again = dict(issuer.read(PAGE).forms[1].fields)
    assert issuer.post(f"{PAGE}/do/minutes", again).status_code == 303
