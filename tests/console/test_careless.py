"""Forms that are sent again, sent late, or changed on their way."""

import json

import pytest

from tests.console.trading import API, enter, orders, submit
from tests.console.visitor import MARKET, PAGE, Visitor, open_market, parsed, text
from tests.site import OFFERS


@pytest.fixture
def trader(site):
    return Visitor(open_market(site.open()), "a")


def own_form(page):
    return page.xpath("//main//form[@method='post']")[0]


@pytest.mark.parametrize("limits", [{}, {"max_price": "1050"}])
def test_a_doubted_order_counts_once_however_its_ticket_is_sent_again(site, trader, limits):
    site.post("a", "/v1/limits", {"firm": "A", "max_quantity": 1000} | limits)
    ticket, typed = own_form(trader.read(MARKET)), {"side": "buy", "quantity": "5", "price": "1100"}
    first, second = (own_form(parsed(submit(trader, ticket, **typed))) for _ in range(2))
    answers = [submit(trader, first), submit(trader, second), submit(trader, ticket, **typed)]
    assert [answer.status_code for answer in answers] == [303] * 3
    assert len(orders(site, "a")) == 1


def test_a_version_that_no_page_has_shown_is_refused_at_once(site, trader):
    id = enter(site, "a", "buy", 5, "990")
    many = {str(number): ["day", "2026-01-01"] for number in range(5_000)}
    for seen in (many, {"price": ["text", "\ud800"]}, {"price": ["number", "1e99"]}, []):
        answer = trader.post(f"{MARKET}/do/cancel", {"id": id, "seen": json.dumps(seen)})
        assert (answer.status_code, "out of date" in answer.text) == (403, True)
    assert len(orders(site, "a")) == 1


def test_a_price_limit_with_two_readings_is_refused(site):
    answer = Visitor(site, "a", "hu").post("/register/do/limits", {"min_price": "1,010"})
    assert (answer.status_code, site.venue.register.limits) == (422, {})


@pytest.mark.parametrize(("section", "is_doubted"), [("equity", True), ("debt", False)])
def test_an_order_forms_limit_price_has_two_readings_only_for_a_share(site, section, is_doubted):
    typed = {"security.section": section, "limit_price": "99.125"}
    answer = Visitor(site, "main").post("/order-form", typed)
    assert ("is ambiguous" in answer.text) == is_doubted


def test_an_amendment_does_not_choose_another_account_for_one_that_was_closed(site, trader):
    site.post("operator", "/v1/accounts", {"firm": "A", "id": "A-2", "kind": "own"})
    id = site.post("a", OFFERS, {"quantity": 5, "price": "99", "account": "A-2"})["id"]
    site.post("operator", "/v1/accounts/close", {"firm": "A", "id": "A-2"})
    form = trader.read(f"{PAGE}?amend={id}").get_element_by_id("ticket")
    assert form.fields["account"] == ""
    answer = submit(trader, form, quantity="6")
    assert (answer.status_code, "A-1 " in text(parsed(answer), "own")) == (422, False)


def test_a_deal_beyond_the_firms_limit_is_confirmed_on_a_clients_account(site, trader):
    site.post("operator", "/v1/accounts", {"firm": "A", "id": "A-9", "kind": "client"})
    site.post("operator", "/v1/accounts/close", {"firm": "A", "id": "A-1"})
    site.post("a", "/v1/limits", {"firm": "A", "max_price": "900"})
    deal = {"side": "sell", "quantity": 10**6, "price": "1000", "account": "B-1"}
    id = site.post("b", f"{API}/deals", deal | {"counterparty": "A"})["id"]
    form = own_form(trader.read(f"{MARKET}/do/confirm-deal?id={id}"))
    warned = submit(trader, form, **{"mifid.client": "77"})
    assert "above your firm's limit" in text(parsed(warned))
    assert submit(trader, own_form(parsed(warned))).status_code == 303


def test_an_operator_who_adds_their_own_username_is_told_that_it_is_taken(site):
    user = {"username": "operator", "role": "auditor", "password": "a long enough password"}
    answer = Visitor(site, "operator").post("/register/do/users", user | {"stage": "review"})
    assert "is or was in use" in text(parsed(answer))


def test_an_order_against_the_accounts_own_is_doubted(site, trader):
    enter(site, "a", "sell", 5, "1000")
    ticket = {"side": "buy", "quantity": "5", "price": "1000"}
    answer = submit(trader, own_form(trader.read(MARKET)), **ticket)
    assert "own order at 1,000" in text(parsed(answer), "confirm")
