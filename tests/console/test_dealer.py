"""A dealer's own counteroffers: changing what was seen, and being told what is so."""

import pytest

from tests.console.visitor import PAGE, Visitor, parsed, text
from tests.scenario import BOTH, at, period
from tests.site import AUCTION, OFFERS


def fields(page):
    return dict(page.xpath("//main//form[@method='post']")[0].fields)


def terms(site, id):
    offer = site.get("a", f"{OFFERS}/{id}")
    return offer["quantity"], offer["price"], offer["status"]


def offered(site, id):
    page = Visitor(site, "a").read(PAGE)
    ids = {name.removesuffix(f"-{id}") for name in page.xpath("//@id")}
    return ids & {"ticket", "amend", "cancel", "delete"}, text(page)


def clients_bid(site):
    site.post("operator", "/v1/accounts", {"firm": "A", "id": "A-C", "kind": "client"})
    offer = {"quantity": 10, "price": "99", "account": "A-C", "mifid": {"client": 7654}}
    return site.post("a", OFFERS, offer)["id"]


@pytest.mark.parametrize("typed", [{}, {"given": "yield", "yield": "6.7"}])
def test_an_amendment_is_refused_with_what_changed_after_its_review(site, typed):
    id, trader = site.open().bid("a", 40, "99.17").json()["id"], Visitor(site, "a")
    ticket = fields(trader.read(f"{PAGE}?amend={id}")) | typed | {"quantity": "30"}
    review = fields(parsed(trader.bid("review", **ticket)))
    site.must("a2", "PATCH", f"{OFFERS}/{id}", {"price": "98"})
    refused = parsed(trader.bid(**review))
    assert "Price was 99.17, and is now 98" in text(refused, "ticket")
    assert terms(site, id) == (40, "98.00", "open")
    assert [trader.bid(**fields(refused)).status_code for _ in range(2)] == [303, 303]
    assert terms(site, id) == (30, "98.00", "open")
    assert len(site.get("a", f"{AUCTION}/receipts")["items"]) == 3


def test_an_amendment_sends_only_what_was_changed(site):
    id, trader = clients_bid(site.open()), Visitor(site, "a")
    ticket = fields(trader.read(f"{PAGE}?amend={id}"))
    assert "nothing has been changed" in text(parsed(trader.bid(**ticket)), "ticket")
    # A refusal's receipt has what was asked for.
    trader.bid(**ticket | {"price": "99.001"})
    asked = site.get("a", f"{AUCTION}/receipts")["items"][-1]
    assert (asked["quantity"], asked["price"], asked["account"]) == (None, "99.001", None)
    emptied = {name: "" for name in ticket if name.startswith("mifid.")}
    trader.bid(**ticket | emptied | {"account": "A-1", "key": "another"})
    assert "Own account (DEAL)" in text(trader.read(f"{PAGE}/counteroffers/{id}"))


def test_a_counteroffer_that_has_gone_opens_no_ticket(site):
    id, trader = site.open().bid("a", 40, "99").json()["id"], Visitor(site, "a")
    ticket = fields(trader.read(f"{PAGE}?amend={id}")) | {"quantity": "30"}
    site.must("a2", "DELETE", f"{OFFERS}/{id}")
    for answer in (
        trader.get(f"{PAGE}?amend={id}"),
        trader.get(trader.get(f"{PAGE}/cancel?id={id}").headers["location"]),
        trader.bid(**ticket),
        trader.post(f"{PAGE}/cancel", {"id": id}),
    ):
        place = text(parsed(answer), "ticket-place")
        assert "no longer in the book. Cancelled: 40 @ 99.00" in place and "Review" not in place


def test_a_cancellation_is_of_the_counteroffer_as_it_was_named(site):
    id, trader = site.open().bid("a", 40, "99").json()["id"], Visitor(site, "a")
    asked = trader.read(f"{PAGE}/cancel?id={id}")
    assert "Quantity40Price99.00" in text(asked, "confirm")
    site.must("a2", "PATCH", f"{OFFERS}/{id}", {"quantity": 20})
    again = parsed(trader.post(f"{PAGE}/cancel", fields(asked)))
    assert "Quantity was 40, and is now 20" in text(again, "confirm")
    assert terms(site, id) == (20, "99.00", "open")
    for _ in range(2):
        done = trader.read(trader.post(f"{PAGE}/cancel", fields(again)).headers["location"])
        assert text(done, "stored").startswith("Cancelled: 20 @ 99.00")


def test_each_period_offers_what_can_succeed_in_it(site):
    actions, page = offered(site.announce(periods=BOTH), "")
    assert (actions, "competitive period starts at" in page) == (set(), True)
    id = site.at("10:00").bid("a", 10, "99").json()["id"]
    assert offered(site, id)[0] == {"ticket", "amend", "cancel"}
    actions, page = offered(site.at("11:00"), id)
    assert (actions, "only in a competitive period" in page) == ({"ticket"}, True)
    assert "price" not in fields(Visitor(site, "a").read(PAGE))
    assert offered(site.at("11:30"), id)[0] == {"delete"}
    assert offered(site.at("11:46"), id)[0] == set()


@pytest.mark.parametrize(
    ("path", "body", "why"),
    [
        ("suspensions", {"firm": "A", "ground": "own-request", "reason": "-"}, "A's access is"),
        ("trader-suspensions", {"username": "a"}, "a is suspended"),
    ],
)
def test_a_suspension_is_told_before_anything_is_typed(site, path, body, why):
    id = site.open().bid("a", 10, "99").json()["id"]
    site.post("operator", f"/v1/{path}", body)
    actions, page = offered(site.at("10:30"), id)
    assert (actions, f"can be entered now: {why}" in page) == (set(), True)


def test_a_client_code_is_for_its_firm_and_the_exchange(site):
    address = f"{PAGE}/counteroffers/{clients_bid(site.open())}"
    site.at("11:00")
    pages = {user: text(Visitor(site, user).read(address)) for user in ("a", "auditor", "issuer")}
    assert [user for user, page in pages.items() if "Client7654" in page] == ["a", "auditor"]
    assert "26 March 2026 10:00:00" in pages["a"]


def test_trades_in_yields_show_the_price_and_the_firms_total(site):
    site.open(quote="yield").bid("a", 60, "6.5")
    site.bid("a", 40, "6.6")
    site.match()
    trades = site.get("a", f"{AUCTION}/trades")["items"]
    fills = text(Visitor(site, "a").read(PAGE), "fills")
    assert f"To payHUF {sum(int(trade['amount']) for trade in trades):,}" in fills
    assert "Settlement date30 March 2026" in fills
    assert all(f"{trade['price']}{trade['net_price']}" in fills for trade in trades)


def test_an_exclusion_is_explained_in_hungarian_with_its_reason(site):
    id = site.open().bid("a", 10, "90").json()["id"]
    site.bid("b", 100, "99")
    site.at("11:00").post("issuer", f"{AUCTION}/book/exclude", {"id": id, "reason": "Elírás: ár"})
    site.match()
    page = text(Visitor(site, "a", "hu").read(f"{PAGE}/counteroffers/{id}"))
    assert "Kiegyenlítendő" not in page
    assert "Kizárva: Elírás: ár" in page and "(kizárás: Elírás: ár)" in page


def test_a_firm_without_an_account_is_told_so(site):
    site.open().post("operator", "/v1/accounts/close", {"firm": "A", "id": "A-1"})
    actions, page = offered(site, "")
    assert (actions, "your firm has no trading account" in page) == (set(), True)


def test_an_extra_period_says_that_its_bids_are_final_and_offers_no_change(site):
    site.open().at("11:10").post(
        "operator", f"{AUCTION}/outage", {"scope": "partial", "reason": "-"}
    )
    extra = period("competitive", at("12:00"), at("12:10")) | {"extra": True}
    periods = [extra, period("transaction", at("13:00"), at("14:00"))]
    site.post("operator", f"{AUCTION}/schedule", {"periods": periods, "reason": "-"})
    review = Visitor(site.at("12:00"), "a").bid("review", quantity="10", price="99")
    assert "cannot be amended or cancelled" in text(parsed(review), "confirm")
    actions, page = offered(site, site.bid("a", 10, "99").json()["id"])
    assert (actions, "an extra period allows no amendment" in page) == ({"ticket"}, True)
