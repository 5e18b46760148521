"""A market's pages say what is so, offer what can succeed, and let each role finish its work."""

import asyncio

import pytest

from domain.core.messages import Actor
from domain.core.streams import log_stream, market_stream
from licit.console.tables import ROWS_ON_A_PAGE
from licit.services.market.overnight import with_carried_orders
from tests.console.trading import API, enter, orders, send, submit
from tests.console.visitor import MARKET, TICKER, Visitor, open_market, parsed, text

DAY = f"{TICKER}-2026-03-26"


@pytest.fixture
def market(site):
    return open_market(site)


def links(page, id):
    return {a.text_content(): a.get("href") for a in page.get_element_by_id(id).xpath(".//a")}


def confirm(visitor, address, **typed):
    answer = submit(visitor, visitor.read(address).forms[1], **typed)
    assert answer.status_code == 303
    return visitor.read(answer.headers["location"])


def test_an_order_shows_its_terms_and_what_it_waits_for(market):
    enter(market, "a", "buy", 1, "990", only_in="closing")
    enter(market, "a", "buy", 2, "990", condition="boc", validity="until-date", until="2026-04-01")
    page = Visitor(market, "a").read(MARKET)
    dated, closing = (
        " ".join(row.text_content().split()) for row in page.xpath("//*[@id='own']//tbody/tr")
    )
    assert "Book or cancel · Validity: 1 April 2026 · Account: A-1" in dated
    assert "In the book" in dated
    assert "The closing auction" in closing and "Awaits its auction" in closing
    assert page.xpath("//*[@id='buys']//td[contains(@class, 'own')]/text()") == ["2"]


def test_the_chart_has_a_point_for_each_minute_in_which_the_book_traded(market):
    assert "Reference price" in text(Visitor(market, "a").read(MARKET), "series")
    for time, price in (("10:00", "1000"), ("10:00:59", "1002"), ("10:01", "998")):
        enter(market.at(time), "a", "buy", 3, price)
        enter(market, "b", "sell", 3, price)
    series = Visitor(market, "issuer").read(MARKET).get_element_by_id("series")
    assert series.get("data-minutes").split() == ["1774515600000,1002,6", "1774515660000,998,3"]
    assert "Last price998" in series.text_content()


@pytest.mark.parametrize(
    ("path", "body", "why"),
    [
        (f"{API}/halt", {"reason": "News"}, "trading is halted"),
        ("/v1/trader-suspensions", {"username": "a"}, "a is suspended"),
        ("/v1/suspensions", {"firm": "A", "ground": "own-request", "reason": "-"}, "A's access"),
    ],
)
def test_a_barred_trader_is_told_why_and_can_only_cancel(market, path, body, why):
    enter(market, "a", "buy", 1, "990")
    market.post("operator", path, body)
    trader = Visitor(market, "a")
    page = trader.read(MARKET)
    assert why in text(page, "bar") and not page.xpath("//*[@id='market-ticket']")
    [(name, cancel)] = links(page, "own-rows").items()
    assert name == "Cancel" and "Cancelled: Buy 1 @ 990" in text(confirm(trader, cancel), "stored")


def test_an_overnight_order_is_carried_until_the_kill_switch(market):
    enter(market, "a", "buy", 1, "990", validity="until-cancelled")
    trader = Visitor(market.at("18:00"), "a")

    def listed(firm):
        found = with_carried_orders(market.venue, Actor("-", "trader", firm))
        return [day.market for day in asyncio.run(found)]

    page = trader.read(MARKET)
    assert "Carried over" in text(page, "own") and not links(page, "own-rows")
    assert (listed("A"), listed("B")) == ([DAY], [])
    for on in (True, False):
        market.post("a", "/v1/kill-switches", {"firm": "A", "on": on})
        assert "Removed (Kill switch)" in text(trader.read(MARKET), "own")
        assert listed("A") == []
    assert "Audit bundle" in links(Visitor(market, "auditor").read(MARKET), "controls")


def test_deals_are_proposed_and_then_confirmed_declined_or_withdrawn(market):
    a, b = Visitor(market, "a"), Visitor(market, "b")
    for visitor, step in ((b, "Decline"), (a, "Withdraw"), (b, "Confirm")):
        form = a.read(f"{MARKET}?ticket=deal").forms[1]
        sent = submit(a, form, side="buy", quantity="9000", price="1001", counterparty="B")
        assert "waiting to be confirmed: Buy 9,000" in text(a.read(sent.headers["location"]))
        assert "Sell 9,000 @ 1,001 · Counterparty: A" in text(b.read(MARKET), "deals")
        address = links(visitor.read(MARKET), "deals")[step]
        assert "9,000" not in Visitor(market, "main").get(address).text
        said = text(confirm(visitor, address), "stored")
        assert said.startswith(
            "The deal has traded: Sell" if step == "Confirm" else "The deal is off"
        )
    assert [trade["quantity"] for trade in market.get("a", f"{API}/tape")["items"]] == [9000]


def test_both_sides_of_a_deal_are_warned_of_its_price(market):
    asked = parsed(send(market, "a", "deal", price="1500", counterparty="B", check="true"))
    assert "50.0% away" in text(asked, "confirm")
    submit(Visitor(market, "a"), asked.forms[1])
    b = Visitor(market, "b")
    assert "50.0% away" in text(b.read(links(b.read(MARKET), "deals")["Confirm"]), "confirm")


def test_an_operator_finds_and_removes_an_order_and_its_looks_are_recorded(market):
    enter(market, "a", "buy", 11, "990")
    enter(market, "b", "buy", 22, "980")
    operator, log = Visitor(market, "operator"), log_stream(market_stream(DAY))
    operator.read(MARKET)
    assert market.venue.store.last(log) is None
    page = operator.read(f"{MARKET}/orders?firm=B")
    assert (market.venue.store.last(log).version, page.body.get("data-subject")) == (1, "")
    assert "990" not in text(page, "rows")
    assert not links(Visitor(market, "auditor").read(f"{MARKET}/orders"), "rows")
    confirm(operator, links(page, "rows")["Remove"], reason="Off the market")
    assert "Removed (Off the market)" in text(Visitor(market, "b").read(MARKET), "own")
    assert Visitor(market, "a").get(f"{MARKET}/orders?firm=B").status_code == 403


def test_a_firm_pages_through_its_orders_and_trades(market):
    order = {"side": "buy", "quantity": 1, "price": "1000", "account": "A-1"}
    market.post("a", f"{API}/orders/batch", {"actions": [{"enter": order}] * ROWS_ON_A_PAGE})
    enter(market, "a", "buy", 1, "1000")
    trader = Visitor(market, "a")
    assert text(trader.read(MARKET), "buys").count(str(ROWS_ON_A_PAGE + 1)) == 3
    enter(market, "b", "sell", ROWS_ON_A_PAGE + 1, "1000")
    for name in ("orders?all=true", "trades", "tape"):
        first = trader.read(f"{MARKET}/{name}")
        second = trader.read(links(first, "list")["Next page"])
        assert [len(page.xpath("//tbody/tr")) for page in (first, second)] == [ROWS_ON_A_PAGE, 1]


def test_an_operator_is_offered_only_the_steps_that_can_succeed(market):
    enter(market, "a", "buy", 1, "990")
    operator = Visitor(market, "operator")
    offered = links(operator.read(MARKET), "controls")
    assert not offered.keys() & {"Resume trading", "End the call"}
    offered = links(confirm(operator, offered["Halt trading"], reason="News"), "controls")
    assert "Resume trading" in offered and "Halt trading" not in offered
    assert "News" in text(operator.read(offered["Resume trading"]), "confirm")
    assert "Trading pauses after a halt" in text(confirm(operator, offered["Resume trading"]))
    assert len(orders(market, "a")) == 1
