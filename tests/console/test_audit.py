"""The pages that look back: the timeline, verification and exports."""

import json
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from domain.core.messages import EVENTS
from licit.console.auction.trail import TITLES
from licit.language import LANGUAGES
from tests.console.browsing import downloaded, fill
from tests.console.visitor import MARKET, PAGE, Visitor, open_market, parsed, text
from tests.scenario import NAME, at
from tests.site import AUCTION

STREAM = f"auction/{NAME}"
# With the colon, since a random id or a hash may hold the same digits.
CHANGED = "UPDATE licit_events SET state = CAST(replace(state, ':7456', ':7457') AS BLOB)"


def words(page, id):
    return " ".join(" ".join(page.get_element_by_id(id).itertext()).split())


def test_the_timeline_speaks_the_readers_language(site):
    site.open().bid("a", 1500, "99.5")
    site.bid("a", 1, "99.001")
    page = Visitor(site, "auditor", "hu").read(f"{PAGE}/timeline")
    assert "Ellenajánlat beadva A · Mennyiség 1 500 · Ár 99,50 · A-1" in words(page, "events")
    assert "multiple of" not in words(page, "events")
    assert "counteroffer.refused.v1" in page.xpath("string(//*[@id='as-stored']/code)")
    of_auctions = (e.TYPE for e in EVENTS.values() if e.__module__.startswith("domain.auction"))
    in_a_log = {"settlement.recorded"}
    assert {name.rpartition(".")[0] for name in of_auctions} - in_a_log <= TITLES.keys()
    assert {title.message for title in TITLES.values()} <= LANGUAGES["hu"].texts.keys()


def test_a_time_leads_to_the_book_of_that_moment(site):
    site.open().at("10:05").bid("a", 1111, "99")
    site.at("10:10").bid("b", 2222, "99")
    auditor = Visitor(site, "auditor")
    for typed, held in [("10:04:59", 0), ("10:05", 1), ("10:09", 1), ("2026-03-27 08:00", 2)]:
        book = text(auditor.read(f"{PAGE}/timeline?{urlencode({'at': typed})}"), "book-rows")
        assert ("1,111" in book) + ("2,222" in book) == held, typed
    for typed, why in [("2026-01-01 10:00", "begins at 2026-03-20 09:00"), ("noon", "not a time")]:
        answer = auditor.get(f"{PAGE}/timeline", params={"at": typed})
        assert answer.status_code == 422
        assert why in text(parsed(answer), "e-at")
    [link] = auditor.read(f"{PAGE}/timeline").xpath("//a[.='Order form accepted']/@href")
    assert auditor.read(link).xpath("//tr[@aria-current]//a/text()") == ["Order form accepted"]


def test_a_new_schedule_has_its_times(site):
    site.open().post("operator", f"{AUCTION}/outage", {"scope": "total", "reason": "Power"})
    times = [("competitive", "10:30", "12:15"), ("transaction", "12:15", "13:00")]
    periods = [{"kind": kind, "start": at(start), "end": at(end)} for kind, start, end in times]
    site.post("operator", f"{AUCTION}/schedule", {"periods": periods, "reason": "Back"})
    shown = words(Visitor(site, "auditor").read(f"{PAGE}/timeline"), "events")
    assert "Transaction period 26 March 2026 12:15:00 \N{EN DASH} 13:00:00 · Back" in shown


def test_a_page_whose_look_is_recorded_or_costly_never_fetches_itself(site):
    auditor = Visitor(site.open(), "auditor")
    for path in ("timeline", "verify", "trail?of=refusals", "trail"):
        page = auditor.read(f"{PAGE}/{path}")
        assert page.body.get("data-subject") == ""
    assert "auditor book.viewed.v1 what timeline" in words(page, "trail")


@pytest.mark.parametrize(
    ("damage", "meaning"),
    [
        (CHANGED, "Az eseményt a tárolása óta megváltoztatták."),
        (
            f"DELETE FROM licit_events WHERE originator_id = '{STREAM}' AND originator_version > 3",
            "Az esemény hiányzik.",
        ),
    ],
)
def test_verification_says_where_the_damage_is_also_after_a_restart(site, damage, meaning):
    site.open().bid("a", 7456, "99")
    site.match()
    assert "chained and sealed" in text(Visitor(site, "auditor").read(f"{PAGE}/verify"))
    site.store.change(damage)
    for _ in range(2):
        verdict = words(Visitor(site, "auditor", "hu").read(f"{PAGE}/verify"), "verdict")
        assert f"{meaning} Sérült adatsor {STREAM} Esemény 4 " in verdict
        assert Visitor(site, "a").get(f"{PAGE}/verify").status_code == 403
        assert NAME in text(Visitor(site, "auditor").read("/?q=T-1"))
        for path in (PAGE, f"{PAGE}/timeline", f"{PAGE}/settlement", f"{PAGE}/what-if"):
            assert Visitor(site, "auditor").get(path).status_code < 500
        site.restart()


def test_a_running_auction_that_has_lost_its_last_bid_does_not_verify(site):
    site.open().bid("a", 7456, "99")
    site.store.change(
        f"DELETE FROM licit_events WHERE originator_id = '{STREAM}' AND originator_version = 4"
    )
    assert "The event is missing" in text(Visitor(site, "auditor").read(f"{PAGE}/verify"))


def test_a_market_day_is_verified_too(site):
    open_market(site.at("2026-03-26 08:00"))
    order = {"side": "buy", "quantity": 7456, "price": "1000", "account": "A-1"}
    site.post("a", f"/v1{MARKET}/orders", order)
    auditor = Visitor(site, "auditor")
    page = auditor.read(f"{MARKET}/verify")
    assert "chained and sealed" in text(page)
    assert not page.xpath("//a[contains(@href, 'bundle')]")
    site.store.change(CHANGED)
    assert "This market day does not verify" in text(auditor.read(f"{MARKET}-2026-03-26/verify"))
    assert auditor.get("/markets/NONE/verify").status_code == 404


def test_an_export_says_what_it_lacks_in_the_readers_language_and_is_logged(site):
    site.open().bid("a", 7456, "99")
    auditor = Visitor(site, "auditor", "hu")
    answer = auditor.get("/exports?download=true&from=2026.3.26.&to=2026.+03.+26.&auction=")
    same = site.call("auditor", "GET", "/v1/exports/orders?from=2026-03-26&to=2026-03-26")
    assert answer.content == same.content
    assert json.loads(answer.headers["licit-missing"]) == ["hosszú kód ehhez: A, a üzletkötő"]
    assert json.loads(same.headers["licit-missing"]) == ["the long code of A's trader a"]
    site.call("operator", "GET", f"/v1/exports/fees?auction={NAME}")
    log = words(auditor.read("/exports"), "log-rows")
    assert log.index("operator Díjkimutatások · CSV T-1") < log.index("auditor Ajánlatok")
    assert site.get("auditor", "/v1/exports")["items"][0]["sha256"] in log


@pytest.mark.parametrize(
    ("query", "place", "why"),
    [
        ("", "refused", "a kezdő és a záró napjával"),
        ("auction=NONE", "e-auction", "nincs ilyen"),
        ("auction=T-1&firm=A,NONE", "e-firm", "NONE"),
        ("from=26/03/2026&to=2026-03-26", "e-from", "évvel kezdődő"),
        ("auction=T-1&kind=transactions&format=xml", "refused", "nincs exportálható rekord"),
    ],
)
def test_a_refused_export_says_why_and_makes_no_file(site, query, place, why):
    answer = Visitor(site.open(), "auditor", "hu").get(f"/exports?download=true&{query}")
    assert answer.status_code == 422
    assert why in text(parsed(answer), place)
    assert "download" not in parsed(answer).body.get("data-source")
    assert site.get("auditor", "/v1/exports")["items"] == []


def test_what_is_said_of_a_download_is_of_the_last_one(site, screen):
    site.open().bid("a", 7456, "99")
    page = screen("auditor", f"/exports?auction={NAME}&kind=fees")
    button, said = page.get_by_role("button", name="Download"), page.locator("#outcome > :visible")
    downloaded(page, button)
    expect(said).to_have_text("The file is complete. Records: 0")
    expect(page.locator("#log")).to_contain_text("Fee statements")

    page.route("**/*download=true", lambda route: route.abort(), times=1)
    button.click()
    expect(said).to_contain_text("the connection to the venue was lost")

    fill(page, {"from": "tomorrow"})
    button.click()
    expect(page.locator("#e-from")).to_contain_text("the year first")
    expect(said).to_have_count(0)

    fill(page, {"from": ""})
    page.select_option("#kind", "orders")
    assert "7456" in downloaded(page, button).read_text()
    expect(said).to_contain_text("the long code of A's trader a")
    expect(page.locator("#export .faults, #refused")).to_have_count(0)

    page.context.clear_cookies()
    button.click()
    expect(said).to_contain_text("your login has ended")
    assert f"auction%3D{NAME}" in said.get_by_role("link").get_attribute("href")


def test_the_timeline_moves_by_row_and_says_when_it_cannot(site, screen):
    site.open().bid("a", 7456, "99")
    page = screen("auditor", f"{PAGE}/timeline")
    page.get_by_role("cell", name="Competitive collection").click()
    expect(page.locator("#then h2").first).to_contain_text("After event 3 of 4")
    page.wait_for_load_state()
    page.route("**/timeline?*", lambda route: route.abort(), times=1)
    page.press("#version", "End")
    expect(page.locator("#stuck")).to_be_visible()
    page.press("#version", "Home")
    expect(page.locator("#then h2").first).to_contain_text("After event 1 of 4")
    expect(page.locator("#stuck")).to_be_hidden()
