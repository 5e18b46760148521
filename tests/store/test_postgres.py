"""What only a database server can do to a venue."""

import socket

import psycopg
import pytest

from domain.audit.log import ViewBook
from infrastructure.clock import Clock
from infrastructure.engine.access_log import append_to_log
from infrastructure.errors import StoreError, Unavailable
from infrastructure.store import events_lock
from infrastructure.store.location import Location
from ops.postgres import stalled_append, two_hosts
from tests.scenario import OPERATOR, STREAM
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


def test_a_session_that_stalls_with_the_events_lock_fails_no_bid(site):
    ledger = site.venue.queue.router.writer.ledger
    with stalled_append(site.location.url):
        assert site.bid("a", 1, "99").status_code == 201
    assert site.venue.queue.router.writer.ledger is ledger


def test_a_log_gives_up_rather_than_end_a_slow_writer(postgres, tmp_path, monkeypatch):
    monkeypatch.setattr(events_lock, "TURNS", 12)
    with (
        Location(tmp_path, postgres.new_database()).open(create_as="real") as store,
        store.database.writer_transaction() as sql,
    ):
        sql.insert_events([])
        with pytest.raises(Unavailable, match="lock timeout"):
            append_to_log(store, STREAM, ViewBook(what="replay"), OPERATOR, Clock())
        assert sql.execute("SELECT 1") == [(1,)]


def test_a_long_commit_is_many_statements_so_that_none_looks_stalled(site, monkeypatch):
    monkeypatch.setattr("infrastructure.store.postgres.ROWS_A_STATEMENT", 2)
    bids = [{"quantity": n, "price": "99", "account": "A-1"} for n in range(1, 6)]
    site.post("a", f"{OFFERS}/batch", {"enter": bids})
    statements = "SELECT count(*) FROM licit_events WHERE topic LIKE ? GROUP BY cmin::text"
    assert sorted(site.store.query(statements, "counteroffer.entered%")) == [(1,), (2,), (2,)]


def commit_settings(store):
    """Of a session in the pool, and of the writer's."""
    show = "SELECT setting, source FROM pg_settings WHERE name = 'synchronous_commit'"
    with store.database.writer_transaction() as sql:
        return store.change(show) + sql.execute(show)


@pytest.mark.parametrize(
    ("given", "used"), [("off", "on"), ("local", "on"), ("on", "on"), ("remote_apply",) * 2]
)
def test_every_session_commits_durably_and_no_reload_undoes_it(postgres, tmp_path, given, used):
    url = postgres.new_database()
    postgres.execute(f"ALTER DATABASE {url.rpartition('/')[2]} SET synchronous_commit = '{given}'")
    with Location(tmp_path, url).open(create_as="real") as store:
        assert commit_settings(store) == [(used, "session")] * 2


def test_a_store_opens_on_the_second_host_while_the_first_is_silent(postgres, tmp_path):
    url = postgres.new_database()
    with Location(tmp_path, url).open(create_as="real"):
        pass
    with socket.create_server(("127.0.0.1", 0)) as silent:
        both = two_hosts(silent.getsockname()[1], postgres.port, url.rpartition("/")[2])
        with Location(tmp_path, both).open() as store:
            assert store.purpose == "real"


def test_a_database_that_is_lost_while_it_is_opened_is_named(postgres, tmp_path, monkeypatch):
    def then_closed(**settings):
        session = connect(**settings)
        monkeypatch.undo()
        postgres.execute(f"ALTER DATABASE {settings['dbname']} ALLOW_CONNECTIONS false")
        return session

    url, connect = postgres.new_database(), psycopg.connect
    monkeypatch.setattr(psycopg, "connect", then_closed)
    with pytest.raises(StoreError, match="cannot reach the database licit_"):
        Location(tmp_path, url).open()
