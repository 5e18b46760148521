"""What the server says of auctions must not mislead."""

from datetime import date
from zipfile import ZipFile

import pytest

from domain.core.calendar import Calendar
from domain.participants.diary import MOST_WAITING
from infrastructure.store.location import Location
from licit.demo import venue as demo
from licit.demo.finished import open_rehearsal
from licit.runtime.keys import signing_key
from licit.services import history
from tests.scenario import NAME, SHARE, at, form_fields
from tests.site import AUCTION, OFFERS, SetClock, Site, eventually


def close(site, day, kind="exchange", open=False):
    override = {"kind": kind, "day": f"2026-03-{day}", "open": open}
    return site.post("operator", "/v1/calendar", override)["warnings"]


def submit(site, name, user="main"):
    return site.call(user, "POST", "/v1/auctions", form_fields(auction=name))


def test_closing_a_day_names_what_falls_on_it(site):
    notice = {"auction": "T-2", "auctioneer": "ISSUER", "start": at("11:00")}
    assert site.announce().post("issuer", "/v1/notices", notice)["warnings"] == []
    submit(site, "T-3")
    assert close(site, 26) == [
        "the auction T-1 has been accepted for this day, and keeps it",
        "the auction T-2 is planned for this day, and needs another",
        "the auction T-3 is planned for this day, and needs another",
    ]
    assert close(site, 26, open=True) == close(site, 26, "working") == close(site, 27) == []
    [warning] = site.post("issuer", "/v1/notices", notice | {"auction": NAME})["warnings"]
    assert warning == "the auction T-1 has been accepted, and keeps its schedule"

    site.at("10:00").open_market().bid("a", 100, "99")
    site.match()
    settles = ["the auction T-1 still settles on this day"]
    assert close(site, 30) == close(site, 30, "working") == settles
    assert close(site, 26)[-1] == "the market NAP-2026-03-26 has opened, and runs to its end"


def test_the_book_as_it_was(site):
    def book(hour, user="auditor", part="book"):
        return site.call(user, "GET", f"{AUCTION}/{part}?at=2026-03-26T{hour}%2B01:00")

    def rows(hour):
        return [(row["quantity"], row["filled"]) for row in book(hour).json()["items"]]

    first = site.open().bid("a", 60, "99").json()["id"]
    site.at("10:10").bid("b", 70, "99.5")
    site.at("10:20").must("a", "PATCH", f"{OFFERS}/{first}", {"quantity": 50})
    assert book("10:30:00").json()["faults"][0]["field"] == "at"
    [look] = site.get("auditor", f"{AUCTION}/audit?trail=looks")["items"][:1]
    assert look["details"].endswith("book")
    site.match()
    assert site.get("auditor", f"{AUCTION}/book?at=2020-01-01T00:00:00Z")["items"] == []
    assert rows("10:09:59") == [(60, 0)]
    assert rows("10:10:00") == [(70, 0), (60, 0)]
    assert rows("13:00:00") == [(70, 70), (50, 30)]
    levels = book("10:10:00", part="book/levels").json()["items"]
    assert [level["cumulative"] for level in levels] == [70, 130]
    assert {book("10:10:00", user).status_code for user in ("a", "main", "issuer")} == {403}
    assert book("noon").status_code == 422


def test_auctions_by_isin(site):
    site.announce().post("main", "/v1/auctions", form_fields(auction="T-2", security=SHARE))
    path = f"/v1/auctions?isin={SHARE['isin']}"
    assert [row["auction"] for row in site.get("main", path)["items"]] == ["T-2"]
    assert site.get("a", path)["items"] == []
    assert site.call("a", "GET", "/v1/auctions?isin=HU000DEMO046").status_code == 422


def test_an_operator_says_that_its_copy_came_unsigned(tmp_path):
    def obstacles(query):
        site.post("operator", f"/v1/auctions{query}", form_fields())
        return [fault["code"] for fault in site.get("operator", AUCTION)["obstacles"]]

    with Site(Location(tmp_path), purpose="real") as site:
        assert obstacles("?signed=false") == ["no-notice", "form-unsigned"]
        assert obstacles("") == ["no-notice"]


def test_a_bundle_tells_of_a_replaced_form_and_an_ended_outage(site, licit, tmp_path):
    submit(site, NAME)
    site.post("operator", f"{AUCTION}/departures", {"authority": "21.2", "reason": "agreed"})
    site.post("operator", "/v1/auctions?signed=false", form_fields(dealers=["A", "B"]))
    site.open().bid("a", 100, "99")
    site.post("operator", f"{AUCTION}/outage", {"scope": "partial", "reason": "no line"})
    site.post("operator", f"{AUCTION}/outage/end", {"reason": "mended"})
    site.match()
    bundle = tmp_path / "bundle.zip"
    bundle.write_bytes(site.call("auditor", "GET", f"{AUCTION}/bundle").content)
    licit("verify", bundle)
    with ZipFile(bundle) as files:
        report = files.read("report.html").decode()
    for told in ("form unsigned", "departures lapsed", "command unchanged", "outage ended: mended"):
        assert told in report


def test_no_auction_takes_a_market_days_name(site):
    site.at("10:00").open_market()
    notice = {"auction": "NAP-2026-12-24", "auctioneer": "ISSUER", "start": at("11:00")}
    assert site.call("issuer", "POST", "/v1/notices", notice).json()["code"] == "name-taken"
    assert submit(site, "NAP-2026-12-24").json()["code"] == "name-taken"
    site.post("operator", "/v1/instruments/delist", {"ticker": "NAP"})
    eventually(lambda: not site.venue.register.instruments)
    assert submit(site, "NAP-2026-03-26").json()["code"] == "name-taken"
    assert submit(site, "BOND-2026-03-26").is_success


def test_a_firm_has_only_so_many_forms_waiting(site):
    for number in range(MOST_WAITING):
        assert submit(site, f"T-{number}").is_success
    assert submit(site, "MORE").json()["code"] == "too-many"
    site.post("main", "/v1/auctions", form_fields(quantity=5))
    site.post("operator", f"{AUCTION}/form/decline", {"reason": "too small"})
    assert submit(site, "MORE").is_success
    assert submit(site, NAME).json()["code"] == "too-many"
    assert submit(site, NAME, "operator").is_success


@pytest.mark.parametrize(("today", "settles"), [("03-27", (3, 31)), ("04-02", (4, 8))])
def test_the_demo_settles_on_a_working_day(tmp_path, monkeypatch, today, settles):
    clock, location = SetClock(at(f"2026-{today} 10:00")), Location(tmp_path)
    monkeypatch.setattr(demo, "Clock", lambda: clock)
    with open_rehearsal(location) as store:
        demo._open_live_auction(store, signing_key(store, location.key_file, clock))
        day = history.replay(store, demo.LIVE).auction.form.settlement_date
    assert day == date(2026, *settles)
    assert Calendar().is_open("working", day)
