"""The Code's market on a running server: who sees what, the client, and the night."""

import json

import pytest

from licit import Client, Refused
from tests.market.code2011.listings import BOND, MAKER, listing
from tests.market.trading import replayed
from tests.scenario import at
from tests.site import MARKET, Site, eventually

WHY = {"reason": "a reason"}


def opened(site, **terms):
    site.at("10:00").post("operator", "/v1/instruments", listing(**terms))
    eventually(lambda: site.call("operator", "GET", f"{MARKET}/depth").is_success)
    return site


@pytest.fixture
def alfa(site):
    with Client(site.url, token="a", patience=5) as client:
        yield client
    replayed(site.store)


def test_the_client_trades_debt_by_yield_and_on_the_fix_board(site, alfa):
    opened(site, **BOND)
    order = {"side": "buy", "quantity": 50, "account": "A-1"}
    receipt = alfa.enter_order("NAP", **order, yield_percent="6.25", minimum=20)
    assert receipt.price == "98.8092"
    alfa.amend_order("NAP", receipt.id, minimum=30, validity="phase")
    [own], [booked] = alfa.orders("NAP"), alfa.order_book("NAP").buys
    assert (own.minimum, own.validity, booked.id, booked.minimum) == (30, "phase", receipt.id, 30)
    with pytest.raises(Refused) as refused:
        alfa.enter_order("NAP", **order, price="116")
    assert (refused.value.code, refused.value.rule) == ("outside-limit", "Code 8.2")

    proposal = alfa.propose_deal("NAP", **order, price="99", counterparty="B", trader="b")
    [waiting] = site.get("b", f"{MARKET}/deals")["items"]
    assert (waiting["trader"], waiting["settles"]) == ("b", "2026-03-30")
    assert site.get("outsider", f"{MARKET}/deals")["items"] == []
    with Client(site.url, token="b") as beta:
        beta.confirm_deal("NAP", proposal.id, account="B-1")
    [trade], depth = alfa.tape("NAP"), alfa.depth("NAP")
    assert (trade.kind, trade.buyer, trade.seller) == ("negotiated", "A", "B")
    assert (depth.closing_price, depth.floor, depth.ceiling) == (None, 85, 115)


def told(site, user):
    lists = [site.call(user, "GET", f"{MARKET}/{name}").text for name in ("tape", "depth", "book")]
    feeds = [site.pushed(user, path=f"{MARKET}/{name}") for name in ("feed", "events")]
    return "".join(lists) + json.dumps(feeds)


def test_names_and_the_book_by_order_are_for_staff_and_the_sections_members(site):
    opened(site).order("a", "buy", 7, "100")
    site.order("b", "sell", 2)
    hidden = [site.order("a", "sell", 1, stop="91").json()["id"]]
    hidden.append(site.order("a", "buy", 9, "99", all_or_none=True).json()["id"])
    for user in ("operator", "auditor", "main", "outsider"):
        [trade] = site.get(user, f"{MARKET}/tape")["items"]
        [pushed] = [
            data for _, event, data in site.pushed(user, path=f"{MARKET}/feed") if event == "trade"
        ]
        assert (trade["buyer"], trade["seller"], pushed) == ("A", "B", trade)
        book = site.get(user, f"{MARKET}/book")
        assert [(o["id"], o["quantity"], o["all_or_none"]) for o in book["buys"]] == [
            (None, 5, False),
            (None, 9, True),
        ]
        assert book["sells"] == []
        assert not any(id in told(site, user) for id in hidden)
    assert site.get("main", f"{MARKET}/book?limit=1")["more"]
    assert site.get("a", f"{MARKET}/trades")["items"][0]["seller"] == "B"

    site.post("operator", "/v1/access/end", {"firm": "C", "section": "equity"})
    for user in ("issuer", "outsider"):
        assert site.call(user, "GET", f"{MARKET}/book").status_code == 403
        assert '"trade"' in told(site, user)
        assert not any(word in told(site, user) for word in ('"A"', '"B"', "buyer"))


def test_a_reader_loses_the_names_with_its_access(site):
    opened(site).order("a", "buy", 9, "100")
    with Client(site.url, token="outsider") as rival:
        trades = (
            message.data for message in rival.follow_market("NAP") if message.event == "trade"
        )
        site.order("b", "sell", 1)
        assert next(trades)["buyer"] == "A"
        site.post("operator", "/v1/access/end", {"firm": "C", "section": "equity"})
        site.order("b", "sell", 2)
        assert "buyer" not in (later := next(trades))
        assert later["quantity"] == 2


def test_xtend_goes_on_hiding_names(site):
    site.at("10:00").open_market().order("a", "buy", 7, "1000")
    site.order("b", "sell", 2)
    assert site.call("main", "GET", f"{MARKET}/book").status_code == 404
    assert "buyer" not in told(site, "main") + site.call("a", "GET", f"{MARKET}/trades").text


def test_an_inactive_order_is_shown_only_to_its_owner(site):
    order = opened(site).order("a", "buy", 9, "99", all_or_none=True).json()["id"]
    site.at("17:01")
    assert site.get("b", f"{MARKET}/book")["buys"] == site.get("b", f"{MARKET}/depth")["buys"] == []
    assert site.get("a", f"{MARKET}/orders/{order}")["status"] == "open"


def test_a_makers_allowance_and_report_are_its_own(site):
    opened(site, makers=[MAKER]).at("18:00")
    for user, allowance in (("main", 60), ("auditor", 60), ("a", None)):
        [contract] = site.get(user, "/v1/instruments")["items"][0]["terms"]["makers"]
        assert (contract["size"], contract["allowance_minutes"]) == (10, allowance)
        rows = site.get(user, "/v1/market-makers?month=2026-03")["makers"]
        assert [(r["missed_seconds"], r["breach"]) for r in rows] == [("25200.000", True)] * bool(
            allowance
        )
    assert site.call("a", "GET", "/v1/market-makers?month=2026-03&firm=MAIN").status_code == 403


def test_the_servers_timer_ends_a_pause_after_a_restart_and_tells_everyone(location):
    with Site(location, "real") as site:
        opened(site).order("a", "buy", 1, "111")
        site.order("b", "sell", 1)
        site.restart()
        assert site.get("b", f"{MARKET}/depth")["halt"]["kind"] == "pause"
        site.clock.time = at("10:02")
        site.restart()
        assert site.get("b", f"{MARKET}/depth")["halt"] is None
        for stream in ("feed", "events"):
            halts = [
                d["halt"]
                for _, event, d in site.pushed("b", path=f"{MARKET}/{stream}")
                if event == "halt"
            ]
            assert [halt and halt["kind"] for halt in halts] == ["pause", None]


def test_between_two_days_a_cancellation_and_a_corporate_action_reach_the_next(location):
    with Site(location, "real") as site:
        site.at("2026-03-27 10:00").post("operator", "/v1/instruments", listing())
        eventually(lambda: site.call("a", "GET", f"{MARKET}/depth").is_success)
        gone, dear, cheap, early = (
            site.order("a", "buy", 1, price, validity="until-cancelled").json()["id"]
            for price in ("50", "99", "55", "50")
        )
        first = site.must("a", "DELETE", f"{MARKET}/orders/{early}", key="once")
        site.at("2026-03-27 18:00")
        assert site.must("a", "DELETE", f"{MARKET}/orders/{early}", key="once") == first
        assert site.call("b", "DELETE", f"{MARKET}/orders/{gone}").json()["code"] == "market-closed"
        assert site.get("a", f"{MARKET}/depth")["phase"] == "ended"

        receipt = site.must("a", "DELETE", f"{MARKET}/orders/{gone}")["receipt"]
        assert receipt["auction"] == "NAP-2026-03-30"
        site.post("operator", f"{MARKET}/base-price", {"price": "50", "reason": "a split"})
        assert site.order("a", "buy", 1, "50").json()["code"] == "market-closed"
        site.clock.time = at("2026-03-30 08:31")
        site.restart()
        orders = site.get("a", f"{MARKET}/orders?include_gone=true")["items"]
        assert {order["id"]: order["status"] for order in orders} == {
            gone: "cancelled",
            dear: "outside-limit",
            cheap: "open",
        }
        assert [day.phase for day in replayed(site.store)] == ["ended", "opening-call"]


def test_an_operator_suspends_and_clears_overnight_but_not_by_a_days_name(site):
    opened(site).order("a", "buy", 1, "99", validity="until-cancelled")
    site.at("18:00")
    by_name = site.call("operator", "POST", f"{MARKET}-2026-03-26/suspend", WHY)
    assert by_name.json()["code"] == "market-closed"
    site.post("operator", f"{MARKET}/suspend", WHY)
    site.post("operator", f"{MARKET}/clear", WHY)
    depth = site.at("2026-03-27 10:00").get("a", f"{MARKET}/depth")
    assert (depth["phase"], depth["halt"]["kind"], depth["buys"]) == (
        "continuous",
        "suspension",
        [],
    )
    assert site.call("a", "POST", f"{MARKET}/clear", {}).status_code == 403
