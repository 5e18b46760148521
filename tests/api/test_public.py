"""The results and the calendar, which need no login."""

import csv
import json
import re
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO
from pathlib import Path
from threading import Event

import pytest
from icalendar import Calendar
from openpyxl import load_workbook

from infrastructure.auth.throttle import Throttle
from infrastructure.errors import Damaged
from infrastructure.store.location import Location
from infrastructure.store.results import Search
from licit import Client
from licit.services.auction import public
from licit.services.audit.backups import back_up, restore
from licit.services.audit.read_models import rebuild
from licit.services.audit.store_checks import check_store
from tests.audit.test_format_1 import unpacked
from tests.console.visitor import Visitor, parsed, text
from tests.scenario import BOND, SHARE, Scenario, at, form_fields
from tests.site import AUCTION, Site

RESULTS, CALENDAR = "/v1/public/results", "/v1/public/calendar"
BILL = {"name": "Bill", "isin": "HU000DEMO029", "section": "debt", "face_value": 10_000}
BILL |= {"maturity": "2026-09-26"}  # 180 days from the settlement.
HOSTILE = '=1+1, "x"; <b>\\ END:VEVENT'
DEALER = re.compile(r"\b(MAIN|A|B)\b")


def submit(site, name, **terms):
    site.post("main", "/v1/auctions", form_fields(auction=name, dealers=["A", "B"], **terms))


def announce(site, name, day="2026-03-26", **terms):
    submit(site, name, date=day, **terms)
    site.post("operator", f"/v1/auctions/{name}/form/accept")


def trade(site, name, day, best, worst):
    """60 pieces at the best price, and 40 of 80 at the worst."""
    path = f"/v1/auctions/{name}"
    site.at(f"{day} 10:00")
    for user, quantity, price in (("a", 60, best), ("b", 80, worst)):
        bid = {"quantity": quantity, "price": price, "account": f"{user.upper()}-1"}
        site.post(user, f"{path}/counteroffers", bid)
    minutes = site.at(f"{day} 12:00").post("issuer", f"{path}/minutes", {"quantity": 100})
    site.post("main", f"{path}/minutes/countersign", {"id": minutes["id"]})
    site.post("operator", f"{path}/order")


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    with Site(Location(tmp_path_factory.mktemp("public")), public_requests_per_second=999) as site:
        announce(site, "SHARE", "2026-03-23", security=SHARE, settlement_date="2026-03-25")
        announce(site, "BOND-1", "2026-03-24")
        announce(site, "BILL", "2026-03-25", security=BILL | {"issuer": "Állam"}, quote="yield")
        announce(site, "BOND-2")
        announce(site, "GONE", "2026-03-27")
        announce(site, "NEXT", "2026-03-27", security=BOND | {"name": HOSTILE}, limit_price="98")
        submit(site, "UNANSWERED", date="2026-03-27")
        trade(site, "SHARE", "2026-03-23", "1010", "1000")
        trade(site, "BOND-1", "2026-03-24", "100", "99")
        trade(site, "BILL", "2026-03-25", "6.00", "6.25")
        trade(site, "BOND-2", "2026-03-26", "98", "97.5")
        site.post("issuer", "/v1/auctions/GONE/withdraw", {"reason": "MAIN said so"})
        yield site


def names(site, query="", path=RESULTS):
    return [row["auction"] for row in site.get(None, f"{path}?{query}")["items"]]


def test_a_result_keeps_its_fields_and_gains_yields_and_tails(history, licit):
    found = {row["auction"]: row for row in history.get(None, RESULTS)["items"]}
    assert list(found) == ["SHARE", "BOND-1", "BILL", "BOND-2", "GONE"]
    for name in ("SHARE", "BOND-1", "BILL"):
        published = history.get("a", f"/v1/auctions/{name}/result")
        assert published.items() <= found[name]["result"].items()

    def figures(name, *fields):
        return [found[name]["result"][field] for field in fields]

    yields, tails = ("best_yield", "worst_yield", "average_yield"), ("tail", "tail_bp")
    assert figures("SHARE", *yields, *tails) == [None, None, None, "6.0000", None]
    # By a separate sum of the five discounted payments.
    assert figures("BOND-1", *yields, *tails) == ["6.49", "6.74", "6.59", "0.6000", "15"]
    assert figures("BILL", *yields, *tails) == ["6.00", "6.25", "6.10", "0.15", "15"]
    assert figures("BILL", "best_net_price", "average_net_price") == ["97.0874", "97.0403"]
    assert (found["GONE"]["ending"], found["GONE"]["result"]) == ("withdrawn", None)
    assert {row["origin"] for row in found.values()} == {"rehearsal"}
    printed = licit("results", "--data", history.location.folder, "--format", "json").stdout
    assert json.loads(printed)["results"] == list(found.values())


def test_filters_and_pages(history, licit):
    assert names(history, f"isin={BOND['isin']}&to=2026-03-26") == ["BOND-1", "BOND-2"]
    assert names(history, "issuer=állam") == ["BILL"]
    assert names(history, "issuer=ISSUER&from=2026-03-25") == ["BOND-2", "GONE"]
    assert names(history, "issuer=MAIN") == names(history, "issuer=%25") == []
    assert names(history, "to=2026-03-26", CALENDAR) == []
    with Client(history.url) as anyone:
        paged = [row["auction"] for row in anyone.items("public/results", limit=2)]
        assert paged == [each.auction for each in anyone.public_results()] == names(history)
        [bill] = anyone.public_results(first="2026-03-25", last="2026-03-25")
        assert bill.result.tail_bp == 15
        assert [each.start for each in anyone.public_calendar()] == [at("2026-03-27 10:00")]
    for path in (RESULTS, CALENDAR):
        for wrong in (
            "isin=HU000DEMO012",
            "from=2026-03-27&to=2026-03-26",
            "to=x",
            "dealer=A",
            "after=2",
        ):
            assert history.call(None, "GET", f"{path}?{wrong}").status_code == 422
    store = ("results", "--data", history.location.folder)
    table = licit(*store, "--issuer", "Állam", "--format", "csv").stdout.splitlines()
    assert [(row["auction"], row["tail_bp"]) for row in csv.DictReader(table)] == [("BILL", "15")]
    assert "isin: is not a valid ISIN" in licit(*store, "--isin", "HU1", status=2).stderr


def test_paging_repeats_and_skips_nothing_while_auctions_end(location, monkeypatch):
    def rest(page):
        return [row["auction"] for row in site.get(None, page["next"])["items"]]

    def withdraw(*auctions):
        for name in auctions:
            site.post("issuer", f"/v1/auctions/{name}/withdraw", {"reason": "No need"})

    with Site(location) as site:
        for name, day in (("Z.1", 23), ("Y", 24), ("X1", 25), ("X2", 25), ("W", 26)):
            announce(site, name, f"2026-03-{day}")
        coming = site.get(None, f"{CALENDAR}?limit=3")
        withdraw("Y", "X1")
        assert rest(coming) == ["X2", "W"]
        withdraw("X2")
        ended = site.get(None, f"{RESULTS}?limit=2")
        for module in ("public", "audit.asking"):
            monkeypatch.setattr(f"licit.console.{module}.ROWS_ON_A_PAGE", 2)
        visitor = Visitor(site, None)
        [older] = visitor.read("/results").xpath("//a[@rel='next']/@href")
        withdraw("Z.1", "W")
        assert rest(ended) == ["X2", "W"]
        page = visitor.read(older)
        assert page.xpath("//td[1]/a/text()") == ["Y", "Z.1"]
        assert page.xpath("//p[@class='buttons pages']/a/@href") == ["/results"]
        assert visitor.read("/public").xpath("//td[1]/a/text()") == ["W", "X2"]
        assert names(site, "after=2026-03-23.Z.1&to=2026-03-24") == ["Y"]


def test_no_answer_names_a_dealer(history):
    paths = [RESULTS, CALENDAR, f"{CALENDAR}?format=ics", "/results", "/calendar"]
    paths += ["/", "/public", "/public/NEXT", "/public/BILL"]
    for path in (*paths, f"{RESULTS}?format=csv", f"{CALENDAR}?format=csv"):
        answer = history.call(None, "GET", path)
        assert answer.status_code == 200
        assert not DEALER.search(answer.text), path


def test_an_auctioneer_that_is_a_dealer_is_not_named_and_a_floater_has_no_yield(store):
    floater = BILL | {"accrued_interest": "1.5"}
    day = Scenario(store).open(
        auctioneer="MAIN", security=floater, issuance=True, keler_confirmed=True
    )
    day.bid("A", 100, "99")
    day.match()
    [found] = store.results(Search(), None, 9)
    assert not DEALER.search(found.model_dump_json())
    assert (found.result.tail, found.result.average_yield, found.result.tail_bp) == (0, None, None)
    assert store.results(Search(issuer_key="main"), None, 9) == []


def test_files_keep_text_as_text(history):
    for path, rows in ((RESULTS, 5), ("/results", 5), (CALENDAR, 1), ("/calendar", 1)):
        lines = history.call(None, "GET", f"{path}?format=csv").text.splitlines()
        sheet = load_workbook(BytesIO(history.call(None, "GET", f"{path}?format=xlsx").content))
        assert len(lines) == len(list(sheet.active.rows)) == rows + 1
    assert next(csv.DictReader(lines))["security"] == f"'{HOSTILE}"
    assert "f" not in {cell.data_type for row in sheet.active.rows for cell in row}
    answer = history.call(None, "GET", CALENDAR, Accept="text/calendar")
    assert answer.headers["content-type"] == "text/calendar; charset=utf-8"
    assert answer.content == Visitor(history, None).get("/calendar?format=ics").content
    [event] = Calendar.from_ical(answer.content).events
    assert event["summary"] == f"Rehearsal: NEXT, {HOSTILE}"
    assert "limit price: 98" in event["description"]


def test_the_pages_are_linked_from_the_login_and_chart_a_security(history):
    visitor = Visitor(history, None)
    assert {"/results", "/calendar"} <= set(visitor.read("/login").xpath("//main//a/@href"))
    everything = visitor.read("/results")
    assert not everything.xpath("//svg")
    assert text(everything, "results").count("Rehearsal") == 5
    page = visitor.read(everything.xpath("//td/a[@class='code']/@href")[0])
    rates, prices, cover = (line.get("points").split() for line in page.xpath("//polyline"))
    (_, earlier), (end, later) = (map(int, point.split(",")) for point in rates)
    assert end == 640
    assert later < earlier  # The yield rose.
    assert (len(prices), cover) == (2, ["0,100", "640,100"])
    assert len(visitor.read(f"/results?isin={SHARE['isin']}").xpath("//svg")) == 2
    assert HOSTILE in text(visitor.read("/calendar"), "coming")
    refused = visitor.get("/results?from=2026-03-27&to=2026-03-26")
    assert refused.status_code == 422
    assert "before it begins" in text(parsed(refused))


def test_the_calendar_follows_an_auction_and_shows_no_bid(site):
    def event():
        [found] = Calendar.from_ical(site.call(None, "GET", f"{CALENDAR}?format=ics").text).events
        return found

    site.post("main", "/v1/auctions", form_fields())
    assert names(site, path=CALENDAR) == []
    site.post("operator", f"{AUCTION}/form/accept")
    announced = event()
    assert (announced.start, announced.end) == (at("10:00"), at("14:00"))
    running = site.at("10:00").get(None, CALENDAR)
    assert [(row["phase"], row["book"]) for row in running["items"]] == [
        ("competitive", "non-public")
    ]
    assert site.at("10:30").bid("a", 100, "99").is_success
    assert (site.get(None, CALENDAR), event()) == (running, announced)
    site.post("operator", f"{AUCTION}/next-phase")
    assert (event()["uid"], event()["sequence"]) == (announced["uid"], 1)
    site.match()
    assert (names(site, path=CALENDAR), names(site)) == ([], ["T-1"])


def test_one_address_is_slowed_and_nobody_else(site):
    site.venue.visits = Throttle(1, 12, now=lambda: 0)
    statuses = [
        site.call(None, "GET", path).status_code
        for path in (f"{RESULTS}?format=csv", "/results", CALENDAR, RESULTS, "/calendar")
    ]
    assert statuses == [200, 200, 200, 429, 429]
    for path in ("/", "/public", "/public/T-1"):
        assert site.call(None, "GET", path).status_code == 429
    assert site.call(None, "GET", CALENDAR).headers["retry-after"] == "1"
    assert site.call(None, "GET", RESULTS, **{"X-Forwarded-For": "192.0.2.1"}).is_success
    assert site.call("a", "GET", "/v1/auctions").is_success


def test_rows_count_against_the_allowance(history, monkeypatch):
    monkeypatch.setattr(public, "ROWS_AN_ACTION", 1)
    monkeypatch.setattr(history.venue, "visits", Throttle(1, 3, now=lambda: 0))
    assert len(names(history)) == 5
    assert history.call(None, "GET", RESULTS).headers["retry-after"] == "4"
    monkeypatch.setattr(history.venue, "visits", Throttle(1, 11, now=lambda: 0))
    pages = [history.call(None, "GET", f"/public/{name}") for name in ("NEXT", "NONE", "NEXT")]
    assert [page.status_code for page in pages] == [200, 404, 429]


def test_they_are_answered_while_the_writer_is_stuck_in_a_commit(history, monkeypatch):
    stuck, freed, commit = Event(), Event(), history.store.commit

    def slow(records, entries):
        with history.store.database.writer_transaction():
            stuck.set()
            assert freed.wait(30)
        return commit(records, entries)

    monkeypatch.setattr(history.store, "commit", slow)
    with ThreadPoolExecutor(1) as pool:
        command = pool.submit(history.post, "operator", "/v1/firms", {"code": "X", "name": "X"})
        assert stuck.wait(30)
        assert (len(names(history)), names(history, path=CALENDAR)) == (5, ["NEXT"])
        assert not command.done()
        freed.set()
    assert command.result()


def test_results_are_verified_rebuilt_and_restored(location, tmp_path):
    with Site(location) as site:
        site.open().bid("a", 100, "99")
        site.match()
        stored = site.get(None, f"{RESULTS}?isin={BOND['isin']}&issuer=issuer&from=2026-03-26")
    with location.open() as store:
        for damage in ("UPDATE licit_results SET issuer = ''", "DELETE FROM licit_results"):
            store.change(damage)
            with pytest.raises(Damaged, match="licit_results"):
                check_store(store, ())
        rebuild(store)
        check_store(store, ())
    back_up(location, tmp_path / "copy")
    restore(tmp_path / "copy", restored := Location(tmp_path / "restored"))
    for place in (location, restored):
        found = public.stored_results(place, public.Wanted())
        assert [each.model_dump(mode="json") for each in found] == stored["items"]
    assert len(stored["items"]) == 1


def test_a_store_of_the_first_release_shows_its_history(licit, tmp_path):
    folder = unpacked("demo.sqlite", tmp_path / "licit-data" / "licit.sqlite").parent
    replayed = json.loads(licit("results", "--format", "json").stdout)["results"]
    assert replayed[0]["result"]["accepted"] == 500_000
    with Location(folder).open() as store:
        assert not store.has_results()
    samples = Path(__file__).parents[2] / "samples"
    licit("run", samples / "form.toml", samples / "book.csv")
    with Location(folder).open() as store:
        stored = [each.model_dump(mode="json") for each in store.results(Search(), None, 9)]
    assert [row for row in stored if row["origin"] != "imported"] == replayed
    assert len(stored) == len(replayed) + 1
    licit("verify")
