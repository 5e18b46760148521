"""An auction's page, for those who run it."""

import pytest

from infrastructure.store.location import Location
from tests.console.steps import links, said, send, take, words
from tests.console.visitor import PAGE, Visitor, parsed, text
from tests.scenario import (
    BOND,
    BOTH,
    COMPETITIVE,
    NAME,
    SHARE,
    at,
    form_fields,
    period,
)
from tests.site import AUCTION, Site

TEN = at("10:00")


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
    for typed in ({"price": "1250"}, {}):
        asked = parsed(send(issuer, issuer.read(PAGE), typed))
        assert "Limit price 1,250" in said(asked)
        assert send(issuer, asked).status_code == 303


def test_an_outages_bar_says_what_holds_until_a_new_schedule_overtakes_it(site):
    operator, dealer = Visitor(site.open().at("10:30"), "operator"), Visitor(site, "a")
    outage = {"scope": "total", "reason": "No line"}
    take(operator, "Declare an outage", outage | {"since": "10:05"})
    assert "from 10:05:00. Bidding stays open as scheduled" in words(dealer, "outage")
    assert "Set a new schedule" in words(operator, "state")
    take(operator, "Set a new schedule", {"periods.0.end": "11:30", "reason": "Mended"})
    assert "outage" not in words(dealer, "heading")
    assert "Competitive collection: 10:05:00 – 11:30:00" in words(dealer, "news")
    assert "End the outage" in words(operator, "state")

    take(operator, "Declare an outage", outage)
    assert dealer.read(PAGE).find_class("heading")[0].find_class("alarm")
    site.at("11:30")
    assert "Collection has closed" in words(dealer, "outage")
    assert not dealer.read(PAGE).find_class("heading")[0].find_class("alarm")


@pytest.mark.parametrize(
    "path", [f"/public/{NAME}", f"{AUCTION}/documents/announcement?language=en"]
)
def test_an_announcement_dates_a_period_that_ends_on_another_day(site, path):
    site.announce(periods=[COMPETITIVE, period("transaction", "12:00", "2026-03-27T11:30:00Z")])
    assert "26 March 2026 12:00:00 – 27 March 2026 12:30:00" in Visitor(site, "a").get(path).text


def test_the_order_is_offered_once_the_wait_for_deletions_is_over(tmp_path):
    with Site(Location(tmp_path), purpose="real") as site:
        site.post("issuer", "/v1/notices", {"auction": NAME, "auctioneer": "ISSUER", "start": TEN})
        site.post("operator", "/v1/notices/confirm", {"auction": NAME})
        periods = [COMPETITIVE, period("transaction", "11:00", "14:00")]
        site.post("main", "/v1/auctions", form_fields(periods=periods))
        operator, record = Visitor(site, "operator"), "Record the auction order"
        assert not links(operator, "Accept the order form")
        take(Visitor(site, "issuer"), "Sign the order form")
        take(operator, "Accept the order form")
        site.at("10:00").bid("a", 100, "99")
        site.at("11:01").post("issuer", f"{AUCTION}/minutes", {"quantity": 100})
        take(Visitor(site, "main"), "Countersign the minutes")
        assert not links(operator, record)
        assert "dealers may ask for a deletion until" in words(operator, "state")
        token = operator.read(PAGE).body.get("data-token")
        site.clock.time = at("11:16")
        assert operator.read(PAGE).body.get("data-token") != token
        take(operator, record)


@pytest.mark.parametrize(
    "terms, hour, title, why",
    [
        ({}, "10:00", "Set a new schedule", "needs a total outage"),
        ({"minimum_total": 5}, "11:00", "Declare it unsuccessful", "miss no minimum"),
        ({"security": BOND | {"government": True}}, "10:00", "Declare an outage", "government"),
    ],
)
def test_a_step_that_would_be_refused_has_its_reason_and_no_link(site, terms, hour, title, why):
    site.open(**terms).bid("a", 10, "99")
    operator = Visitor(site.at(hour), "operator")
    assert not links(operator, title)
    assert why in words(operator, "actions").partition(title)[2]


def test_only_a_suspended_firms_counteroffers_can_be_removed(site):
    site.open().bid("a", 10, "99")
    suspended = site.bid("b", 20, "98").json()["id"]
    site.post("operator", "/v1/suspensions", {"firm": "B", "ground": "own-request", "reason": "x"})
    found = links(Visitor(site, "operator"), "Remove", f"{PAGE}?book")
    assert found == [f"{PAGE}/do/book/remove?id={suspended}"]


@pytest.mark.parametrize("user", ["operator", "auditor", "issuer"])
def test_those_who_ran_it_get_the_confirmation_of_each_firm_that_traded(site, user):
    site.open().bid("a", 100, "99")
    site.bid("b", 100, "98")
    site.match()
    visitor = Visitor(site, user)
    [link] = visitor.read(PAGE).xpath("//a[starts-with(text(), 'Trade confirmation')]/@href")
    assert "firm=A" in link
    assert visitor.get(link).status_code == 200


def test_a_missed_minimum_is_the_next_step(site):
    site.open(minimum_total=50).bid("a", 10, "99")
    issuer = Visitor(site.at("12:00"), "issuer")
    assert "miss the minimum" in words(issuer, "state")
    assert "Lower the minimum Declare it unsuccessful" in words(issuer, "state")


def test_an_order_form_is_offered_only_in_the_editions_in_which_one_may_send_it(site):
    def editions(user):
        form = Visitor(site, user).read("/order-form")
        return set(form.xpath("//select[@name='edition']/option/@value"))

    assert ("2026" in editions("main"), "2022" in editions("issuer")) == (True, True)
    assert editions("main") ^ editions("issuer") == editions("operator")
    site.post("main", "/v1/auctions", form_fields())
    assert not links(Visitor(site, "issuer"), "Open the order form")
    assert "Main dealer's account MAIN-1" in words(Visitor(site, "issuer"), "state")
