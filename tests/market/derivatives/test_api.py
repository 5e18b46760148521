"""Derivatives on a running server: the client, who sees what, logging out and the night."""

from decimal import Decimal

import pytest

from licit import Client, Refused
from tests.market.derivatives.contracts import SEPTEMBER, SPREAD, contract, future, option
from tests.market.trading import replayed
from tests.site import USERS, Site, eventually

FUT = "/v1/markets/FUT"
WHY = {"reason": "a reason"}


def opened(site, *more):
    site.at("07:00")
    for firm in ("A", "B"):
        site.post(
            "operator", "/v1/access", {"firm": firm, "section": "derivatives", "basis": "member"}
        )
    usual = (
        ("instruments", contract()),
        ("futures", future()),
        ("futures", future("SEP", SEPTEMBER)),
        ("spreads", SPREAD),
    )
    for path, body in (*usual, *more):
        site.post("operator", f"/v1/{path}", body)
    site.at("10:00")
    eventually(lambda: site.call("a", "GET", f"{FUT}/depth?product=JUN-SEP").is_success)
    return site


def order(site, user, side, quantity, price, product="JUN", market=FUT, **more):
    body = {"product": product, "side": side, "quantity": quantity, "price": price} | more
    return site.post(user, f"{market}/orders", body | {"account": f"{USERS[user][1]}-1"})["id"]


def status(site, user, id):
    return site.get(user, f"{FUT}/orders/{id}")["status"]


@pytest.fixture
def alfa(site):
    with Client(opened(site).url, token="a", patience=5) as client:
        yield client
    replayed(site.store)


def test_a_listed_ticker_without_a_day_says_so(site):
    site.at("07:00")
    site.post("operator", "/v1/instruments", contract())
    early, unknown = (site.call("a", "GET", f"/v1/markets/{t}/depth") for t in ("FUT", "NONE"))
    assert early.status_code == unknown.status_code == 404
    assert "first day has not opened" in early.text
    assert "no such market" in unknown.text


def test_a_refusal_names_the_field_that_the_product_does_not_take(alfa):
    for product, more, said in (
        ("JUN-SEP", {}, "price: a spread takes only limit orders"),
        ("JUN", {"yield_percent": "5"}, "yield_percent: this market's rules"),
    ):
        with pytest.raises(Refused, match=said) as refusal:
            alfa.enter_order("FUT", product=product, side="buy", quantity=1, account="A-1", **more)
        assert (refusal.value.code, refusal.value.rule[:4]) == ("order-terms", "Code")


def test_the_client_trades_a_spread_at_zero_and_below(site, alfa):
    order(site, "b", "sell", 5, "99")
    order(site, "b", "buy", 3, "101", "SEP")
    generated = alfa.depth("FUT", product="JUN-SEP").generated_sell
    assert (generated.price, generated.quantity) == (-2, 3)
    receipt = alfa.enter_order(
        "FUT", product="JUN-SEP", side="buy", quantity=4, price=-3, account="A-1"
    )
    assert (receipt.price, receipt.product) == ("-3", "JUN-SEP")
    assert alfa.amend_order("FUT", receipt.id, price=0).price == "0"

    near, far = alfa.tape("FUT")
    assert [(t.product, t.kind, t.price, t.buyer) for t in (near, far)] == [
        ("JUN", "generated", 99, "A"),
        ("SEP", "generated", 101, "B"),
    ]
    assert (near.leg, near.leg.spread, near.leg.price) == (far.leg, "JUN-SEP", -2)
    [own], [booked] = alfa.orders("FUT"), alfa.order_book("FUT", product="JUN-SEP").buys
    assert (own.filled, own.validity, booked.price, booked.quantity) == (3, "phase", 0, 1)
    assert [(p.product, p.long, p.short) for p in alfa.positions()] == [
        ("JUN", 3, 0),
        ("SEP", 0, 3),
    ]
    rows = [
        (p.symbol, p.last_price, p.bid and p.bid.price, p.ceiling) for p in alfa.products("FUT")
    ]
    assert rows == [("JUN", 99, None, 110), ("SEP", 101, None, 110), ("JUN-SEP", None, 0, 20)]
    depth = next(m.data for m in alfa.follow_market("FUT", product="JUN-SEP") if m.event == "depth")
    assert depth["buys"] == [{"price": "0", "quantity": 1, "orders": 1}]
    with pytest.raises(Refused, match="no such product"):
        alfa.depth("FUT", product="NONE")


def test_a_rival_learns_no_account_position_or_flag(site):
    order(opened(site), "a", "buy", 5, "100")
    order(site, "b", "sell", 5, "100")
    for user, has_names in (("b", True), ("outsider", False), ("issuer", False)):
        lists = [
            site.call(user, "GET", f"{FUT}/{path}").text
            for path in ("tape", "trades", "products", "book?product=JUN")
        ]
        feeds = [site.pushed(user, path=f"{FUT}/{name}") for name in ("feed", "events")]
        said = f"{lists}{feeds}{site.call(user, 'GET', '/v1/positions').text}"
        assert ("A-1" in said, "buyer" in said) == (False, has_names)
    assert site.call("b", "GET", "/v1/positions?firm=A").status_code == 403
    assert [row["firm"] for row in site.get("auditor", "/v1/positions")["items"]] == ["A", "B"]


def test_a_trader_reflags_its_own_side_only_and_a_retry_does_not_flip_it_back(site):
    for buyer, seller in (("a", "b"), ("b", "a")):
        order(opened(site) if buyer == "a" else site, buyer, "buy", 5, "100")
        order(site, seller, "sell", 5, "100")
    asked = {"trade": site.get("a", f"{FUT}/trades")["items"][1]["id"], "side": "sell"}
    rivals, unknown = (
        site.call("b", "POST", f"{FUT}/trades/reflag", asked | more).json()
        for more in ({}, {"trade": "x"})
    )
    assert (rivals, rivals["code"]) == (unknown, "unknown-trade")
    for _ in range(2):
        site.post("a", f"{FUT}/trades/reflag", asked, key="once")
    site.restart()
    assert site.get("a", "/v1/positions")["items"] == []
    assert [trade["position"] for trade in site.get("a", f"{FUT}/trades")["items"]] == [
        "open",
        "close",
    ]
    assert (
        site.call("a", "POST", f"{FUT}/trades/reflag", asked | {"position": "close"}).status_code
        == 422
    )
    assert (
        site.at("18:00").call("a", "POST", f"{FUT}/trades/reflag", asked).json()["code"]
        == "unknown-trade"
    )


@pytest.mark.parametrize("when", ["11:00", "19:00"])
def test_logging_out_takes_only_that_traders_marked_orders(site, when):
    opened(site)
    lasting = {"validity": "until-cancelled"}
    marked, colleagues = (
        order(site, user, "buy", 1, "95", cancel_on_logout=True, **lasting) for user in ("a", "a2")
    )
    plain = order(site, "a", "buy", 1, "95", **lasting)
    for _ in range(2):
        site.at(when).must("a", "DELETE", "/v1/sessions/current")
    assert [status(site, "a2", id) for id in (marked, colleagues, plain)] == [
        "cleared",
        "open",
        "open",
    ]


def test_a_key_reflags_and_logs_out_only_within_its_scope(site):
    opened(site, ("accounts", {"firm": "A", "id": "A-2", "kind": "own"}))
    order(site, "b", "sell", 1, "100")
    marked = order(site, "a", "buy", 2, "100", cancel_on_logout=True)
    reading, other, own = (
        site.post("a", "/v1/api-keys", {"name": "x", "scope": scope, "accounts": accounts})["token"]
        for scope, accounts in (("read", []), ("trade", ["A-2"]), ("trade", ["A-1"]))
    )
    asked = {"trade": site.get("a", f"{FUT}/trades")["items"][0]["id"], "side": "buy"}
    assert site.call(other, "POST", f"{FUT}/trades/reflag", asked).json()["code"] == "out-of-scope"
    for key, left in ((reading, "open"), (other, "open"), (own, "cleared")):
        site.must(key, "DELETE", "/v1/sessions/current")
        assert status(site, "a", marked) == left


def test_a_corporate_action_is_previewed_and_applied_between_two_days(location):
    with Site(location, "real") as site:
        opened(site, ("instruments", contract("OPT", kind="option")), ("options", option()))
        order(site, "a", "buy", 5, "102")
        order(site, "b", "sell", 5, "102")
        carried = order(site, "a", "buy", 1, "95", validity="until-cancelled")
        bonus = {"event": "bonus", "p": 1, "q": 1}
        assert (
            site.call("operator", "POST", f"{FUT}/adjustments", bonus).json()["rule"] == "Code 25.1"
        )
        assert not site.post("operator", f"{FUT}/adjustments/preview", bonus)["is_final"]
        eventually(lambda: site.call("a", "GET", "/v1/markets/OPT/depth").is_success)

        site.at("18:00").post(
            "operator", f"{FUT}/settlement-price", {"product": "JUN", "price": "104"} | WHY
        )
        preview = site.post("operator", f"{FUT}/adjustments/preview", bonus)
        prices = [
            (p["before"]["base_price"], p["after"]["base_price"]) for p in preview["products"]
        ]
        assert (prices, preview["multiplier"], preview["orders"]) == (
            [("104", "52"), ("100", "50")],
            2,
            1,
        )
        assert status(site, "a", carried) == "open"
        for market in (FUT, "/v1/markets/OPT"):
            site.post("operator", f"{market}/adjustments", bonus)
        decided = {"event": "committee", "products": ["SEP"], "size": 13, "base_price": "49.5"}
        for wrong, field in (({"strike": "5"}, "strike"), ({"products": []}, "products")):
            refused = site.call("operator", "POST", f"{FUT}/adjustments", decided | wrong).json()
            assert (refused["code"], refused["faults"][0]["field"]) == ("product-terms", field)
        site.post("operator", f"{FUT}/adjustments", decided)
        site.at("2026-03-27 10:00").restart()
        september = site.get("a", f"{FUT}/products")["items"][1]
        assert (september["terms"]["size"], september["mid"]) == (13, "49.5")
        assert (status(site, "a", carried), site.get("a", "/v1/positions")["items"][0]["long"]) == (
            "cleared",
            10,
        )
        assert site.get("a", f"{FUT}/products")["items"][0]["ceiling"] == "62"
        [series] = site.get("a", "/v1/options")["items"]
        assert (series["strike"], Decimal(series["step"])) == ("50", Decimal("2.5"))
        site.post("operator", "/v1/options", option("NEW100"))
        replayed(site.store)
