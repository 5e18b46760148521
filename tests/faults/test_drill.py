"""Two drills, which need no PostgreSQL, and proof that a drill can fail. `make drill` runs all."""

import sys
from datetime import datetime
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest

from ops.drill import perform, unwritable_sqlite
from ops.fix_dealers import wrong_reports

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the drills need Linux")


def test_a_server_outlasts_a_disk_that_is_too_full_even_for_its_log():
    assert perform("full disk", unwritable_sqlite)


def test_a_store_that_goes_back_in_time_fails_the_drill(capsys):
    def rolled_back(stage):
        server = stage.server()
        stage.load()
        server.kill()
        with server.location.open() as store:
            store.change(
                "DELETE FROM licit_events WHERE originator_id = 'auction/DEMO-LIVE'"
                " AND originator_version > 100"
            )
        server.start()

    assert not perform("rollback", rolled_back)
    _, _, lost, doubled, verdict = capsys.readouterr().out.split()
    assert (int(lost) > 100, doubled, verdict) == (True, "0", "FAILED")


in_the_demos_hours = pytest.mark.skipif(
    not "00:01" <= f"{datetime.now(ZoneInfo('Europe/Budapest')):%H:%M}" < "23:35",
    reason="the demo's market shuts around midnight",
)


@in_the_demos_hours
def test_fix_dealers_lose_nothing_when_the_server_is_killed():
    def killed_once(stage):
        server = stage.server(fix=True)
        stage.load()
        server.kill()
        server.start()

    assert perform("FIX", killed_once)


@in_the_demos_hours
def test_a_number_that_is_used_twice_fails_the_fix_drill(capsys):
    def forgetful(stage):
        server = stage.server(fix=True)
        stage.load()
        server.kill()
        with server.location.open() as store:
            store.change("UPDATE licit_fix_sessions SET outbound = 2, epoch = epoch + 1")
        server.start()

    assert not perform("FIX", forgetful)
    assert "got the number 2 twice" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("numbers", "wrong"),
    [("123", (0, 0)), ("", (1, 0)), ("12", (1, 0)), ("23", (1, 0)), ("1223", (0, 1))],
)
def test_the_fix_drill_counts_reports_that_are_lost_or_doubled(numbers, wrong):
    reports = [{37: "x", 17: f"x-{n}", 32: "0" if n == "1" else "5"} for n in numbers]
    assert wrong_reports(reports, [SimpleNamespace(id="x", filled=10)]) == wrong
