"""Alerts as staff get them: over the API, in the console and on the command line."""

import csv
import json
from copy import copy
from io import BytesIO
from threading import Event, Thread

import pytest
from openpyxl import load_workbook

from domain.core.streams import REGISTER
from infrastructure.errors import Damaged
from infrastructure.store.location import Location
from infrastructure.store.scans import TABLE
from licit import Client
from licit.demo.finished import open_rehearsal
from licit.demo.venue import set_up
from licit.runtime.keys import signing_key
from licit.services.audit.read_models import rebuild
from licit.services.audit.store_checks import check_store
from licit.services.surveillance import timeline
from projections.surveillance.market import MarketWatch
from tests.audit.test_format_1 import unpacked
from tests.console.visitor import Visitor, parsed, text
from tests.site import AUCTION, MARKET, OFFERS, SetClock, Site

DAY = "NAP-2026-03-26"


def washed(site, times=5):
    for _ in range(times):
        site.order("a", "sell", 10, "1000"), site.order("a2", "buy", 10, "1000")
    return site


def colluded(site):
    """Gives the last counteroffer's id."""
    ladder = (10, "99"), (20, "98"), (30, "97")
    return [site.bid(user, *bid).json()["id"] for user in "ab" for bid in ladder][-1]


def looks(site, stream):
    return [(r.actor.user, r.event.what) for r in site.store.read(f"log/{stream}")]


def test_an_alert_keeps_its_id_and_status_through_a_rebuild_and_in_a_bundle(
    location, licit, tmp_path
):
    store = ("--data", location.folder, *(("--database", location.url) if location.url else ()))
    with Site(location) as site, Client(site.url, token="auditor") as auditor:
        washed(site.open().open_market(), 4)
        assert auditor.alerts() == []
        [alert] = washed(site, 1) and auditor.alerts()
        assert (alert.kind, alert.market, alert.status) == ("wash-trade", DAY, "open")
        for link in alert.evidence:
            [event] = site.get("auditor", link.event)["items"]
            assert (event["version"], event["event"]) == (link.version, "market-trade.made.v1")
        for _ in range(2):
            auditor.set_alert_status(alert.id, "investigating", "Asked the firm", key="once")
        path, verdict = f"/v1/alerts/{alert.id}", {"status": "reported", "note": "Sent on"}
        assert site.call("auditor", "POST", f"{path}/status", verdict, "once").status_code == 422
        site.post("operator", f"{path}/status", verdict)
        notes = site.get("operator", path)["notes"]
        assert [(note["user"], note["status"]) for note in notes] == [
            ("auditor", "investigating"),
            ("operator", "reported"),
        ]
        listed = site.at("18:00").get("auditor", "/v1/alerts")["items"]
        assert [(each["id"], each["note"]) for each in listed] == [(alert.id, "Sent on")]
        (tmp_path / "day.zip").write_bytes(site.call("auditor", "GET", f"{MARKET}/bundle").content)
        site.store.change(f"UPDATE {TABLE} SET data = ''")

    with location.open() as opened:
        with pytest.raises(Damaged, match=f"{TABLE}.*licit rebuild"):
            check_store(opened, ())
        rebuild(opened), check_store(opened, ())
    with site:
        assert site.get("auditor", "/v1/alerts")["items"] == listed

    def surveilled(*arguments):
        found = json.loads(licit("surveil", *arguments, "--format", "json").stdout)["alerts"]
        return [(each["id"], each["status"], len(each["evidence"])) for each in found]

    assert surveilled(*store) == [(alert.id, "reported", 5)]
    assert surveilled("day.zip") == [(alert.id, "open", 5)]
    assert "holds no other" in licit("surveil", "day.zip", "--market", "NA", status=2).stderr
    assert surveilled("day.zip", "--market", "NAP", "--threshold", "wash_trades=6") == []


def test_an_alert_on_a_sealed_book_is_a_look_and_outlasts_the_bids_once_reviewed(site, licit):
    site.open().get("operator", "/v1/alerts")
    last = colluded(site)
    site.get("operator", "/v1/alerts?kind=spoofing")
    assert looks(site, "auction/T-1") == []
    [alert] = site.get("auditor", "/v1/alerts?auction=T-1&firm=B")["items"]
    assert "similar-bids" in licit("surveil", "--data", site.location.folder).stdout
    assert looks(site, "auction/T-1") == [("auditor", "alerts"), ("command-line", "alerts")]
    link = alert["evidence"][-1]
    assert last in site.get("auditor", link["event"])["items"][0]["details"]
    assert last in text(Visitor(site, "auditor").read(link["timeline"]), "as-stored")

    site.post("auditor", f"/v1/alerts/{alert['id']}/status", {"status": "open", "note": "Odd"})
    assert looks(site, "auction/T-1")[-2:] == [("auditor", "timeline"), ("auditor", "alerts")]
    site.must("b", "DELETE", f"{OFFERS}/{last}")
    site.match(90)
    before = site.get("auditor", f"{AUCTION}/audit?trail=looks")
    [kept] = site.get("auditor", "/v1/alerts")["items"]
    assert (kept["lapsed"], kept["evidence"]) == (True, alert["evidence"])
    assert site.get("auditor", f"{AUCTION}/audit?trail=looks") == before


def test_the_console_leads_from_the_list_to_the_evidence_and_takes_a_note(site, monkeypatch):
    colluded(washed(site.open().open_market(), 3))
    operator = Visitor(site, "operator")
    form = operator.read("/alerts/thresholds").forms[-1]
    typed = dict(form.fields) | {"wash_trades": "3", "close_percent": "1,5"}
    assert operator.post("/alerts/thresholds", typed | {"wash_trades": "0"}).status_code == 422
    assert operator.post("/alerts/thresholds", typed).status_code == 303
    with Client(site.url, token="operator") as client:
        client.set_alert_thresholds(spoofing_seconds=5)
        now = client.alert_thresholds()
        assert (now["wash_trades"], now["close_percent"], now["spoofing_seconds"]) == (3, "1.5", 5)
        assert len(client.register_trail(subject="alert-thresholds")) == 2

    [path] = operator.read("/alerts?market=NAP").xpath("//*[@id='alerts']//@href")
    assert operator.post(path, {"status": "dismissed"}).status_code == 422
    assert operator.post(path, {"status": "dismissed", "note": "=<b>test"}).status_code == 303
    page = Visitor(site, "auditor", "hu").read(path)
    assert "Elvetve=<b>test" in text(page, "notes") and "Kötések: 3" in text(page, "found")
    first = page.xpath("//*[@id='evidence']//@href")[0]
    [row] = operator.read(first).xpath("//tr[@aria-current]")
    assert "Trade made" in row.text_content() and "A → A" in row.text_content()
    stem, _, version = first.partition("=")
    assert "ASell1,00010" in text(operator.read(f"{stem}={int(version) - 2}"), "book")
    monkeypatch.setattr(timeline, "MOST_REPLAYED", 1)
    assert "licit replay" in text(operator.read(first))
    assert ("operator", "timeline") in looks(site, f"market/{DAY}")
    for theirs in ("/alerts", "/alerts/thresholds", path, first):
        assert Visitor(site, "a").get(theirs).status_code == 403

    lines = site.call("auditor", "GET", "/v1/alerts?format=csv&status=dismissed").text
    assert [row["note"] for row in csv.DictReader(lines.splitlines())] == ["'=<b>test"]
    assert load_workbook(BytesIO(operator.get("/alerts?format=xlsx").content)).active.max_row == 3
    assert "no such market" in text(parsed(operator.get("/alerts?market=NAPP")))
    for query in ("kind=wash", "firm=X", "auction=T-2", "from=2026-03-27&to=2026-03-26"):
        assert site.call("auditor", "GET", f"/v1/alerts?{query}").status_code in (404, 422), query
    assert site.get("auditor", "/v1/alerts?from=2026-03-27")["items"] == []
    page = site.get("auditor", "/v1/alerts?limit=1")
    assert site.get("auditor", page["next"])["items"][0]["id"] != page["items"][0]["id"]


def test_working_through_the_open_alerts_a_page_at_a_time_skips_none(site):
    colluded(washed(site.open().open_market()))
    first = site.get("auditor", "/v1/alerts?status=open&limit=1")
    [done] = first["items"]
    site.post("auditor", f"/v1/alerts/{done['id']}/status", {"status": "dismissed", "note": "Seen"})
    [other] = site.get("auditor", first["next"])["items"]
    assert {done["kind"], other["kind"]} == {"wash-trade", "similar-bids"}


def test_a_running_calls_random_end_is_not_in_its_events(site):
    site.at("10:00").open_market()
    events = site.at("17:01").get("operator", f"{MARKET}/audit")["items"]
    assert "closing-call" in events[-1]["details"] and "due" not in events[-1]["details"]
    assert {event["hash"] for event in events} == {""}
    assert "due" in site.at("18:00").get("operator", f"{MARKET}/audit")["items"][1]["details"]


def test_trading_goes_on_while_detection_is_stuck(site, monkeypatch):
    washed(site.at("10:00").open_market())
    begun, may_go_on, follow, answers = Event(), Event(), MarketWatch.follow, []

    def slowly(watch, record):
        begun.set(), may_go_on.wait(30), follow(watch, record)

    monkeypatch.setattr(MarketWatch, "follow", slowly)
    asking = Thread(target=lambda: answers.append(site.get("auditor", "/v1/alerts")))
    asking.start()
    assert begun.wait(30) and site.order("b", "buy", 1, "990").is_success and not answers
    may_go_on.set(), asking.join()
    assert len(answers[0]["items"]) == 1


def test_a_server_that_follows_has_every_commit_and_shares_its_statuses(postgres, tmp_path):
    writer = Site(Location(tmp_path, postgres.new_database()))
    writer.is_shared = True
    with writer, copy(writer) as follower:
        assert follower.get("auditor", "/v1/alerts")["items"] == []
        washed(writer.at("10:00").open_market())
        [alert] = follower.get("auditor", "/v1/alerts")["items"]
        path, verdict = f"/v1/alerts/{alert['id']}", {"status": "dismissed", "note": "A test"}
        for server in (follower, writer):
            server.post("auditor", f"{path}/status", verdict, key="once")
        assert len(writer.get("operator", path)["notes"]) == 1
        assert not follower.venue.queue.is_writer


def test_the_demo_raises_no_alert(tmp_path, licit):
    location = Location(tmp_path / "demo")
    with open_rehearsal(location) as store:
        key = signing_key(store, location.key_file, SetClock(store.last(REGISTER).at))
        set_up(store, key, tmp_path / "logins.json")
    strictest = "--threshold", "wash_trades=1"
    assert licit("surveil", "--data", "demo", *strictest).stdout.split() == ["Alerts", "none"]


def test_a_store_of_the_first_release_is_surveilled(tmp_path, licit):
    unpacked("simulated-markets.sqlite", tmp_path / "licit.sqlite")
    asked = "surveil", "--data", tmp_path, "--threshold"
    lines = licit(*asked, "wash_trades=1", "--format", "csv").stdout.splitlines()
    assert "wash-trade" in {row["kind"] for row in csv.DictReader(lines)}
    assert "the names are wash_trades" in licit(*asked, "wash=1", status=2).stderr
