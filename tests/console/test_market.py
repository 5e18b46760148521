"""A market's page: its tickets, its controls, and what it keeps from rivals."""

import re
from itertools import product

import pytest
from playwright.sync_api import expect

from infrastructure import kinds
from tests.console.browsing import click, press
from tests.console.test_browser import overheard
from tests.console.test_pages import MARKUP, ODD, unlabelled
from tests.console.trading import API, orders, send, submit
from tests.console.visitor import MARKET, TICKER, Visitor, open_market, parsed, text

TICKETS = {
    "limit": {"price": "990", "condition": "boc", "validity": "until-date", "until": "2026.04.01"},
    "market": {"only_in": "closing"},
    "iceberg": {"price": "990", "peak": "2000"},
    "stop": {"stop": "1010", "price": "1012"},
    "trailing-stop": {"trail_percent": "1,125"},
    "one-cancels-other": {"price": "990", "stop": "1010"},
}
QUOTE = {"buy.quantity": "5", "buy.price": "990", "sell.quantity": "6", "sell.price": "1010"}


@pytest.fixture
def market(site):
    return open_market(site)


def type_order(page, side, *figures):
    expect(page.locator("#f-side")).to_be_focused()
    page.keyboard.press(side)
    for figure in figures:
        page.keyboard.press("Tab")
        page.keyboard.type(figure)


def choose(page, digit):
    expect(page.locator("#f-side")).to_be_focused()
    press(page, str(digit))


def test_two_rivals_trade_and_learn_nothing_more_of_each_other(market, screen):
    a, b = screen("a", "/"), screen("b", MARKET)
    click(a, TICKER, "link")
    choose(a, 3)
    type_order(a, "s", "23457", "1002", "1600")
    heard_by_b = overheard(b)
    press(a, "Enter")
    expect(a.locator("#stored")).to_contain_text("Sell 23,457 @ 1,002")
    choose(a, 4)
    type_order(a, "s", "4321", "941")
    press(a, "Enter")
    expect(a.locator("#own")).to_contain_text("Awaits its stop")

    heard_by_a = overheard(a)
    type_order(b, "b", "600", "1002.3")
    expect(b.locator("#sells")).to_contain_text("1,600")
    press(b, "Enter")
    expect(b.locator("#e-price")).to_contain_text("not a multiple of the tick")
    expect(b.locator("#f-price")).to_be_focused()
    b.fill("#f-price", "1002")
    with b.expect_navigation():
        b.get_by_role("button", name="Send").dblclick()
    for page, side in ((a, "Sell"), (b, "Buy")):
        expect(page.locator("#fills tbody")).to_have_text(re.compile(f"{side} 600"))
        expect(page.locator("#sells")).to_contain_text("1,000")
    assert len(market.get("a", f"{API}/tape")["items"]) == 1

    choose(b, 6)
    type_order(b, "b", "77", "990", "1063")
    press(b, "Enter")
    click(b, "Amend", "link")
    b.fill("#f-quantity", "55")
    press(b, "Enter")
    expect(a.locator("#buys")).to_contain_text("55")
    click(b, "Cancel", "link")
    expect(b.locator("#confirm")).to_contain_text("Buy 55 @ 990")
    press(b, "Enter")
    expect(b.locator("#stored")).to_contain_text("Cancelled: Buy 55 @ 990")
    expect(a.locator("#buys")).not_to_contain_text("55")

    operator = screen("operator", MARKET)
    click(operator, "Halt trading", "link")
    operator.fill("#f-reason", "News is pending")
    click(operator, "Halt trading")
    expect(b.locator("#heading")).to_contain_text("News is pending")
    expect(b.locator("#market-ticket")).to_have_count(0)
    click(a, "Kill switch", "link")
    with a.expect_navigation():
        a.locator("#confirmed").click()
    expect(a.locator("#stored")).to_contain_text("kill switch is on")
    assert orders(market, "a") == []
    click(operator, "Resume trading", "link")
    click(operator, "Resume trading")
    expect(b.locator("#heading")).to_contain_text("Volatility call")

    assert "1,600" in "".join(heard_by_b)
    assert not re.findall(r"\b(?:2[23],?[48]57|4,?321|941|A-1)\b|>A<", "".join(heard_by_b))
    assert not re.findall(r"\b(?:1,?063|B-1)\b|>B<", "".join(heard_by_a))


@pytest.mark.parametrize("language", ["en", "hu"])
def test_each_ticket_enters_its_kind_of_order_and_offers_its_amendment(market, language):
    visitor = Visitor(market, "main", language)
    for kind, fields in (TICKETS | {"quote": QUOTE}).items():
        page = visitor.read(f"{MARKET}?ticket={kind}")
        ids = page.xpath("//@id")
        assert (unlabelled(page), len(set(ids))) == ([], len(ids))
        assert fields.keys() <= set(page.get_element_by_id("market-ticket").inputs.keys())
        assert send(market, "main", kind, language, **fields).status_code == 303
    entered = orders(market, "main")
    assert [order["kind"] for order in entered] == [*TICKETS, "quote", "quote"]
    for order in entered[:-2]:
        form = visitor.read(f"{MARKET}?amend={order['id']}").get_element_by_id("market-ticket")
        assert visitor.post(form.action, dict(form.fields, quantity="19000")).status_code == 303
    assert send(market, "main", "withdraw-quote").status_code == 303
    assert [order["quantity"] for order in orders(market, "main")] == [19_000] * len(TICKETS)


def test_a_forgotten_figure_never_makes_a_market_order(market):
    for kind, field in [("limit", "price"), ("stop", "stop"), ("trailing-stop", "trail")]:
        assert "is missing" in text(parsed(send(market, "a", kind)), f"e-{field}")
    assert orders(market, "a") == []


def test_bad_input_is_refused_with_a_reason_and_stays_text(market):
    for kind in (*TICKETS, "quote", "deal", "amend", "cancel", "confirm-deal", "end-deal"):
        form = Visitor(market, "main").read(f"{MARKET}?ticket={kind}").forms[1]
        names = {"id", *form.inputs.keys()} - {"csrf", "key"}
        for odd in ODD:
            answer = send(market, "main", kind, **dict.fromkeys(names, odd))
            assert (answer.status_code, "<b>" in answer.text) == (422, False), (kind, odd)
            assert parsed(answer).find_class("faults"), (kind, odd)
    names = "id", "amend", "stored", "ticket", "account", "firm", "after"
    for user, rest in product(("a", "operator"), ("", "/do/cancel", "/do/remove", "/orders")):
        for odd, name in product(ODD[:3], names):
            answer = Visitor(market, user).get(MARKET + rest, params={name: odd})
            assert answer.status_code < 500 and "<b>" not in answer.text, (rest, name, odd)
    for odd in ODD:
        assert Visitor(market, "a").get("/pulse", params={"market": odd}).status_code < 500
    send(market, "operator", "halt", reason=MARKUP)
    assert MARKUP in text(Visitor(market, "a").read(MARKET), "heading")


def test_only_a_trader_orders_and_only_an_operator_halts(market):
    for user in ("operator", "auditor", "issuer"):
        assert send(market, user, "limit", price="990").status_code == 403
    assert send(market, "a", "halt", reason="-").status_code == 403
    rivals = {"firm": "B", "on": "true"}
    assert Visitor(market, "a").post("/register/do/kill-switches", rivals).status_code == 303
    assert list(market.venue.register.kill_switches) == [("A", "firm")]


@pytest.mark.parametrize("user", ["a", "operator", "issuer"])
def test_the_page_and_its_pulse_move_only_with_what_the_visitor_may_see(market, user):
    visitor = Visitor(market, user)

    def seen():
        texts = [visitor.get(path).text for path in (MARKET, f"/pulse?market={TICKER}")]
        return [re.sub('name="key" value="[^"]+"', "", text) for text in texts]

    send(market, "b", "iceberg", price="990", peak="2000")
    before = seen()
    [iceberg] = orders(market, "b")
    assert send(market, "b", "stop", stop="1010").status_code == 303
    assert send(market, "b", "limit", price="990.001").status_code == 422
    assert send(market, "b", "amend", id=iceberg["id"], quantity="19000").status_code == 303
    if user != "operator":  # Staff see the whole register.
        market.post("main", "/v1/kill-switches", {"firm": "MAIN", "on": True})
    assert seen() == before
    send(market, "b", "limit", price="991")
    assert all(now != then for now, then in zip(seen(), before, strict=True))


def test_a_switch_is_not_turned_off_by_a_word_that_is_not_false(market):
    operator, path = Visitor(market, "operator"), "/register/do/kill-switches"
    answers = [operator.post(path, {"firm": "B", "on": on}).status_code for on in ("True", "yes")]
    assert (answers, market.venue.register.killed_by("B")) == ([303, 422], ["exchange"])


def test_a_rivals_order_cannot_be_shown_by_naming_it(market):
    send(market, "b", "stop", stop="1017")
    [stop] = orders(market, "b")
    address = f"{MARKET}?amend={stop['id']}&stored={stop['id']}"
    for user, sees in (("b", True), ("a", False)):
        page = Visitor(market, user).read(address)
        assert ("1,017" in text(page, "stored"), "1017" in page.xpath("//@value")) == (sees, sees)


def test_an_auditor_finds_an_ended_day_and_its_bundle(market):
    send(market, "a", "limit", price="990")
    auditor, search = Visitor(market.at("18:00"), "auditor"), f"/?q={TICKER}"
    [day] = auditor.read(search).xpath("//*[@id='markets']//@href")
    [bundle] = auditor.read(day).xpath("//@href[contains(., 'bundle')]")
    assert auditor.get(bundle).headers["content-type"] == "application/zip"
    assert day in auditor.get("/?last=2026-03-26").text
    assert day not in auditor.get(f"{search}&first=2026-03-27").text
    assert bundle not in Visitor(market, "a").get(day).text


def test_a_call_shows_its_price_and_earliest_end_and_the_operator_ends_a_long_one(market):
    send(market, "a", "limit", price="1300", quantity="10")
    send(market, "b", "limit", price="1300", quantity="10", side="sell")
    [view] = market.venue.views.unfinished(kinds.MARKET).values()
    earliest = str(int(view.day.not_before.timestamp()) * 1000)
    page = Visitor(market, "a").read(MARKET)
    assert text(page, "indicative") == "1,300"
    for shown in (page, Visitor(market, "a").read("/").get_element_by_id("markets")):
        assert shown.xpath(".//@data-until") == [earliest]
    operator = Visitor(market, "operator")
    for button in ("next-phase-button", "end-call-button"):
        form = operator.read(operator.read(MARKET).get_element_by_id(button).get("href")).forms[1]
        assert submit(operator, form).status_code == 303
        market.at("10:00")
    assert "1,300" in text(operator.read(MARKET), "tape")
    assert "no extended volatility call" in text(parsed(operator.post(form.action)))


@pytest.mark.parametrize("language", ["en", "hu"])
def test_the_register_lists_instruments_rates_and_kill_switches(market, language):
    operator = Visitor(market, "operator", language)
    operator.post("/register/do/euro-rates", {"day": "2026-03-25", "forints": "391,5"})
    operator.post("/register/do/kill-switches", {"firm": "B", "on": "true"})
    for listing, shown in [("instruments", "MAIN"), ("euro-rates", "391"), ("kill-switches", "B")]:
        assert shown in operator.read(f"/register/{listing}").xpath("string(//tbody/tr)")


@pytest.mark.parametrize("path", ["limit", "quote", "amend"])
def test_a_price_beyond_the_firms_own_limits_goes_through_once_it_is_confirmed(market, path):
    send(market, "main", "limit", price="1000", quantity="20000")
    [order] = orders(market, "main")
    market.post("main", "/v1/limits", {"firm": "MAIN", "min_price": "995"})
    fields = {"price": "990", "id": order["id"], **QUOTE}
    assert send(market, "main", path, **fields).status_code == 422
    asked = parsed(send(market, "main", path, check="true", **fields))
    assert "The price is below your firm's limit of 995." in text(asked, "confirm")
    assert submit(Visitor(market, "main"), asked.forms[1]).status_code == 303
    assert "990" in [order["price"] for order in orders(market, "main")]


def test_a_trader_is_shown_the_exchanges_kill_switch_and_offered_only_its_own(market):
    Visitor(market, "operator").post("/register/do/kill-switches", {"firm": "A", "on": "true"})
    visitor = Visitor(market, "a")
    for on, offered in (("true", "Lift your firm's own"), ("false", "Kill switch")):
        visitor.post("/register/do/kill-switches", {"on": on})
        page = visitor.read(MARKET)
        assert "the exchange's kill switch is on" in text(page, "stored")
        assert offered in text(page, "kill-switch")
