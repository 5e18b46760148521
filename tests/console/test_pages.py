"""What pages say, and what forms do with what is typed."""

import pytest

from domain.core.phrases import Phrase, phrase
from domain.core.values import NUMBER
from infrastructure.store.location import Location
from licit.console import PARTS
from licit.console.wording import PATTERNS, plainly
from licit.language import LANGUAGES
from tests.api.routes import ROUTES
from tests.console.visitor import FORMS, PAGE, Visitor, pages, parsed, text
from tests.scenario import (
    BOND,
    EQUILIBRIUM,
    NAME,
    SHARE,
)
from tests.site import AUCTION, Site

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
                assert plainly(
                    LANGUAGES["en"], Phrase(expected.json()["faults"][0]["detail"])
                ) in text(parsed(answer)), path


def test_bad_input_in_any_form_is_refused_with_a_reason_and_stays_text(site):
    for visitor, path in open_forms(site.open()):
        form = visitor.read(path).forms[1]
        if form.method == "GET":
            continue  # It is a command on a row, and shows the list to choose one from.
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


def test_the_pulses_of_the_public_pages_notice_the_end(site):
    site.open().bid("a", 100, "99")
    visitor = Visitor(site.at("12:00"), None)

    def pulses():
        return {visitor.get(path).json()["pulse"] for path in ("/pulse", f"/pulse?auction={NAME}")}

    before = pulses()
    site.match()
    assert not before & pulses()


def test_the_search_finds_a_firm_by_its_name_with_or_without_accents(site):
    firm = {"code": "ISSUER", "name": "Kitalált Kibocsátó Zrt."}
    site.open().post("operator", "/v1/firms/change", firm)
    found = [
        NAME in text(Visitor(site, "auditor").read(f"/?q={q}"))
        for q in ("KITALALT", "Kibocsátó", "más")
    ]
    assert found == [True, True, False]
    assert NAME not in text(Visitor(site, "a").read("/?q=kitalalt"))


def test_a_waiting_proposal_is_flagged_to_the_other_operator_alone(site):
    other = Visitor(site.open(), "operator2")
    before = other.get("/pulse").json()["pulse"]
    site.post("operator", f"{AUCTION}/departures", {"authority": "17.2", "reason": "A flood"})
    users = "operator", "operator2", "auditor", "issuer"
    flagged = ["awaits your decision" in text(Visitor(site, user).read("/")) for user in users]
    assert flagged == [False, True, False, False]
    assert other.get("/pulse").json()["pulse"] != before


def test_every_pattern_of_a_form_is_put_in_words():
    def patterns(schema):
        if isinstance(schema, dict):
            yield from [schema["pattern"]] if isinstance(schema.get("pattern"), str) else []
            schema = list(schema.values())
        for part in schema if isinstance(schema, list) else ():
            yield from patterns(part)

    schemas = [model.model_json_schema() for part in PARTS for model in part.MODELS]
    assert set(patterns(schemas)) - PATTERNS.keys() == {NUMBER.pattern}


def test_a_fields_name_in_a_refusal_is_worded_and_a_users_text_is_not():
    hungarian = LANGUAGES["hu"]
    combined = phrase("cannot be combined with {other}", other="only_in")
    assert "only" not in plainly(hungarian, combined).lower()
    assert "_" not in plainly(LANGUAGES["en"], phrase("give it keler_account or settles_through"))
    assert "big_bank" in plainly(
        hungarian, phrase("no firm is registered as {firm}", firm="big_bank")
    )
