"""What pages say, and what forms do with what is typed."""

import pytest

from domain.core.messages import EVENTS
from infrastructure.errors import StoreError
from infrastructure.store.location import Location
from licit.console.auction.trail import TITLES
from licit.language import LANGUAGES
from tests.api.routes import ROUTES
from tests.console.visitor import FORMS, PAGE, Visitor, pages, parsed, text
from tests.scenario import (
    BOND,
    BOTH,
    COMPETITIVE,
    EDITION_2022,
    EQUILIBRIUM,
    NAME,
    SHARE,
    TRANSACTION,
    form_fields,
    period,
)
from tests.site import AUCTION, OFFERS, Site

MARKUP = "<b>\"x\" & 'y'</b>"
ODD = ["\0", MARKUP, "9" * 5000, "-1", "0", "1e999", "٣", "0001-01-01", "9999-12-31 23:59", "true"]


def open_forms(site, language="en"):
    """Each form, for the first role that may use it."""
    yield Visitor(site, "a", language), PAGE
    visitors = [Visitor(site, user, language) for user in ("operator", "issuer", "main")]
    for path in FORMS:
        visitor = next(v for v in visitors if v.get(path).status_code == 200)
        yield visitor, path


def unlabelled(page):
    labelled = set(page.xpath("//label/@for"))
    controls = "(//input[not(@type='hidden')]|//select|//textarea|//output)"
    bare = page.xpath(f"{controls}[not(@aria-label or ancestor::label)]")
    return [control.name for control in bare if control.get("id") not in labelled]


@pytest.mark.parametrize("language", ["en", "hu"])
def test_every_form_renders_and_every_input_has_a_label(site, language):
    site.open().bid("a", 10, "99")
    auditor = Visitor(site, "auditor", language)
    others = ("/", "/login", "/exports", f"{PAGE}?book", f"{PAGE}/timeline")
    for visitor, path in [*open_forms(site, language), *((auditor, path) for path in others)]:
        page = visitor.read(path)
        ids = page.xpath("//@id")
        assert (page.get("lang"), unlabelled(page), len(set(ids))) == (language, [], len(ids)), path


def typed(value, name=""):
    if isinstance(value, list) and not isinstance(value[0], dict):
        return {name: ", ".join(value)}
    if not isinstance(value, dict | list):
        return {name: str(value).lower() if isinstance(value, bool) else str(value)}
    parts = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for n, part in parts for k, v in typed(part, f"{name}.{n}".lstrip(".")).items()}


def test_every_form_gives_its_command_as_the_api_does(site, tmp_path):
    with Site(Location(tmp_path / "twin")) as twin:
        site.open(), twin.open()
        for path in FORMS:
            api = path.replace("/register", "").replace("/do", "").replace("order-form", "auctions")
            allowed, body = ROUTES[f"POST /v1{api.replace(NAME, '{auction}')}"]
            user = "operator" if "operator" in allowed else min(allowed)
            expected = twin.call(user, "POST", f"/v1{api}", body)
            answer = Visitor(site, user).post(path, typed(body or {}))
            assert (answer.status_code == 303) == expected.is_success, path
            if not expected.is_success:
                assert expected.json()["faults"][0]["detail"] in text(parsed(answer)), path


def test_bad_input_in_any_form_is_refused_with_a_reason_and_stays_text(site):
    for visitor, path in open_forms(site.open()):
        form = visitor.read(path).forms[1]
        names = set(form.inputs.keys()) - {"csrf", "key"}
        for odd in ODD:
            answer = visitor.post(form.action, dict.fromkeys(names, odd))
            assert answer.status_code < 500, (path, odd)
            assert "<b>" not in answer.text, path
            if answer.status_code != 303:
                assert parsed(answer).find_class("faults"), (path, odd)


def test_bad_input_in_any_address_is_no_server_error(site):
    site.open().bid("a", 10, "99")
    names = ("q", "first", "quantity", "price", "yield", "id", "like", "auction", "next", "stored")
    paths = ("/", "/login", "/pulse", "/order-form", "/exports", "/language/hu")
    within = ("", "/quote", "/preview", "/do/book/remove")
    for path in (*paths, *(PAGE + rest for rest in within)):
        for odd in ODD:
            answer = Visitor(site, "operator").get(path, params=dict.fromkeys(names, odd))
            assert answer.status_code < 500, (path, odd)
            assert "<b>" not in answer.text, path


def test_users_text_stays_text_on_every_page(site):
    site.open(security=BOND | {"name": MARKUP}, other_terms=MARKUP)
    offer = site.bid("a", 10, "99").json()["id"]
    operator = Visitor(site, "operator")
    operator.post(f"{PAGE}/do/departures", {"authority": "17.2", "reason": MARKUP})
    site.at("11:00").post("issuer", f"{AUCTION}/book/exclude", {"id": offer, "reason": MARKUP})
    assert MARKUP in text(operator.read(f"{PAGE}/counteroffers/{offer}"), "about")
    for visitor in (operator, Visitor(site, "a", "hu")):
        assert not [path for path in pages(offer) if "<b>" in visitor.get(path).text]
    assert text(operator.read(PAGE)).count(MARKUP) == 3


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
        ("Quantity;Bid\n10;99", "Row 2: column 2 is no part"),
        ("Quantity;Price;Price\n10;99;98", "Row 2: column 2 is no part"),
        ("1\n" * 100_000, "should be fewer than"),
    ],
    ids=["no heading", "unknown heading", "repeated heading", "too long"],
)
def test_no_pasted_cell_is_ignored(site, rows, fault):
    trader = Visitor(site.open(), "a")
    assert fault in text(parsed(trader.bid(rows=rows)), "ticket")
    assert site.get("a", OFFERS)["items"] == []
    assert trader.bid(rows="Order #\tQuantity\tPrice\t\n7\t10\t99\t\t").status_code == 303


def test_a_review_compares_each_row_with_those_that_stand_and_those_above_it(site):
    def slips(**typed):
        page = parsed(Visitor(site, "a").bid("review", **typed))
        rows = page.xpath("//tr[td[@class='slip']]")
        return {row.getprevious()[0].text: row.xpath(".//li/text()") for row in rows}

    far = ["It is far from your firm's other counteroffers."]
    same = ["Your firm has the same counteroffer already."]
    offer = site.open().bid("a", 1, "99").json()["id"]
    assert slips(id=offer, quantity="1", price="99") == slips(id=offer, price="90") == {}
    rows = "1\t99\n2\t90\n3\t91\n3\t91\n4\t94\n5\t98\n6\t100\n7\t103"
    assert slips(rows=rows) == {"1": same, "2": far, "3": same, "4": far, "7": far}


def test_a_long_list_of_bad_dealers_gets_one_fault(site):
    page = parsed(Visitor(site, "main").post("/order-form", {"dealers": "\x01," * 20_000}))
    assert text(page).count("control characters") == 1


def test_a_slip_deep_in_a_long_paste_is_shown_first(site):
    rows = "".join(f"{quantity}\t99\n" for quantity in range(1, 30)) + "30\t9.9\n31\t99"
    page = parsed(Visitor(site.open(), "a").bid("review", rows=rows))
    assert text(page, "count").startswith("31 counteroffers, 496 in all.")
    assert page.xpath("//tbody/tr/td[1]/text()")[:2] == ["30", "1"]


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


@pytest.mark.parametrize(
    "terms, typed",
    [
        ({"quote": "yield"}, {"price": "99,17"}),
        ({"side": "buy", "quantity": None, "value": "900000"}, {"price": "99"}),
        (EQUILIBRIUM | {"security": SHARE, "book": "public"}, {"price": "99"}),
    ],
)
def test_other_kinds_of_auction_have_their_pages_in_every_phase(site, terms, typed):
    visitors = [Visitor(site, user, "hu") for user in ("a", "issuer", "operator")]

    def look():
        return [text(visitor.read(f"{PAGE}?book")) for visitor in visitors]

    site.announce(**terms), look()
    site.at("10:00"), look()
    assert visitors[0].bid(quantity="100", **typed).status_code == 303
    site.at("12:00"), look()
    site.match(int(visitors[1].read(PAGE).get_element_by_id("quantity").value))
    assert all("Eredményes" in page for page in look())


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
    assert review.xpath("//*[@class='large']//td[6]/text()") == [old, older]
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


def test_the_timeline_speaks_the_readers_language(site):
    site.open().bid("a", 1500, "99.5")
    site.bid("a", 1, "99.001")
    page = Visitor(site, "auditor", "hu").read(f"{PAGE}/timeline")
    assert "Ellenajánlat beadva A · Mennyiség 1 500 · Ár 99,50 · A-1" in " ".join(
        " ".join(page.xpath("//td/text()")).split()
    )
    assert "multiple of" not in " ".join(page.xpath("//td/text()"))
    assert "counteroffer.refused.v1" in text(page, "as-stored")
    of_auctions = (e.TYPE for e in EVENTS.values() if e.__module__.startswith("domain.auction"))
    assert {name.rpartition(".")[0] for name in of_auctions} <= TITLES.keys()
    assert {title.message for title in TITLES.values()} <= LANGUAGES["hu"].texts.keys()


def test_a_deadline_on_another_day_names_the_day(site):
    trader = Visitor(site.announce(), "a")
    assert "at 26 March 2026 10:00:00" in text(trader.read(PAGE), "heading")
    site.at("09:00")
    assert "at 10:00:00" in text(trader.read(PAGE), "heading")


def test_the_search_takes_dates_as_each_language_writes_them(site):
    auditor = Visitor(site.announce(), "auditor")
    for query, found in [
        ("first=2026.03.26.&last=2026-3-26&q=test+issuer", True),
        ("first=2026. 03. 27.", False),
        ("q=other", False),
    ]:
        assert (NAME in text(auditor.read(f"/?{query}"))) == found, query
    assert "year first" in text(auditor.read("/?first=03/04/2026"), "e-first")


def test_the_auctioneers_own_limit_can_be_signed_again(site):
    site.open(security=SHARE, tick="1").bid("a", 100, "1250")
    issuer = Visitor(site.at("12:00"), "issuer")
    fields = dict(issuer.read(PAGE).forms[1].fields) | {"price": "1250"}
    assert issuer.post(f"{PAGE}/do/minutes", fields).status_code == 303
    again = dict(issuer.read(PAGE).forms[1].fields)
    assert issuer.post(f"{PAGE}/do/minutes", again).status_code == 303


def test_the_pulses_of_the_public_pages_notice_the_end(site):
    site.open().bid("a", 100, "99")
    visitor = Visitor(site.at("12:00"), None)

    def pulses():
        return {visitor.get(path).json()["pulse"] for path in ("/pulse", f"/pulse?auction={NAME}")}

    before = pulses()
    site.match()
    assert not before & pulses()
