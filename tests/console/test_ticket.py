"""An auction's ticket, through plain HTTP."""

import pytest

from infrastructure.errors import StoreError
from tests.console.visitor import PAGE, Visitor, parsed, text
from tests.scenario import (
    COMPETITIVE,
    EDITION_2022,
    SHARE,
    TRANSACTION,
    form_fields,
    period,
)
from tests.site import AUCTION, OFFERS


@pytest.mark.parametrize("language", ["en", "hu"])
def test_both_decimal_marks_work_in_both_languages(site, language):
    trader = Visitor(site.open(), "a", language)
    for quantity, price in [("1 000", "99,5"), ("1000", "99.5")]:
        trader.bid(quantity=quantity, price=price)
    stored = [(offer["quantity"], offer["price"]) for offer in site.get("a", OFFERS)["items"]]
    assert stored == [(1000, "99.50")] * 2
    assert {"en": "1,000 99.50", "hu": "1 000 99,50"}[language] in " ".join(
        " ".join(trader.read(PAGE).xpath("//*[@id='own']//td/text()")).split()
    )


@pytest.mark.parametrize("language", ["en", "hu"])
def test_three_decimals_are_never_thousands_in_a_bonds_price(site, language):
    trader = Visitor(site.open(tick="0.001"), "a", language)
    trader.bid(rows="1\t99,125\n2\t99.125")
    assert [offer["price"] for offer in site.get("a", OFFERS)["items"]] == ["99.125"] * 2


def test_one_bad_pasted_row_is_named_and_none_is_entered(site):
    trader = Visitor(site.open(), "a")
    for step in ("review", "send"):
        page = parsed(trader.bid(step, rows="10\t99\n\n20\t99.001"))
        assert "Row 3, price" in text(page, "ticket")
        assert page.get_element_by_id("f-rows").value.strip() == "10\t99\n\n20\t99.001"
    assert site.get("a", OFFERS)["items"] == []


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("10\t99\tA-1\t\t20\t98", "Row 1: column 5 is no part"),
        ("Quantity;Bid\n10;99", "Row 1: the column 'Bid' is not understood"),
        ("Nominal;Price\n10;99", "Row 1: the column 'Nominal' is not understood"),
        ("Quantity;Price;Price\n10;99;98", "Row 1: the column 'Price' repeats"),
        ("Quantity (thousands);Price\n10;99", "'Quantity (thousands)' is in another unit"),
        ("Quantity;Price\n10;99;A-2", "Row 2: column 3 is no part"),
        ("10;99;NK", "Row 1, account"),
        ("1\n" * 100_000, "should be fewer than"),
    ],
    ids=["no heading", "unknown", "unknown quantity", "repeated", "unit", "beyond", "NK", "long"],
)
def test_no_pasted_cell_is_ignored(site, rows, fault):
    trader = Visitor(site.open(), "a")
    assert fault in text(parsed(trader.bid(rows=rows)), "ticket")
    assert site.get("a", OFFERS)["items"] == []
    assert trader.bid(rows="Order #\tQuantity\tPrice\t\n7\t10\t99\t\t").status_code == 303


def test_pasted_headings_are_understood_and_a_second_paste_may_bring_its_own(site):
    site.open().post("operator", "/v1/accounts", {"firm": "A", "id": "A-C", "kind": "client"})
    rows = "Order #\tQuantity\tBid yield\tTrading account\tClient code\n7\t30\t6,7\tA-C\t77\n"
    rows += "Ár\tMennyiség\n99\t20\n"
    trader = Visitor(site, "a")
    assert "Columns that are not usedOrder #" in text(parsed(trader.bid("review", rows=rows)))
    own = trader.read(trader.bid(rows=rows).headers["location"])
    assert "3099.17 A-C Client 77" in text(own, "own")
    assert "2099.00 A-1" in text(own, "own")


def test_the_account_stays_as_chosen_after_a_bid(site):
    trader = Visitor(site.open(), "a")
    site.post("operator", "/v1/accounts", {"firm": "A", "id": "A-2", "kind": "own"})
    for account in ("A-1", "A-2"):
        page = trader.read(
            trader.bid(quantity="1", price="99", account=account).headers["location"]
        )
        assert page.get_element_by_id("f-account").value == account


@pytest.mark.parametrize(
    ("language", "readings"), [("en", "1010 or 1.01"), ("hu", "1010 vagy 1,01")]
)
def test_a_shares_price_with_two_readings_is_refused_with_both(site, language, readings):
    trader = Visitor(site.open(security=SHARE, tick="0.001"), "a", language)
    for price in ("1,010", "1.010"):
        assert readings in text(parsed(trader.bid(quantity="1", price=price)), "e-price")
    trader.bid(quantity="1", price="1,0020")
    [offer] = site.get("a", OFFERS)["items"]
    shown = trader.read(f"{PAGE}?amend={offer['id']}").get_element_by_id("ticket").fields
    trader.bid(**dict(shown) | {"quantity": "2"})
    assert [(o["quantity"], o["price"]) for o in site.get("a", OFFERS)["items"]] == [(2, "1.002")]


def test_an_amendment_to_nothing_is_refused(site):
    offer = site.open().bid("a", 10, "99").json()["id"]
    assert text(parsed(Visitor(site, "a").bid(id=offer, quantity="0", price="98")), "e-quantity")
    assert site.get("a", f"{OFFERS}/{offer}")["price"] == "99.00"


def test_a_firms_limit_is_passed_only_by_confirming_it(site):
    trader = Visitor(site.open(), "a")
    assert trader.post("/register/do/limits", {"max_price": "99"}).status_code == 303
    assert trader.bid(quantity="1", price="100").status_code == 422
    review = parsed(trader.bid("review", quantity="1", price="100"))
    assert review.find_class("slip")
    sent = trader.post(f"{PAGE}/ticket", dict(review.forms[1].fields) | {"step": "send"})
    assert "Accepted and stored" in text(trader.read(sent.headers["location"]), "stored")


def test_only_what_is_stored_shows_as_stored_and_only_until_the_end(site):
    trader = Visitor(site.open(), "a")
    assert text(trader.read(f"{PAGE}?stored={'f' * 24}"), "stored") == ""
    address = trader.bid(rows="60\t99\n40\t98").headers["location"]
    assert text(trader.read(address), "stored") == "Accepted and stored: 2 counteroffers."
    site.match()
    assert text(trader.read(address), "stored") == ""


def test_when_storage_does_not_answer_nothing_shows_as_stored_and_a_retry_counts_once(site):
    trader, submit = Visitor(site.open(), "a"), site.venue.queue.submit

    async def stored_but_unanswered(*arguments):
        site.venue.queue.submit = submit
        await submit(*arguments)
        raise StoreError("no answer")

    site.venue.queue.submit = stored_but_unanswered
    page = parsed(trader.bid(quantity="10", price="99"))
    assert "outcome is unknown" in text(page)
    assert not page.find_class("stored")
    again = trader.post(f"{PAGE}/ticket", dict(page.forms[1].fields) | {"step": "send"})
    assert (again.status_code, len(site.get("a", OFFERS)["items"])) == (303, 1)


def test_a_switch_never_chooses_what_a_dealer_gives_and_shows_it_at_each_step(site):
    old, older = "HU000DEMO029", "HU000DEMO037"
    site.announce(switch=[{"name": "Old", "isin": i, "face_value": 1000} for i in (old, older)])
    issuer, trader, stating = (
        Visitor(site, "issuer"),
        Visitor(site, "a"),
        f"{PAGE}/do/switch-prices",
    )
    assert "invalid unless" in text(issuer.read(PAGE), "state")
    prices = {f"gross_prices.{old}": "80.5", f"gross_prices.{older}": "103"}
    issuer.post(stating, prices)
    assert "invalid unless" not in text(issuer.read(PAGE), "state")
    assert prices.items() <= dict(issuer.read(stating).forms[1].fields).items()

    site.at("10:00")
    untouched = trader.read(PAGE).get_element_by_id("f-in_exchange").value
    assert text(
        parsed(trader.bid(quantity="1", price="99", in_exchange=untouched)), "e-in_exchange"
    )
    pasted = {"rows": f"1\t99\n1\t99\tA-1\t{older}", "in_exchange": old}
    review = parsed(trader.bid("review", **pasted))
    assert review.xpath("//td[@data-label='Given in exchange']/text()") == [old, older]
    assert not review.find_class("slip")
    trader.bid(**pasted)
    offers = site.get("a", OFFERS)["items"]
    assert [offer["in_exchange"] for offer in offers] == [old, older]
    amending = trader.read(f"{PAGE}?amend={offers[1]['id']}")
    assert older in text(amending, "own")
    assert not amending.xpath("//*[@name='in_exchange']")


def test_a_cancellation_period_offers_nothing_but_cancelling(site):
    periods = [COMPETITIVE, period("cancellation", "11:00", "11:30"), TRANSACTION]
    site.post("issuer", "/v1/auctions", form_fields(**EDITION_2022, periods=periods))
    site.post("operator", f"{AUCTION}/form/accept")
    offer = site.at("10:00").bid("a", 10, "99").json()["id"]
    trader = Visitor(site.at("11:00"), "a")
    ids = set(trader.read(PAGE).xpath("//@id"))
    assert ids & {"ticket", f"amend-{offer}", f"cancel-{offer}"} == {f"cancel-{offer}"}
    assert trader.post(f"{PAGE}/cancel", {"id": offer}).status_code == 303
