"""What only a database server can do to a venue."""

import psycopg
import pytest

from infrastructure.store.location import Location
from tests.site import OFFERS, Site, eventually

WRITERS = (
    "SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND objsubid = 1"
    " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
)


@pytest.fixture
def site(postgres, tmp_path):
    with Site(Location(tmp_path / "site", postgres.new_database())) as running:
        yield running.open()


def test_bids_do_not_wait_for_the_tables_upkeep(site):
    with psycopg.connect(site.location.url) as upkeep:
        # Until its transaction ends, this holds the lock that VACUUM takes too.
        upkeep.execute("ANALYZE licit_events")
        assert site.bid("a", 10, "99").status_code == 201


def test_an_idle_server_takes_back_the_lock_that_it_has_lost(site):
    site.bid("a", 1, "99")
    [(lost,)] = site.store.query(WRITERS)
    site.store.query("SELECT pg_terminate_backend(?)", lost)
    eventually(lambda: site.store.query(WRITERS) not in ([], [(lost,)]))
    site.bid("a", 2, "99")
    assert [offer["quantity"] for offer in site.get("a", OFFERS)["items"]] == [1, 2]
