"""A step on an auction does what its confirmation showed, and slips are caught before it."""

import pytest
from playwright.sync_api import expect

from domain.auction.form import OrderForm
from licit.console.auction.choices import COMMANDS
from licit.console.auction.wording import label
from licit.console.inputs import inputs_of
from licit.language import LANGUAGES
from tests.console.browsing import click, fill
from tests.console.steps import follow, links, said, send, take, words
from tests.console.test_every_page import complaints
from tests.console.visitor import PAGE, Visitor, parsed
from tests.scenario import BOND, EQUILIBRIUM, SHARE, form_fields
from tests.site import AUCTION

OUTAGE = {"scope": "total", "reason": "No line"}


def warnings(answer):
    assert answer.status_code == 200, answer.text
    return " ".join(parsed(answer).xpath("//*[@class='slip']//li/text()"))


def refusal(answer):
    assert answer.status_code == 422, answer.text
    return said(parsed(answer))


def test_signing_shows_every_term_of_the_form(site):
    old = {"name": "Old", "isin": "HU000DEMO029", "face_value": 1000}
    site.post("main", "/v1/auctions", form_fields(may_accept_less=True, switch=[old]))
    shown = said(follow(Visitor(site, "issuer"), "Sign the order form"), "confirm")
    for term in (
        *("May accept less Yes", "New issue No", "Main dealer's account MAIN-1"),
        *("Maturity 22 January 2031", "First coupon 22 January 2027", "12:00:00 – 14:00:00"),
        "Accepted in exchange · 1 · ISIN HU000DEMO029",
    ):
        assert term in shown
    inputs = [part for input in inputs_of(OrderForm) for part in input.parts or [input]]
    names = [input.name for input in inputs if input.kind != "group"]
    assert [name for name in names if label(LANGUAGES["en"], name, "price") not in shown] == []


@pytest.mark.parametrize(
    "user, title",
    [
        ("issuer", "Sign the order form"),
        ("operator", "Accept the order form"),
        ("operator", "Decline the order form"),
    ],
)
def test_a_form_that_was_replaced_is_refused_with_the_difference(site, user, title):
    site.post("main", "/v1/auctions", form_fields())
    visitor = Visitor(site, user)
    first = follow(visitor, title)
    site.post("main", "/v1/auctions", form_fields(security=BOND | {"coupon": "7.5"}))
    answer = send(visitor, first, {"reason": "No"})
    assert "Coupon % was 6.5, and is now 7.5" in refusal(answer)
    assert site.get("main", AUCTION)["phase"] == "submitted"
    assert send(visitor, parsed(answer)).status_code == 303


def test_a_corrected_order_form_keeps_a_colleagues_correction(site):
    site.post("main", "/v1/auctions", form_fields())
    operator = Visitor(site, "operator")
    first = follow(operator, "Open the order form")
    site.post("main", "/v1/auctions", form_fields(tick="0.05"))
    answer = send(operator, first, {"quantity": "200", "signed": "true"})
    assert "Tick was 0.01, and is now 0.05" in refusal(answer)
    assert not parsed(answer).get_element_by_id("f-signed").checked
    assert send(operator, parsed(answer)).status_code == 303
    terms = site.get("main", AUCTION)["terms"]
    assert (terms["quantity"], terms["tick"]) == (200, "0.05")


def test_a_new_order_form_asks_before_it_replaces_one_of_its_name(site):
    site.post("main", "/v1/auctions", form_fields())
    main, as_new = Visitor(site, "main"), {"replaces": "", "seen": "", "quantity": "200"}
    answer = send(main, follow(main, "Open the order form"), as_new)
    assert "submit again to replace it" in refusal(answer)
    assert site.get("main", AUCTION)["terms"]["quantity"] == 100
    assert send(main, parsed(answer)).status_code == 303


def test_an_amended_order_does_not_restore_an_old_price(site):
    issuer = Visitor(site.open(**EQUILIBRIUM, security=SHARE), "issuer")
    first = follow(issuer, "Amend the auction order")
    site.post("operator", f"{AUCTION}/order/amend", {"quantity": 100, "price": "99"})
    answer = send(issuer, first, {"quantity": "120"})
    assert "Price was 98, and is now 99" in refusal(answer)
    assert send(issuer, parsed(answer)).status_code == 303
    assert site.get("issuer", AUCTION)["order"] == {"quantity": 120, "price": "99.00"}


def test_a_list_of_dealers_does_not_undo_a_colleagues(site):
    issuer = Visitor(site.announce(), "issuer")
    first = follow(issuer, "Change the dealers")
    site.post("operator", f"{AUCTION}/dealers", {"dealers": ["A"]})
    assert "Dealers was A, B, and is now A" in refusal(send(issuer, first))


def test_a_skip_is_for_the_phase_that_was_shown(site):
    first, second = Visitor(site.announce(), "operator"), Visitor(site, "operator2")
    shown = second.read(PAGE)
    assert send(first, first.read(PAGE)).status_code == 303
    assert "has changed meanwhile" in refusal(send(second, shown))
    assert site.get("a", AUCTION)["phase"] == "competitive"


def test_minutes_are_countersigned_and_recorded_only_as_they_were_shown(site):
    site.open(may_accept_less=True).bid("a", 77, "99")
    main, operator = Visitor(site.at("12:00"), "main"), Visitor(site, "operator")

    def sign(quantity):
        site.post("issuer", f"{AUCTION}/minutes", {"quantity": quantity})

    sign(100)
    assert "order 100, and accept 77" in words(Visitor(site, "issuer"), "state")
    first = follow(main, "Countersign the minutes")
    assert "77" not in said(first) + words(main, "state")
    sign(60)
    assert "Quantity was 100, and is now 60" in refusal(send(main, first))
    take(main, "Countersign the minutes")
    first = follow(operator, "Record the auction order")
    assert "Accepted 60" in said(first)
    sign(50)
    take(main, "Countersign the minutes")
    assert "Quantity was 60, and is now 50" in refusal(send(operator, first))


def test_a_double_click_on_a_confirmation_counts_once(site):
    issuer = Visitor(site.announce().at("09:00"), "issuer")
    asked = follow(issuer, "Withdraw the offering")
    assert "Auctioneer's fee in forints 75,000" in said(asked)
    assert [send(issuer, asked, {"reason": "No"}).status_code for _ in "12"] == [303, 303]


@pytest.mark.parametrize(
    "typed, warned",
    [
        ({"quantity": "500000"}, ""),
        ({"quantity": "4500000"}, "more than the 500,000 announced. This order accepts only"),
        ({"quantity": "50000"}, "far less than the 500,000"),
        ({"price": "99.7"}, "accepts nothing"),
        ({"price": "89.5"}, "far from the book, which runs from 99.40 to 99.50"),
    ],
)
def test_minutes_are_signed_only_after_a_look_at_what_they_accept(site, typed, warned):
    site.open(quantity=500_000, may_accept_less=True).bid("a", 400_000, "99.5")
    site.bid("b", 200_000, "99.4")
    issuer = Visitor(site.at("12:00"), "issuer")
    answer = send(issuer, issuer.read(PAGE), typed)
    assert warned in warnings(answer)
    if not warned:
        # 10,000 × (400,000 × 99.5% + 100,000 × 99.4%)
        assert "interest HUF 4,974,000,000" in said(parsed(answer))
        assert not warnings(answer)
    assert site.get("issuer", AUCTION)["minutes"] is None
    assert send(issuer, parsed(answer)).status_code == 303
    assert site.get("issuer", AUCTION)["minutes"]


def test_a_changed_book_refuses_the_minutes_and_keeps_what_was_typed(site):
    offer = site.open(may_accept_less=True).bid("a", 70, "99").json()["id"]
    site.bid("b", 50, "98")
    issuer = Visitor(site.at("12:00"), "issuer")
    asked = parsed(send(issuer, issuer.read(PAGE), {"quantity": "90"}))
    site.post("issuer", f"{AUCTION}/book/exclude", {"id": offer, "reason": "A slip"})
    answer = send(issuer, asked)
    assert "the book has changed" in refusal(answer)
    assert "Quantity 90 What this order comes to Accepted 50" in said(
        parsed(send(issuer, parsed(answer)))
    )


@pytest.mark.parametrize("quantity", ["0", "", "many", "9" * 20])
def test_a_quantity_that_is_none_gets_a_fault_and_no_preview(site, quantity):
    site.open().bid("a", 70, "99")
    page = Visitor(site.at("12:00"), "issuer").read(f"{PAGE}/preview?quantity={quantity}")
    assert page.find_class("faults")
    assert not page.find_class("figures")


@pytest.mark.parametrize(
    "terms, warned",
    [
        ({"quantity": "100"}, "the whole offering"),
        ({"price": "109.6"}, "far from the middle of the book"),
        ({"price": "6.61"}, "mixed up"),
    ],
)
def test_a_doubtful_key_in_gets_a_second_look(site, terms, warned):
    site.open().bid("b", 10, "99.6")
    operator = Visitor(site, "operator")
    take(operator, "Declare an outage", OUTAGE)
    terms = {"quantity": "10", "price": "99.6", "account": "A-1"} | terms
    typed = {f"counteroffer.{name}": value for name, value in terms.items()}
    typed |= {"dealer": "A", "received": "10:01"}
    site.at("10:02")
    answer = send(operator, follow(operator, "Key in a counteroffer"), typed)
    assert warned in warnings(answer)
    assert site.get("operator", f"{AUCTION}/pending")["proposals"] == []
    assert send(operator, parsed(answer)).status_code == 303
    assert not links(operator, "Approve")
    second = Visitor(site, "operator2")
    assert "Proposed by operator Dealer A Received" in said(follow(second, "Approve"))
    take(second, "Approve")
    assert len(site.get("operator", f"{AUCTION}/book")["items"]) == 2


@pytest.mark.parametrize(
    "terms, hour, title, typed, warned",
    [
        (EQUILIBRIUM, "10:00", "Amend the auction order", {"quantity": "1000"}, "from the 100"),
        (EQUILIBRIUM, "10:00", "Amend the auction order", {"price": "108"}, "from the 98.00"),
        ({"minimum_total": 90}, "11:00", "Lower the minimum", {"minimum_total": "7"}, "the 90"),
        ({"minimum_total": 90}, "11:00", "Lower the minimum", {"minimum_total": ""}, "drops"),
    ],
)
def test_a_doubtful_change_gets_a_second_look(site, terms, hour, title, typed, warned):
    site.open(security=SHARE, **terms).bid("a", 70, "99")
    issuer = Visitor(site.at(hour), "issuer")
    answer = send(issuer, follow(issuer, title), typed)
    assert warned in warnings(answer)
    assert "Until now" in said(parsed(answer))
    assert send(issuer, parsed(answer)).status_code == 303


def test_an_exchange_rate_is_compared_with_the_registers(site):
    site.post("operator", "/v1/euro-rates", {"day": "2026-03-19", "forints": "400.25"})
    site.open(security=BOND | {"currency": "EUR"}).bid("a", 100, "99")
    site.at("12:00").post("issuer", f"{AUCTION}/minutes", {"quantity": 100})
    take(Visitor(site, "main"), "Countersign the minutes")
    operator, title = Visitor(site, "operator"), "Record the auction order"
    answer = send(operator, follow(operator, title), {"exchange_rate": "40.1"})
    assert warnings(answer) == "40.1 is far from the 400.25 on record."
    take(operator, title, {"exchange_rate": "401"})


def test_every_step_has_a_page_in_every_phase_and_a_button_only_if_it_can_succeed(site):
    def with_a_button():
        answers = {
            (user, path): Visitor(site, user).get(f"{PAGE}/do/{path}")
            for user in ("operator", "issuer", "main")
            for path in COMMANDS
        }
        assert {answer.status_code for answer in answers.values()} == {200, 403}
        return {path for (_, path), answer in answers.items() if 'id="confirmed"' in answer.text}

    site.post("main", "/v1/auctions", form_fields())
    assert with_a_button() == {"departures"} | {p for p in COMMANDS if p.startswith("form/")}
    site.post("operator", f"{AUCTION}/form/accept")
    site.at("10:00").bid("a", 100, "99")
    assert with_a_button() == {"book/show", "departures", "faults", "next-phase", "outage"} | {
        "schedule/extend"
    }
    site.match()
    assert with_a_button() == set()


def test_excluding_a_bid_keeps_what_was_typed_and_shows_the_reason(site, screen):
    site.open(may_accept_less=True).bid("a", 70, "99")
    site.bid("b", 50, "98.5")
    site.at("12:00")
    issuer = screen("issuer", PAGE)
    fill(issuer, {"quantity": "60", "price": "98.25"})
    click(issuer, "Exclude", "link")
    expect(issuer.locator("#confirm")).to_contain_text("99.00")
    fill(issuer, {"reason": "A slip"})
    click(issuer, "Exclude a counteroffer")
    expect(issuer.locator("#removed")).to_contain_text("Excluded: A slip")
    for _ in "12":
        expect(issuer.locator("#quantity")).to_have_value("60")
        expect(issuer.locator("#limit")).to_have_value("98.25")
        click(issuer, "Sign the minutes")
        expect(issuer.locator("#preview dd").first).to_have_text("50")
        click(issuer, "Back", "link")
    assert site.get("issuer", AUCTION)["minutes"] is None


@pytest.mark.parametrize("language, unit", [("hu", 10**9 + 7), ("en", 1)])
def test_the_pages_that_no_link_leads_to_can_be_read(site, screen, language, unit):
    site.open(quantity=90_000 * unit, security=BOND | {"name": "Kötvény", "face_value": 1})
    for number in range(8):
        offer = site.bid("ab"[number % 2], (9 + number) * 1500 * unit, f"99.{80 - 7 * number}")
    exclusion = {"id": offer.json()["id"], "reason": "Lorem ipsum"}
    site.at("12:00").post("issuer", f"{AUCTION}/book/exclude", exclusion)
    issuer = screen("issuer", f"/language/{language}?next={PAGE}")
    found = list(complaints(issuer, language, "deciding"))
    issuer.fill("#quantity", str(900_000 * unit))
    with issuer.expect_navigation():
        issuer.click("#order .primary")
    expect(issuer.locator("#escape")).to_be_focused()
    assert [*found, *complaints(issuer, language, "minutes")] == []
