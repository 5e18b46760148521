"""A firm's read-only role."""

import pytest

from infrastructure.auth.credentials import NEVER, Credentials, Token, digest
from infrastructure.store.location import Location
from tests.api.routes import ROUTES, STREAMS, M, call
from tests.console.visitor import PAGE, Visitor
from tests.fix.dealer import Dealer, FixSite
from tests.fix.sharing import until_closed
from tests.site import AUCTION, MARKET

OF_THE_LOGIN = ("/sessions", "/api-keys", "/totp", "/password-links/use")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with FixSite(Location(tmp_path_factory.mktemp("readers"))) as site:
        user = {"username": "back", "role": "reader", "firm": "A", "password": "a long password"}
        site.post("operator", "/v1/users", user)
        token = Token("back", digest("back"), "back", "api-key", "", "", NEVER)
        Credentials(site.store).add(token, site.clock.now())
        site.offer = site.open().bid("a", 10, "99").json()["id"]
        site.bid("b", 20, "98")
        site.resting = site.open_market().order("a", "buy", 10, "990").json()["id"]
        site.order("b", "sell", 4, "990")
        yield site


def test_it_reads_what_a_trader_does_and_changes_nothing(site):
    before = site.venue.views.position
    for route in ROUTES:
        if any(part in route for part in OF_THE_LOGIN) or "/v1/" not in route:
            continue
        own = site.resting if M in route else site.offer
        answer = call(site, "back", route, own)
        if not route.startswith("GET"):
            assert answer.status_code in (401, 403), route
        elif not route.endswith(STREAMS):
            traders = call(site, "a", route, own)
            assert (answer.status_code, answer.text) == (traders.status_code, traders.text), route
    assert site.venue.views.position == before
    for path in (f"{AUCTION}/events", f"{MARKET}/events"):
        assert site.pushed("back", path=path) == site.pushed("a", path=path) != []


def test_its_pages_show_the_firms_business_and_offer_no_command(site):
    reader = Visitor(site, "back")
    for path, rows in ((PAGE, "own-rows"), ("/markets/NAP", "fill-rows")):
        page = reader.read(path)
        assert len(page.get_element_by_id(rows).xpath(".//tbody/tr")) == 1
        assert page.xpath("//form/@action") == ["/logout"]
        links = page.xpath("//a/@href")
        assert not [a for a in links if any(w in a for w in ("/do/", "amend", "cancel", "-form"))]
    for path in ("/", "/reports", "/register/limits", "/markets/NAP/orders", "/long-codes"):
        reader.read(path)
    reader.read(f"{PAGE}/counteroffers/{site.offer}")
    assert reader.bid(quantity="1", price="99").status_code == 403


def test_over_fix_it_opens_only_a_drop_copy(site):
    [logout] = until_closed(Dealer(site.fix_port, "back", "A").ask_to_log_on("141=Y"))
    assert "open a drop copy" in logout[58]
    copy = Dealer(site.fix_port, "back", "A-DC").log_on()
    site.order("a", "buy", 7, "980")
    copy.expect("8", "38=7")
    copy.log_out()
