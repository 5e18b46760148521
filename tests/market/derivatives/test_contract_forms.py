"""Spot grain's contract form: who gets it, what it shows, and its signing."""

from tests.market.derivatives.contracts import contract
from tests.market.derivatives.test_api import order
from tests.site import eventually

WHEAT = "/v1/markets/WHEAT-2026-03-26"
FORMS = f"{WHEAT}/contract-forms"


def traded(site):
    """A buys 3 lots of 10 from B."""
    site.at("10:00")
    for firm in ("A", "B"):
        access = {"firm": firm, "section": "commodities", "basis": "member"}
        site.post("operator", "/v1/access", access)
    listing = contract("WHEAT", group="grain", kind="spot") | {"name": "Wheat <b>"}
    site.post("operator", "/v1/instruments", listing)
    site.post("operator", "/v1/spots", {"contract": "WHEAT", "symbol": "W", "tick": "1"})
    eventually(lambda: site.call("a", "GET", FORMS).is_success)
    order(site, "b", "sell", 3, "72000", "W", WHEAT)
    order(site, "a", "buy", 3, "72000", "W", WHEAT)
    return site.get("a", FORMS)["items"][0]["trade"]


def test_only_the_parties_and_staff_get_the_form(site):
    trade = traded(site)

    def page(user, language="en", id=trade):
        return site.call(user, "GET", f"{FORMS}/{id}?language={language}")

    text = page("a").text
    for shown in ("Wheat &lt;b&gt;", "3 × 10 = 30 units", "2,160,000", "not a real trade", "A-1"):
        assert shown in text
    assert "B-1" not in text and "A-1" not in page("b").text
    assert "A-1" in page("auditor").text and "B-1" in page("auditor").text
    assert "Azonnali gabona-adásvételi szerződés" in page("b", "hu").text
    assert page("outsider").status_code == 404
    assert page("outsider").text == page("outsider", id="none").text
    assert site.get("outsider", FORMS)["items"] == []
    assert site.call("outsider", "GET", f"{FORMS}?firm=A").status_code == 403


def test_a_trade_is_valid_once_both_have_signed_even_after_its_day(site):
    trade = traded(site)

    def sign(user, side):
        return site.call(user, "POST", f"{FORMS}/sign", {"trade": trade, "side": side})

    assert [sign(user, "sell").status_code for user in ("a", "outsider")] == [403, 404]
    once = sign("a", "buy").json()
    assert (once["buyer_signed"]["user"], once["seller_signed"], once["is_valid"]) == (
        "a",
        None,
        False,
    )
    site.at("2026-03-27 08:00")
    assert sign("a2", "buy").json() == once
    assert sign("operator", "sell").json()["is_valid"]
    site.restart()
    [form] = site.get("b", FORMS)["items"]
    assert form["buyer_signed"] == once["buyer_signed"] | {"user": None}
    assert form["seller_signed"] == {"at": "2026-03-27T07:00:00Z", "user": "operator"}
    assert "Not yet" not in site.call("b", "GET", f"{FORMS}/{trade}?language=en").text
    assert site.store.last("log/contract-forms/WHEAT-2026-03-26").version == 2
