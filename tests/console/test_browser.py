"""The console in Chromium, used as each role would."""

import re
from zipfile import ZipFile

from playwright.sync_api import expect

from tests.console.browsing import bid, click, downloaded, fill, press, type_in
from tests.console.visitor import PAGE
from tests.scenario import NAME
from tests.site import AUCTION, OFFERS

ORDER_FORM = {
    "auction": NAME,
    "auctioneer": "ISSUER",
    "main_dealer_account": "MAIN-1",
    "security.name": "Test bond",
    "security.isin": "HU000DEMO012",
    "security.face_value": "10 000",
    "quantity": "many",
    "tick": "0,01",
    "date": "2026.03.26.",
    "settlement_date": "2026-03-30",
    "periods.0.start": "10:00",
    "periods.0.end": "11:00",
    "periods.1.start": "12:00",
    "periods.1.end": "14:00",
    "security.coupon": "6,5",
    "security.issue": "2026-01-22",
    "security.first_coupon": "2027-01-22",
    "security.maturity": "2031-01-22",
}


def stored(site, user="a"):
    return [(offer["quantity"], offer["price"]) for offer in site.get(user, OFFERS)["items"]]


def confirm(page, name, role="link"):
    """A step whose confirmation has a button of the same name."""
    click(page, name, role)
    click(page, name)


def overheard(page):
    """The body of every answer that the page gets from now on."""
    bodies = []

    def relay(route):
        answer = route.fetch(max_redirects=0)
        bodies.append(answer.text())
        route.fulfill(response=answer)

    # The browser follows a redirect past the relay, so each loaded page is noted too.
    page.route("**/*", relay)
    page.on("load", lambda: bodies.append(page.context.request.get(page.url).text()))
    return bodies


def test_a_whole_auction_through_every_role(site, screen):
    main = screen("main", "/order-form")
    fill(main, ORDER_FORM)
    click(main, "Submit the order form")
    assert {e.get_attribute("name") for e in main.locator("[aria-invalid]").all()} == {
        "security.isin",
        "quantity",
    }
    fill(main, {"security.isin": "HU000DEMO011", "quantity": "10 000"})
    click(main, "Submit the order form")

    public, issuer, operator = screen(None, "/"), screen("issuer", PAGE), screen("operator", "/")
    confirm(issuer, "Sign the order form")
    click(operator, NAME, "link")
    confirm(operator, "Accept the order form")
    expect(public.locator("#lists")).to_contain_text("Test bond")

    site.at("10:00")
    a, b = screen("a", "/"), screen("b", "/")
    heard = overheard(a), overheard(b)
    for trader, terms in [(a, ("6123", "99,37")), (b, ("7456", "99.21")), (b, ("1789", "98.64"))]:
        trader.goto(PAGE)
        bid(trader, *terms)
    expect(a.locator(".countdown")).to_have_text(re.compile("00:5.:.."))
    expect(issuer.locator("#book")).to_be_hidden()

    site.at("12:00")
    expect(a.locator("#ticket")).to_be_hidden()
    expect(issuer.locator("#book-rows tbody tr")).to_have_count(3)
    with issuer.expect_navigation():
        issuer.locator("#book tr", has_text="98.64").get_by_text("Exclude").click()
    fill(issuer, {"reason": "Off the market"})
    click(issuer, "Exclude a counteroffer")
    expect(issuer.locator("#book-rows tbody tr")).to_have_count(2)
    issuer.click("#rung-8000")
    expect(issuer.locator("#preview tr", has_text="1,877")).to_contain_text("B")
    issuer.fill("#quantity", "10000")
    expect(issuer.locator("#preview")).to_contain_text("3,877")
    confirm(issuer, "Sign the minutes", "button")
    confirm(main, "Countersign the minutes")
    confirm(operator, "Record the auction order")

    # (6123 × 99.37 + 3877 × 99.21) / 10000 = 99.307968
    expect(public.locator("#lists")).to_contain_text("99.308")
    for trader, filled in [(a, "6,123"), (b, "3,877")]:
        expect(trader.locator("#fills")).to_contain_text(filled)
        expect(trader.locator("#stored")).to_be_hidden()
        click(trader, "Explanation and proof", "link")
        expect(trader.get_by_role("heading", name="Explanation")).to_be_visible()
        expect(trader.locator("#about")).to_contain_text("Merkle root")
        trader.unroute_all(behavior="wait")
    # The best and the worst price are published with the result. Quantities and the rest are not.
    secrets = r"\b6,?123\b|\bA-1\b", r"\b(7,?456|1,?789|3,877|98\.64|B-1)\b"
    for own, bodies in enumerate(heard):
        assert re.search(secrets[own], "".join(bodies))
        assert not re.search(secrets[1 - own], "".join(bodies))

    auditor = screen("auditor", "/?q=test+bond")
    click(auditor, NAME, "link")
    click(auditor, "Timeline", "link")
    expect(auditor.locator("#book-rows")).to_contain_text("7,456")
    auditor.press("#version", "Home")
    expect(auditor.locator("#book-rows")).to_contain_text("The book is empty")
    auditor.goto(f"{PAGE}/verify")
    expect(auditor.locator(".stored")).to_contain_text("chained and sealed")
    assert ZipFile(downloaded(auditor, auditor.get_by_role("link", name="Audit bundle"))).namelist()
    auditor.goto("/exports")
    fill(auditor, {"from": "2026.3.26.", "to": "2026-03-26"})
    assert "7456" in downloaded(auditor, auditor.get_by_role("button", name="Download")).read_text()


def test_the_ticket_by_keyboard_alone(site, screen):
    site.open(quantity=10_000)
    page = screen("a", PAGE)
    bid(page, "10", "99,5")
    bid(page, "20", "99.5")
    type_in(page, "30", "", "6,7")
    quoted = page.request.get(f"{PAGE}/quote?quantity=30&yield=6.7").json()
    expect(page.locator("#f-price")).to_have_value(quoted["price"])
    expect(page.locator("#value")).to_have_text(quoted["value"])
    press(page, "Enter")
    press(page, "Enter")
    assert stored(site) == [(10, "99.50"), (20, "99.50"), (30, "99.17")]

    page.locator("#own").get_by_text("Amend").first.focus()
    press(page, "Enter")
    bid(page, "25")
    page.locator("#own").get_by_text("Cancel").last.focus()
    press(page, "Enter")
    expect(page.locator("#confirm")).to_contain_text("99.50")
    press(page, "Enter")
    expect(page.locator("#stored")).to_contain_text("Cancelled: 10 @ 99.50")
    assert stored(site) == [(20, "99.50"), (25, "99.17")]

    page.locator("#own-rows").focus()
    page.keyboard.press("n")
    expect(page.locator("#f-quantity")).to_be_focused()


def test_rows_pasted_from_a_spreadsheet(site, screen):
    site.open()
    page = screen("a", PAGE)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    for rows in ("10\t99,5\r\n20\t99,25", "Price\tQuantity\r\n99\t30\r\n"):
        page.evaluate("text => navigator.clipboard.writeText(text)", rows)
        page.press("#f-quantity", "ControlOrMeta+v")
    bid(page)
    assert stored(site) == [(10, "99.50"), (20, "99.25"), (30, "99.00")]


def test_an_open_amendment_meets_a_colleagues_change_and_then_its_cancellation(site, screen):
    offer = site.open().bid("a", 40, "99.5").json()["id"]
    page, colleague = (screen(user, f"{PAGE}?amend={offer}") for user in ("a", "a2"))
    bid(colleague, "40", "99.1")
    expect(page.locator("#own")).to_contain_text("99.10")
    type_in(page, "30")
    press(page, "Enter")
    expect(page.locator("#ticket")).to_contain_text("Price was 99.5, and is now 99.1")
    press(page, "Enter")
    expect(page.locator("#confirm")).to_contain_text("40 → 30")
    press(page, "Enter")
    assert stored(site) == [(30, "99.10")]

    click(page, "Amend", "link")
    click(colleague, "Cancel", "link")
    colleague.get_by_role("button", name="Cancel the counteroffer").dblclick()
    expect(colleague.locator("#stored")).to_contain_text("Cancelled: 30 @ 99.10")
    expect(page.locator("#ticket-place")).to_contain_text("no longer in the book")
    expect(page.locator("#ticket")).to_have_count(0)


def test_a_slip_or_a_refusal_leads_back_to_what_was_typed(site, screen):
    site.open()
    page = screen("a", PAGE)
    type_in(page, "1000", "9,95")
    press(page, "Enter")
    expect(page.locator(".slip li")).to_contain_text(["whole offering", "mixed up"])
    press(page, "Enter")
    expect(page.locator("#f-price")).to_have_value("9,95")

    page.fill("#f-price", "99.5001")
    press(page, "Enter")
    expect(page.locator("#f-price")).to_be_focused()
    expect(page.locator("#f-price")).to_have_accessible_description(re.compile("0.01"))
    expect(page.locator("#f-price")).to_have_value("99.5001")
    expect(page.locator("#f-quantity")).to_have_value("1000")
    page.keyboard.type("99.5")
    expect(page.locator("#f-price")).to_have_value("99.5")
    assert stored(site) == []


def test_a_double_click_a_reload_and_going_back_enter_it_once(site, screen):
    site.open()
    page = screen("a", PAGE)
    type_in(page, "10", "99")
    press(page, "Enter")
    page.reload()
    sent = page.evaluate("() => Object.fromEntries(new FormData(document.forms[1]))")
    page.get_by_role("button", name="Confirm").dblclick()
    expect(page.locator("#stored")).to_contain_text("Accepted and stored")
    page.reload()
    again = page.request.post(f"{PAGE}/ticket", form=sent | {"step": "send"})
    assert "Accepted and stored" in again.text()
    assert stored(site) == [(10, "99.00")]


def test_a_lost_connection_is_shown_and_caught_up_with_the_typing_kept(site, screen):
    site.open()
    page = screen("a", PAGE)
    type_in(page, "12")
    page.context.set_offline(True)
    expect(page.locator("#offline")).to_be_visible()
    page.keyboard.press("Enter")
    expect(page.locator("#unsent")).to_be_visible()
    site.bid("a2", 34, "98.76")
    page.context.set_offline(False)
    expect(page.locator("#own")).to_contain_text("98.76")
    expect(page.locator("#offline")).to_be_hidden()
    expect(page.locator("#f-quantity")).to_have_value("12")
    expect(page.locator("#f-quantity")).to_be_focused()

    site.post("operator", "/v1/users/remove", {"username": "a"})
    expect(page.locator("#expired")).to_be_visible()


def test_an_outage_and_a_counteroffer_keyed_in_by_two_operators(site, screen):
    site.open().at("10:30")
    first, second, trader = (screen(user, PAGE) for user in ("operator", "operator2", "a"))
    click(first, "Declare an outage", "link")
    first.select_option("#f-scope", "total")
    fill(first, {"reason": "The line is cut", "since": "10:05"})
    click(first, "Declare an outage")
    expect(trader.locator("#heading")).to_contain_text("total outage")

    click(first, "Key in a counteroffer", "link")
    terms = {"quantity": "40", "price": "99,1", "account": "A-1"}
    fill(first, {f"counteroffer.{name}": value for name, value in terms.items()})
    fill(first, {"dealer": "A", "received": "10:20"})
    click(first, "Key in a counteroffer")
    expect(first.locator("#state")).to_contain_text("Another operator has to approve it")
    assert stored(site) == []
    click(second, "Approve", "link")
    click(second, "Approve a proposal")
    expect(trader.locator("#own")).to_contain_text("99.10")
    assert site.get("operator", f"{AUCTION}/pending")["proposals"] == []


def test_a_live_page_keeps_the_chosen_quantity_and_the_place_of_the_keyboard(site, screen):
    site.open().bid("a", 100, "99")
    site.at("11:00")
    issuer = screen("issuer", PAGE)
    issuer.fill("#quantity", "70")
    untouched = issuer.query_selector("#book")
    link = issuer.get_by_role("link", name="Auction announcement")
    link.focus()
    site.at("12:00")
    expect(issuer.get_by_role("button", name="Sign the minutes")).to_be_visible()
    expect(issuer.locator("#quantity")).to_have_value("70")
    site.post("issuer", f"{AUCTION}/minutes", {"quantity": 100})
    expect(issuer.get_by_role("link", name="Auction minutes")).to_be_visible()
    expect(link).to_be_focused()
    assert untouched.evaluate("region => region.isConnected")


def test_typing_in_a_tables_last_row_adds_another(site, screen):
    page = screen("main", "/order-form")
    fill(page, {"switch.4.name": "Fifth", "switch.5.name": "Sixth"})
    expect(page.get_by_label("Name 7")).to_have_value("")
    click(page, "Submit the order form")
    expect(page.get_by_label("Name 6")).to_have_value("Sixth")
