"""Every page that links lead to, for each role, on a phone and on a desk, in both languages.

`PAGES=regex` looks only at the addresses that match. `SCREENSHOTS=folder` keeps their pictures.
"""

import os
import re
from pathlib import Path
from urllib.parse import parse_qsl, urljoin, urlsplit

import pytest
from lxml import html

import tests.site
from infrastructure.store.location import Location
from licit.console import ROUTERS
from licit.language import LANGUAGES
from tests.console.crowded import AUCTIONS, CONTRACTS, SPREAD, auction_name, crowd
from tests.console.visitor import Visitor
from tests.fix.dealer import FixSite

LOOK = (Path(__file__).parent / "looking.js").read_text()
USERS = ["operator", "auditor", "issuer", "main", "a", None]
WIDTHS = 1280, 390
NO_PAGES = re.compile("/(v1|language|static)/")
RAW = re.compile(
    r"""\^\[|\{["']|\d\dT\d\d:\d\d|\bNone\b(?!\.)|\b(String|Tuple|Input) should|[a-z]_[a-z]"""
)
ENGLISH = re.compile(r"\b(the|of|and|should|not|with|for|was|has|this|your|excluded)\b", re.I)
HUNGARIAN = LANGUAGES["hu"].texts
UNTRANSLATED = HUNGARIAN.keys() - {*HUNGARIAN.values(), *tests.site.USERS}
WITHIN_A_CONTRACT = re.compile(f"/markets/(?:{'|'.join(CONTRACTS)})[-0-9]*/(.+)")
SHARED_STEP = re.compile("do/(?!limits|settlement-price)|verify")
OF_DERIVATIVES = re.compile(
    "|".join(CONTRACTS) + "|clearing|positions|futures|options|spots|spreads|restrictions|last-days"
)
NEVER_TAKEN = "?\u202e"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    location = Location(tmp_path_factory.mktemp("crowded"))
    with FixSite(location, requests_per_second=10**6) as running:
        crowd(running).dealer("a", f"A-{'W' * 16}", interval=120)
        yield running


def shape_of(address):
    """Pages of one shape differ only in their record. Each auction's own page has its own phase."""
    parts = urlsplit(address)
    path = re.sub("[0-9a-f]{24}", "ID", parts.path)
    for kind in AUCTIONS:
        path = path.replace(f"/{auction_name(kind)}/", "/AUCTION/")
    query = parse_qsl(parts.query, keep_blank_values=True)
    if found := WITHIN_A_CONTRACT.match(path):
        return "contract", "a step" if SHARED_STEP.match(found[1]) else found[1]
    if path.endswith(CONTRACTS) and query:
        return "a product", ("product", SPREAD) in query, "amend" in dict(query)
    return path, *sorted(f"{name}={value}" if name == "ticket" else name for name, value in query)


def pages_for(site, user):
    """By address, what each is built of: its tags, classes and fields."""
    visitor, shapes, waiting, found = Visitor(site, user), {("/",)}, ["/"], {}
    while waiting:
        answer = visitor.get(address := waiting.pop(0))
        if "html" not in answer.headers.get("content-type", "html"):
            continue
        root = html.fromstring(answer.text or "<p>")
        found[address] = {(e.tag, e.get("class"), e.get("name")) for e in root.xpath("//main//*")}
        for href in root.xpath("//a[not(@download)]/@href"):
            link = urljoin(address, href).partition("#")[0]
            if not (NO_PAGES.match(link) or link.startswith("/login?") or shape_of(link) in shapes):
                shapes.add(shape_of(link))
                waiting.append(link)
    return found


@pytest.fixture(scope="module")
def walk(site):
    """Each role's addresses, but for a page that is built just as an earlier role had it."""
    built, addresses = [], {user: [] for user in USERS}
    for user in USERS:
        for address, parts in pages_for(site, user).items():
            if address == "/" or (shape_of(address), parts) not in built:
                built.append((shape_of(address), parts))
                addresses[user].append(address)
    return addresses


def wrong_words(page, language):
    """But for what is marked as code or as English, such as an event as it is stored."""
    root = html.fromstring(page.content())
    shown = "not(ancestor::code or ancestor::textarea or ancestor::*[@lang][1][not(self::html)])"
    texts = root.xpath(f"//body//text()[{shown}]|//@aria-label|//@placeholder|//@data-label")
    for text in {" ".join(text.split()) for text in texts}:
        if RAW.search(text):
            yield f"is raw: {text}"
        untranslated = text in UNTRANSLATED
        if language == "hu" and (untranslated or ENGLISH.search(text)):
            yield f"is English: {text}"


def complaints(page, language, name):
    yield from wrong_words(page, language)
    # The width that it was loaded at goes first.
    for width in sorted(WIDTHS, key=lambda width: width != page.viewport_size["width"]):
        page.set_viewport_size({"width": width, "height": 800})
        page.evaluate(
            "() => new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)))"
        )
        yield from (f"at {width}: {complaint}" for complaint in page.evaluate(LOOK))
        if folder := os.environ.get("SCREENSHOTS"):
            file = re.sub(r"\W+", "-", f"{name} {language} {width}")[-180:]
            page.screenshot(path=f"{folder}/{file}.png", full_page=True)


def refuse(page):
    """Send the page's first form with a text that no field takes. Returns whether it had one."""
    fields = "input:not([type], [readonly]):visible"
    form = page.locator("main form[method=post]", has=page.locator(fields)).first
    if not form.count():
        return False
    form.locator(fields).evaluate_all(
        "(all, text) => all.forEach((f) => (f.value = text))", NEVER_TAKEN
    )
    with page.expect_navigation() as sent:
        form.evaluate(
            "(form) => { form.noValidate = true; form.requestSubmit(form.querySelector('button')) }"
        )
    assert sent.value.status < 500
    return True


@pytest.mark.parametrize("user", USERS)
@pytest.mark.parametrize("language", LANGUAGES)
def test_every_page_can_be_read_and_used(walk, screen, user, language):
    page, wanted, found = screen(user, f"/language/{language}"), os.environ.get("PAGES", ""), {}
    for address in filter(re.compile(wanted).search, walk[user]):
        if (language == "en" or user == "auditor") and OF_DERIVATIVES.search(address):
            continue  # For time. Hungarian has the longer words, and an operator the fuller pages.
        status = page.goto(address).status
        found[address] = [] if status == 200 else [f"is offered, and answers {status}"]
        found[address] += complaints(page, language, f"{user} {address}")
        if refuse(page):
            name = f"{address}, refused"
            found[name] = list(complaints(page, language, f"{user} {name}"))
    listed = [f"{address}: {each}" for address, all in found.items() for each in all[:8]]
    assert not listed, "\n".join(listed)


def test_the_walk_reaches_every_route_that_shows_a_page(walk):
    reached = {urlsplit(address).path for user in USERS for address in walk[user]}
    missed = {
        route.path
        for router in ROUTERS
        for route in router.routes
        if "GET" in route.methods and not any(map(route.path_regex.match, reached))
    }
    assert missed == {
        *("/static/{name:path}", "/language/{code}", "/changes", "/pulse"),
        *("/auctions/{name}/quote", "/auctions/{name}/preview"),
    }
