"""Who changed what in the register, and the register as it stood."""

import csv
from io import BytesIO

from openpyxl import load_workbook

from licit import Client
from licit.services.register import trail
from projections.register.trail import SUBJECTS
from tests.console.visitor import Visitor, parsed, text
from tests.scenario import at
from tests.site import Site


def changed(site):
    site.at("09:00").post("a", "/v1/limits", {"firm": "A", "max_quantity": 50})
    site.at("10:00").post("a2", "/v1/limits", {"firm": "A", "max_quantity": 70})
    site.post("operator", "/v1/kill-switches", {"firm": "A", "on": True})
    site.at("11:00").post("operator", "/v1/users/remove", {"username": "a2"})
    return site


def test_each_change_says_who_when_and_from_what_to_what(location, licit, monkeypatch):
    monkeypatch.setattr(trail, "MOST_READ", 7)
    monkeypatch.setattr(trail, "READ_AT_ONCE", 7)
    with Site(location) as site, Client(changed(site).url, token="auditor") as auditor:
        found = auditor.register_trail(firm="A", first="2026-03-26")
        assert [(each.at, each.user, each.subject) for each in found] == [
            (at("09:00"), "a", "limits"),
            (at("10:00"), "a2", "limits"),
            (at("10:00"), "operator", "kill-switches"),
            (at("11:00"), "operator", "users"),
        ]
        assert (found[1].before["max_quantity"], found[1].after["max_quantity"]) == (50, 70)
        assert (found[0].before, found[3].key, found[3].after) == (None, "a2", None)
        assert auditor.register_trail(user="a2", last="2026-03-26") == found[1:2]
        assert auditor.register_trail(subject="limits", last="2026-03-25") == []

        then = auditor.register_at(at("09:30"))
        assert ([row["max_quantity"] for row in then["limits"]], then["kill-switches"]) == (
            [50],
            [],
        )
        assert "a2" in str(auditor.get("users", at="2026-03-26T09:59:59Z")) and "a2" not in str(
            auditor.get("users")
        )
        assert site.call("a", "GET", "/v1/limits?at=2026-03-26T09:00:00Z").status_code == 403
        everything = auditor.register_trail()
    store = ("--data", location.folder, *(("--database", location.url) if location.url else ()))
    licit("rebuild", *store)
    with site, Client(site.url, token="auditor") as auditor:
        assert auditor.register_trail() == everything
    licit("verify", *store)


def test_a_misspelt_user_is_refused_and_the_register_has_every_subject(site):
    def asked(user):
        return site.call("auditor", "GET", f"/v1/register/trail?user={user}&subject=limits")

    site.post("operator", "/v1/users/remove", {"username": "a2"})
    assert [asked(user).json()["items"] for user in ("a", "a2", "system")] == [[]] * 3
    assert asked("opertor").json()["code"] == "unknown-user"
    closed = {"kind": "exchange", "day": "2026-04-01", "open": False}
    site.at("10:00").post("operator", "/v1/calendar", closed)
    now, before = (site.get("auditor", f"/v1/register{q}") for q in ("", "?at=2026-03-25T00:00Z"))
    assert now.keys() == set(SUBJECTS)
    assert (now["calendar"], before["calendar"]) == ([closed], [])


def test_the_lists_download_and_have_their_pages(site):
    changed(site).post("operator", "/v1/firms", {"code": "X", "name": "=1+1"})
    lines = site.call("auditor", "GET", "/v1/register/trail?format=csv&subject=limits").text
    assert [row["user"] for row in csv.DictReader(lines.splitlines())] == ["a", "a2"]
    assert "'=1+1" in site.call("auditor", "GET", "/v1/firms?format=csv").text
    sheet = load_workbook(BytesIO(site.call("a", "GET", "/v1/firms?format=xlsx").content)).active
    assert [row[0] for row in sheet.values] == ["code", "A"]

    def shown(path, table):
        return text(parsed(Visitor(site, "auditor").get(f"/register/{path}")), table)

    assert "50 → 70" in shown("trail?subject=limits", "changes")
    assert "a2" in shown("then?subject=users&at=2026-03-26 10:30", "records")
    assert "a2" not in shown("then?subject=users", "records")
