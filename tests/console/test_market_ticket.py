"""A market's ticket does what was seen, and doubts what looks like a slip."""

import pytest
from playwright.sync_api import expect

from tests.console.browsing import press
from tests.console.trading import API, enter, orders, send, submit
from tests.console.visitor import MARKET, Visitor, open_market, parsed, text

QUOTE = {"buy.quantity": "100", "buy.price": "990", "sell.quantity": "100", "sell.price": "1010"}
SLIPS = [
    ("limit", {"side": "sell", "price": "1.01"}, "99.9% away from the market's, 1,000"),
    ("limit", {"price": "1060"}, "6.0% away"),
    ("limit", {"price": "99"}, "90.1% away"),
    ("limit", {"price": "990", "quantity": "1000"}, "your firm's largest of late, 100"),
    ("market", {"quantity": "150"}, "as far as 1,080"),
    ("market", {"side": "sell", "quantity": "150"}, "shows only 100"),
    ("stop", {"stop": "990"}, "has reached the stop 990 already"),
    ("stop", {"stop": "10100"}, "The stop 10,100 is far"),
    ("stop", {"stop": "1010", "price": "1210"}, "far from its stop"),
    ("trailing-stop", {"trail_percent": "25"}, "by over 20%"),
    ("quote", QUOTE | {"sell.price": "10100"}, "910.0% away"),
]


@pytest.fixture
def market(site):
    return open_market(site)


def ticket(visitor, query=""):
    return visitor.read(f"{MARKET}?{query}").get_element_by_id("market-ticket")


def landing(visitor, answer):
    assert answer.status_code == 303
    return visitor.read(answer.headers["location"])


def test_a_slip_is_sent_only_from_its_confirmation(market):
    enter(market, "b", "sell", 100, "1010")
    enter(market, "b", "sell", 100, "1080")
    enter(market, "main", "buy", 100, "980")
    trader, before = Visitor(market, "main"), orders(market, "main")
    for kind, fields, warning in SLIPS:
        typed = {"side": "buy", "quantity": "100"} | fields
        asked = parsed(submit(trader, ticket(trader, f"ticket={kind}"), **typed))
        assert warning in text(asked, "confirm"), (kind, fields)
    assert orders(market, "main") == before
    stored = text(landing(trader, submit(trader, asked.forms[1])), "stored")
    assert "Buy 100 @ 990" in stored and "Sell 100 @ 10,100" in stored


def test_a_first_order_is_compared_with_the_book_but_not_with_what_rivals_hide(market):
    enter(market, "b", "sell", 900_000, "1010", peak=2000)
    enter(market, "b", "sell", 900_000, stop="900")
    trader = Visitor(market, "a")
    asked = submit(trader, ticket(trader), side="buy", quantity="20000", price="990")
    assert "all that the book shows, 2,000" in text(parsed(asked), "confirm")


def test_what_the_rules_refuse_is_not_put_up_for_confirmation(market):
    trader = Visitor(market, "a")
    answer = submit(trader, ticket(trader), side="buy", quantity="1", price="1200.3")
    assert "not a multiple of the tick" in text(parsed(answer), "e-price")


def test_a_second_click_is_not_doubted_for_what_the_first_has_done(market):
    enter(market, "b", "sell", 10, "1000")
    trader = Visitor(market, "a")
    form = ticket(trader, "ticket=market")
    first, second = (submit(trader, form, side="buy", quantity="10") for _ in range(2))
    assert first.headers["location"] == second.headers["location"]


def test_the_account_and_its_client_stay_for_the_next_order(market):
    market.post("operator", "/v1/accounts", {"firm": "A", "id": "A-9", "kind": "client"})
    trader = Visitor(market, "a")
    typed = {"side": "buy", "quantity": "5", "price": "990", "account": "A-9", "mifid.client": "77"}
    page = landing(trader, submit(trader, ticket(trader), **typed))
    assert "Account: A-9 · Client: 77" in text(page, "own")
    [cancel] = page.xpath("//a[.='Cancel']/@href")
    page = landing(trader, submit(trader, trader.read(cancel).forms[1]))
    fields = trader.read(page.get_element_by_id("ticket-4").get("href")).forms[1].fields
    assert (fields["account"], fields["mifid.client"], fields["quantity"]) == ("A-9", "77", "")


def test_an_amendment_does_not_restore_what_a_colleague_has_changed(market):
    id, trader = enter(market, "a", "buy", 100, "990"), Visitor(market, "a")
    form = ticket(trader, f"amend={id}")
    assert "nothing was changed" in text(parsed(submit(trader, form)))
    market.must("a2", "PATCH", f"{API}/orders/{id}", {"price": "970"})
    refused = parsed(submit(trader, form, quantity="120"))
    assert "Price was 990, and is now 970" in text(refused)
    enter(market, "b", "sell", 10, "970")
    again = refused.get_element_by_id("market-ticket")
    assert [submit(trader, again).status_code for _ in range(2)] == [303, 303]
    [order] = orders(market, "a")
    assert (order["quantity"], order["price"], order["filled"]) == (120, "970", 10)


def test_a_tenfold_amendment_is_shown_beside_the_old_terms(market):
    id, trader = enter(market, "a", "buy", 100, "990"), Visitor(market, "a")
    asked = parsed(submit(trader, ticket(trader, f"amend={id}"), quantity="1000"))
    assert "Buy 100 @ 990" in text(asked) and "100 → 1,000" in text(asked)
    assert submit(trader, asked.forms[1]).status_code == 303
    assert [order["quantity"] for order in orders(market, "a")] == [1000]


def test_a_trailing_stops_move_does_not_refuse_its_amendment(market):
    id, trader = enter(market, "a", "sell", 100, trail="50"), Visitor(market, "a")
    form = ticket(trader, f"amend={id}")
    enter(market, "b", "sell", 1, "1010")
    enter(market, "main", "buy", 1, "1010")
    assert "Stop price: 960 · Distance: 50" in text(
        landing(trader, submit(trader, form, quantity="90")), "stored"
    )


def test_an_order_that_has_filled_says_so_and_opens_no_ticket(market):
    id, trader = enter(market, "a", "buy", 100, "990"), Visitor(market, "a")
    form = ticket(trader, f"amend={id}")
    enter(market, "b", "sell", 100, "990")
    for page in (trader.read(f"{MARKET}?amend={id}"), parsed(submit(trader, form, price="991"))):
        assert "no longer be amended: Buy 100 @ 990" in text(page, "stored")
        assert not page.xpath("//*[@id='market-ticket']")
    assert "no longer open" in text(parsed(trader.get(f"{MARKET}/do/cancel?id={id}")))


def test_a_cancellation_is_refused_for_an_order_that_has_changed(market):
    id, trader = enter(market, "a", "buy", 100, "990"), Visitor(market, "a")
    form = trader.read(f"{MARKET}/do/cancel?id={id}").forms[1]
    market.must("a2", "PATCH", f"{API}/orders/{id}", {"quantity": 50})
    refused = parsed(submit(trader, form))
    assert "Quantity was 100, and is now 50" in text(refused, "confirm")
    assert [submit(trader, refused.forms[1]).status_code for _ in range(2)] == [303, 303]
    assert orders(market, "a") == []


def test_an_immediate_order_says_how_much_it_traded(market):
    trader = Visitor(market, "a")
    for said in ("Nothing traded, and the order is gone", "Only a part traded"):
        answer = send(market, "a", "limit", price="1000", quantity="10", condition="ioc")
        assert text(landing(trader, answer), "stored").startswith(said)
        enter(market, "b", "sell", 4, "1000")


def test_a_trader_goes_on_amending_when_the_stop_triggers(market, screen):
    id = enter(market, "a", "buy", 100, "1005", stop="1010")
    page = screen("a", f"{MARKET}?amend={id}")
    page.fill("#f-quantity", "80")
    enter(market, "b", "sell", 1, "1010")
    enter(market, "main", "buy", 1, "1010")
    expect(page.locator("#stored")).to_contain_text("Its stop has triggered")
    expect(page.locator("#f-stop")).to_have_count(0)
    press(page, "Enter")
    expect(page.locator("#market-ticket")).to_contain_text("Stop triggered was No, and is now Yes")
    press(page, "Enter")
    expect(page.locator("#stored")).to_contain_text("Accepted and stored: Buy 80 @ 1,005")


def test_a_level_fills_the_ticket_and_the_chart_follows_the_trades(market, screen):
    enter(market, "b", "sell", 1500, "1002")
    market.post("operator", "/v1/accounts", {"firm": "A", "id": "A-2", "kind": "own"})
    enter(market, "a", "sell", 400, "1002", account="A-2")
    page = screen("a", f"/language/hu?next={MARKET}")
    expect(page.locator("#sells .mine .own")).to_have_text("400")
    page.locator("#sells .level").click()
    expect(page.locator("#f-quantity")).to_have_value("1900")
    page.keyboard.type("1200")
    press(page, "Enter")
    expect(page.locator("#chart .u-value")).to_have_text(["10:00", "1 002", "1 200"])
    enter(market.at("10:07"), "main", "buy", 5, "1002")
    expect(page.locator("#chart .u-value")).to_have_text(["10:07", "1 002", "5"])

    page.select_option("#f-side", "sell")
    page.fill("#f-quantity", "5")
    page.fill("#f-price", "101")
    press(page, "Enter")
    expect(page.locator("#escape")).to_be_focused()
    press(page, "Enter")
    expect(page.locator("#f-price")).to_have_value("101")
    assert len(orders(market, "a")) == 1
