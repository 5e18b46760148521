"""One drill, which needs no PostgreSQL, and proof that a drill can fail. `make drill` runs all."""

import sys

import pytest

from ops.drill import perform, unwritable_sqlite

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
