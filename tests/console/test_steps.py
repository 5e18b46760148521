"""The steps of docs/auction-day.md, taken by following what the pages offer."""

import pytest

from infrastructure.store.location import Location
from tests.console.steps import follow, links, take, words
from tests.console.visitor import PAGE, Visitor, parsed, text
from tests.scenario import EQUILIBRIUM, NAME, SHARE, form_fields, period
from tests.site import AUCTION, Site

FORM = "/order-form"


def pulse(visitor):
    return visitor.get(f"/pulse?auction={NAME}").json()["pulse"]


def test_an_operator_waives_the_fee_of_an_invalid_auction(site):
    waive = "Waive the auctioneer's fee"
    operator, issuer, dealer = (Visitor(site, user) for user in ("operator", "issuer", "a"))
    site.open()
    assert not links(operator, waive)
    site.at("17:00")
    assert "fee is HUF 75,000" in text(issuer.read(PAGE), "state")
    assert not links(issuer, waive)
    assert issuer.post(f"{PAGE}/do/fee/waive", {"reason": "Ours"}).status_code == 403

    before = pulse(issuer), pulse(dealer)
    take(operator, waive, {"reason": "The server was down"})
    assert "HUF 75,000 has been waived" in text(issuer.read(PAGE), "state")
    assert (pulse(issuer) == before[0], pulse(dealer) == before[1]) == (False, True)
    assert "fee" not in text(dealer.read(PAGE), "state")
    assert not links(operator, waive)


def test_a_real_auction_whose_paper_form_and_minutes_come_late(tmp_path):
    with Site(Location(tmp_path), purpose="real") as site:
        operator, issuer = Visitor(site, "operator"), Visitor(site, "issuer")
        notice = {"auction": NAME, "start": "2026-03-26 10:00"}
        take(issuer, "Give notice of an auction", notice, "/register/notices")
        take(operator, "Confirm a notice", path="/register/notices")
        site.at("2026-03-25 13:00").post("operator", "/v1/auctions", form_fields())
        assert "cannot be accepted yet" in text(operator.read(PAGE), "state")
        take(operator, "Accept the order form", {"received": "2026-03-25 11:30"})

        site.at("10:00").bid("a", 100, "99")
        minutes = site.at("14:10").post("issuer", f"{AUCTION}/minutes", {"quantity": 100})
        site.post("main", f"{AUCTION}/minutes/countersign", {"id": minutes["id"]})
        assert "Record the auction order" not in words(operator, "state")
        take(operator, "Extend the transaction period", {"until": "15:00", "reason": "Late"})
        assert "Record the auction order" in words(operator, "state")


def test_the_main_dealer_reads_why_its_form_was_declined(site):
    site.post("main", "/v1/auctions", form_fields())
    take(Visitor(site, "operator"), "Decline the order form", {"reason": "The tick is wrong"})
    assert "The tick is wrong" in text(Visitor(site, "main").read(PAGE), "news")
    assert site.get("main", AUCTION)["declined"] == "The tick is wrong"
    site.post("main", "/v1/auctions", form_fields())
    assert site.get("main", AUCTION)["declined"] is None


def test_a_fault_report_reaches_staff_and_no_other_firm(site):
    site.open().post("a", f"{AUCTION}/faults", {"description": "Cannot bid 99.5"})
    [report] = site.get("operator", f"{AUCTION}/pending")["fault_reports"]
    assert (report["firm"], report["description"]) == ("A", "Cannot bid 99.5")
    users = ("operator", "a", "b", "main", "issuer")
    told = [user for user in users if "Cannot bid" in text(Visitor(site, user).read(PAGE))]
    assert told == ["operator", "a"]


def test_a_long_form_is_corrected_without_losing_a_row_or_a_date(site):
    isins = ["HU000DEMO029", "HU000DEMO037", "HU000DEMO045", "HU000DEMO052", "HU000DEMO060"]
    old = [{"name": "Old", "isin": isin, "face_value": 1000} for isin in (*isins, "HU000DEMO078")]
    late = period("transaction", "12:00", "2026-03-27T12:00:00+01:00")
    periods = [period("competitive", "10:00", "11:00"), late]
    site.post("main", "/v1/auctions", form_fields(switch=old, periods=periods))
    before = site.get("main", AUCTION)["terms"]
    take(Visitor(site, "main"), "Open the order form", {"quantity": "200"})
    assert site.get("main", AUCTION)["terms"] == before | {"quantity": 200}


def test_more_collection_is_asked_for_by_both_and_dealers_read_why(site):
    site.open().at("11:05")
    times = [("competitive", "11:30", "12:00"), ("transaction", "12:00", "14:00")]
    typed = {
        f"periods.{row}.{name}": value
        for row, cells in enumerate(times)
        for name, value in period(*cells).items()
    }
    take(Visitor(site, "issuer"), "Ask for more collection", typed)
    take(Visitor(site, "main"), "Ask for more collection")
    take(Visitor(site, "operator"), "Set a new schedule", {"reason": "Demand was thin"})
    told = "Schedule changed Demand was thin Competitive collection: 11:30:00 – 12:00:00"
    assert told in words(Visitor(site, "a"), "news")
    assert site.at("11:30").bid("a", 1, "99").is_success


def test_only_its_dealer_reads_what_became_of_a_request_for_deletion(site):
    offer = site.open().bid("a", 10, "109").json()["id"]
    dealer, operator = Visitor(site.at("11:05"), "a"), Visitor(site, "operator")
    take(dealer, "Mistaken price?", {"mistake": "price"})
    assert "Deletion asked for 10 @ 109.00" in words(dealer, "news")
    assert follow(operator, "Decide").xpath("//option/@value") == ["false"]
    take(operator, "Decide", {"granted": "false", "reason": "It stands alone"})
    assert "Deletion declined 10 @ 109.00 · It stands alone" in words(dealer, "news")
    assert "Deletion" not in text(Visitor(site, "b").read(PAGE))

    site.post("issuer", f"{AUCTION}/book/exclude", {"id": offer, "reason": "A slip: plainly"})
    assert "Kizárva: A slip: plainly" in words(Visitor(site, "a", "hu"), "own")


@pytest.mark.parametrize(
    "quote, tick, figure", [("Yield", "0.01", "6,12"), ("Price", "0.001", "99,125")]
)
def test_a_key_in_is_checked_in_the_auctions_quote_and_budapests_time(site, quote, tick, figure):
    first = Visitor(
        site.open(quote=quote.lower(), tick=tick, quantity=9000).at("10:30"), "operator"
    )
    take(first, "Declare an outage", {"scope": "total", "reason": "No line", "since": "10:05"})
    form = first.read(f"{PAGE}/do/key-ins")
    assert form.xpath("//label[@for='f-counteroffer.price']/text()") == [quote]
    terms = {"quantity": "4000", "price": figure, "account": "A-1"}
    typed = {f"counteroffer.{name}": value for name, value in terms.items()}
    take(first, "Key in a counteroffer", typed | {"dealer": "A", "received": "10:20"})
    shown = f"Received 26 March 2026 10:20:00 Quantity 4,000 {quote} {figure.replace(',', '.')}"
    assert shown in words(Visitor(site, "operator2"), "state")


def test_void_minutes_are_signed_again_from_what_was_decided(site):
    offer = site.open(may_accept_less=True).bid("a", 10, "99").json()["id"]
    site.bid("b", 100, "98")
    site.at("12:00").post("issuer", f"{AUCTION}/minutes", {"quantity": 60})
    site.post("issuer", f"{AUCTION}/book/exclude", {"id": offer, "reason": "A slip"})
    page = Visitor(site, "issuer").read(PAGE)
    assert "voided" in text(page, "state")
    assert page.get_element_by_id("quantity").value == "60"
    assert "voided" not in text(Visitor(site, "b").read(PAGE))


def test_an_equilibrium_order_is_amended_from_what_stands(site):
    issuer = Visitor(site.open(**EQUILIBRIUM, security=SHARE), "issuer")
    take(issuer, "Amend the auction order", {"price": "99"})
    assert "stands at 100 @ 99.00" in words(issuer, "state")


def test_an_operator_who_edits_a_form_says_whether_it_came_signed(tmp_path):
    with Site(Location(tmp_path), purpose="real") as site:
        operator, unsigned = Visitor(site, "operator"), "has not signed"
        site.post("operator", "/v1/auctions", form_fields(quantity=240_000))
        take(operator, "Open the order form", {"quantity": "999000"})
        assert unsigned in words(operator, "state")
        take(operator, "Open the order form", {"signed": "true"})
        assert unsigned not in words(operator, "state")
        asked = [u for u in ("operator", "main") if "f-signed" in Visitor(site, u).get(FORM).text]
        assert asked == ["operator"]


def test_an_outage_is_ended_and_dealers_read_why(site):
    operator, dealer = Visitor(site.open(), "operator"), Visitor(site, "a")
    assert not links(operator, "End the outage")
    take(operator, "Declare an outage", {"scope": "total", "reason": "No line"})
    assert "outage" in words(dealer, "heading")
    take(operator, "End the outage", {"reason": "Mended"})
    assert "outage" not in words(dealer, "heading")
    assert "Outage ended Mended" in words(dealer, "news")


@pytest.mark.parametrize(
    ("language", "said"), [("en", "T-1 has been accepted"), ("hu", "T-1 aukció erre a napra")]
)
def test_an_operator_who_closes_a_day_reads_what_falls_on_it(site, language, said):
    operator = Visitor(site.announce(), "operator", language)
    closing = {"kind": "exchange", "day": "2026-03-26", "open": "false"}
    assert said in text(parsed(operator.post("/register/do/calendar", closing)), "warnings")
