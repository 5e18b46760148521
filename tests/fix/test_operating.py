"""What staff see of the sessions, and what a backup and a rebuild keep of them."""

import json
import shutil
from contextlib import ExitStack
from copy import copy
from operator import itemgetter

from infrastructure.backup import fix_sessions
from infrastructure.errors import Damaged
from infrastructure.fix.tables import FROM_EVENTS, OF_SESSIONS
from infrastructure.store.codec import canonical
from infrastructure.store.location import Location
from licit.services.audit.backups import back_up, restore
from licit.services.audit.read_models import rebuild_at
from tests.console.visitor import Visitor, text
from tests.faults.test_backups import refused, summed
from tests.fix.dealer import FixSite
from tests.site import eventually

SESSIONS = "/v1/fix-sessions"


def listed(site):
    shown = itemgetter("comp_id", "state", "next_inbound", "next_outbound")
    return list(map(shown, site.get("auditor", SESSIONS)["items"]))


def test_staff_see_each_session_and_an_operator_ends_one(market):
    a, b = market.dealer("a", "A-1"), market.dealer("b")
    a.order("one", "54=1 38=10 44=990").expect("8")
    a.all_so_far()
    assert listed(market) == [("A-1", "logged-on", 4, 4), ("B", "logged-on", 2, 2)]
    first = market.get("operator", f"{SESSIONS}?limit=1")
    assert itemgetter("firm", "user", "address")(*first["items"]) == ("A", "a", "127.0.0.1")
    assert [row["comp_id"] for row in market.get("operator", first["next"])["items"]] == ["B"]
    metrics = market.call("operator", "GET", "/metrics").text
    assert 'licit_fix_next_outbound{comp_id="A-1",firm="A"} 4.0' in metrics
    assert 'licit_fix_logged_on{comp_id="B",firm="B"} 1.0' in metrics
    for user in (None, "a"):
        assert "licit_fix" not in market.call(user, "GET", "/metrics").text

    assert market.call("operator", "DELETE", f"{SESSIONS}/B/A-1").status_code == 404
    market.must("operator", "DELETE", f"{SESSIONS}/A/A-1")
    assert "an operator" in a.expect("5")[58]
    assert a.send("5").is_closed()
    market.must("operator", "DELETE", f"{SESSIONS}/A/A-1")
    assert listed(market)[0] == ("A-1", "away", 5, 5)
    assert (a.log_on().logon[34], b.all_so_far()) == ("5", [])


def test_the_console_ends_only_the_logon_that_it_showed(site):
    a, operator = site.dealer(), Visitor(site, "operator")
    assert "Bejelentkezve" in text(page := Visitor(site, "auditor", "hu").read("/fix-sessions"))
    assert not page.xpath("//td//a")
    assert Visitor(site, "a").get("/fix-sessions").status_code == 403
    [link] = operator.read("/fix-sessions").xpath("//td//a/@href")
    stale = operator.read(link).forms[1].fields
    assert Visitor(site, "auditor").post(link, {"logged_on": stale["logged_on"]}).status_code == 403
    a.log_out()
    assert operator.post(link, stale).status_code == 303
    a.log_on()
    assert (operator.post(link, stale).status_code, a.all_so_far()) == (403, [])
    assert operator.post(link, operator.read(link).forms[1].fields).status_code == 303
    a.expect("5")
    assert a.send("5").is_closed()
    assert "Not connected" in text(operator.read("/fix-sessions"))


def test_a_server_that_follows_shows_the_stored_numbers_and_ends_nothing(
    postgres, tmp_path, monkeypatch
):
    location = Location(tmp_path, postgres.new_database())
    with FixSite(location) as writer, ExitStack() as stack:
        monkeypatch.setattr(FixSite, "is_shared", True)
        a, follower = writer.dealer(), stack.enter_context(copy(writer))
        assert listed(follower) == [("A", "unknown", 2, 2)]
        answer = follower.call("operator", "DELETE", f"{SESSIONS}/A/A")
        assert (answer.status_code, answer.json()["code"]) == (409, "not-the-writer")
        assert "only follows" in text(Visitor(follower, "operator").read("/fix-sessions"))
        assert "licit_fix_logged_on{" not in follower.call("operator", "GET", "/metrics").text
        a.log_out()


def trade_and_leave(site):
    """A has had two reports of its open order, and a third waits for it."""
    a = site.at("10:00").open_market().dealer()
    seen = [a.order("one", "54=1 38=100 44=1000").expect("8", "150=0")]
    site.order("b", "sell", 10, "1000")
    seen.append(a.expect("8", "150=F 14=10"))
    a.log_out()
    site.order("b", "sell", 20, "1000")
    eventually(lambda: site.store.query("SELECT 1 FROM licit_fix_waiting"))
    return a, seen


def goes_on(site, a, seen):
    a.port, id = site.fix_port, seen[0][37]
    a.log_on().logon.has("34=5")
    assert [(got[34], got[17], got[14]) for got in a.all_so_far()] == [("6", f"{id}-3", "30")]
    a.send("2", "7=2 16=3")
    for first in seen:
        again = a.expect("8", f"43=Y 122={first[52]}")
        assert again == first | {tag: again[tag] for tag in (43, 52, 122)}
    site.order("b", "sell", 30, "1000")
    a.expect("8", f"150=F 11=one 17={id}-4 14=60 151=40")
    a.cancel("two", "41=one 54=1").expect("8", f"150=4 17={id}-5")
    a.log_out()


def test_a_dealer_goes_on_after_a_restore_into_either_database(location, tmp_path, monkeypatch):
    monkeypatch.setattr(fix_sessions, "ROWS_A_PAGE", 1)
    with FixSite(original := Location(tmp_path / "original")) as site:
        a, seen = trade_and_leave(site)
        back_up(original, tmp_path / "backup")
    restore(tmp_path / "backup", location)
    location.folder.mkdir(exist_ok=True)
    shutil.copy(original.key_file, location.key_file)
    site.location = location
    with site:
        goes_on(site, a, seen)


def test_a_dealer_goes_on_after_a_rebuild(location):
    with FixSite(location) as site:
        a, seen = trade_and_leave(site)
    with location.open() as store:
        store.change("UPDATE licit_fix_orders SET data = 'spoilt'")
    rebuild_at(location)
    with location.open() as store:
        assert store.database.tables().isdisjoint(table.name for table in FROM_EVENTS)
    with site:
        goes_on(site, a, seen)


def test_a_backup_has_the_sessions_as_of_one_moment(location):
    with FixSite(location) as site:
        a, _ = trade_and_leave(site)
        with fix_sessions.pages_of(site.store) as pages:
            assert len(a.log_on().all_so_far()) == 1
            found = {page.table: len(page.rows) for page in pages}
        a.log_out()
    assert [found[table.name] for table in OF_SESSIONS[:4]] == [1, 2, 1, 1]


def test_a_backup_with_a_wrong_page_is_refused(tmp_path):
    with FixSite(original := Location(tmp_path / "original")) as site:
        trade_and_leave(site)
    back_up(original, tmp_path / "backup")
    lines = (tmp_path / "backup").read_bytes().splitlines()
    [at] = [n for n, line in enumerate(lines) if line.endswith(b'"licit_fix_reported"}')]
    page = json.loads(lines[at])
    [[one, stream, version]] = page["rows"]
    for change, problem in (
        ({"table": "licit_store"}, "cannot be read"),
        ({"rows": []}, "cannot be read"),
        ({"rows": [[one, stream]]}, "cannot be read"),
        ({"rows": [[one, stream, "1"]]}, "cannot be read"),
        ({"rows": [[2**63, stream, version]]}, "cannot be read"),
        ({"rows": [[one, stream, version + 1]]}, "ahead of its events"),
        ({"rows": page["rows"] * 2}, "a row twice"),
    ):
        changed = [*lines[:at], canonical(page | change), *lines[at + 1 :]]
        refused(tmp_path, summed(changed), Damaged, problem)
