"""The sample of docs/following.md, as a process of its own beside a running server."""

import ast
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import psycopg
import pytest

from tests.site import Site, eventually

SAMPLES = Path(__file__).parents[2] / "samples"
SAMPLE = SAMPLES / "traded_volume.py"


class Follower(ExitStack):
    def __init__(self, store, folder):
        super().__init__()
        self.store, self.file = store, folder / "volume.sqlite"

    def start(self):
        command = [sys.executable, SAMPLE, self.store, self.file]
        process = self.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        self.callback(process.kill)
        return process

    def complaint(self):
        return self.start().communicate(timeout=30)[1]

    def sql(self, statement):
        with closing(sqlite3.connect(self.file)) as database:
            return database.execute(statement).fetchall()

    def reaches(self, position):
        def has_reached():
            with suppress(sqlite3.OperationalError):  # Its tables may not be there yet.
                tracked = dict(self.sql("SELECT * FROM tracking"))
                return tracked.get("licit", 0) >= position

        eventually(has_reached)
        return dict(self.sql("SELECT * FROM volume"))


def for_a_reader(location):
    """On PostgreSQL, as a role that can do nothing but read the events."""
    if location.url is None:
        return location.folder
    role = f"reader_of_{location.url.rpartition('/')[2]}"
    with psycopg.connect(location.url) as session:
        session.execute(f"CREATE ROLE {role} LOGIN; GRANT SELECT ON licit_events TO {role}")
    return location.url.replace("licit@", f"{role}@")


@pytest.fixture
def market(location):
    with Site(location) as site:
        yield site.at("10:00").open_market()


@pytest.fixture
def follower(market, tmp_path):
    with Follower(for_a_reader(market.location), tmp_path) as made:
        yield made


def trade(site, pieces):
    for user, side in (("a", "buy"), ("b", "sell")):
        assert site.order(user, side, pieces, "1000").is_success
    return pieces


def test_each_trade_counts_once_however_often_it_is_killed(market, follower):
    traded = 0
    for orders_on_the_way in range(4):
        traded += trade(market, 1_000)
        process = follower.start()
        assert follower.reaches(market.store.position()) == {"NAP": traded}
        traded += sum(trade(market, pieces + 1) for pieces in range(5 * orders_on_the_way))
        process.kill()
    for _copy in range(2):
        follower.start()
    traded += sum(trade(market, 7) for _ in range(10))
    assert follower.reaches(market.store.position()) == {"NAP": traded}


@pytest.mark.parametrize("table", ["volume", "tracking", "last_event"])
def test_a_failure_between_the_count_and_the_position_keeps_neither(market, follower, table):
    process, traded = follower.start(), trade(market, 30)
    follower.reaches(market.store.position())
    process.kill()
    traded += trade(market, 4)
    follower.sql(f"CREATE TRIGGER t BEFORE INSERT ON {table} BEGIN SELECT RAISE(FAIL, 'full'); END")
    assert "full" in follower.complaint()
    follower.sql("DROP TRIGGER t")
    follower.start()
    assert follower.reaches(market.store.position()) == {"NAP": traded}


def test_it_stops_at_a_store_from_an_older_backup_and_counts_that_anew(site, licit, tmp_path):
    imported = ("market", "run", SAMPLES / "orders.csv", "--date", "2026-03-25")
    trade(site.at("10:00").open_market(), 30)
    position = site.store.position()
    licit("backup", "--data", site.location.folder, "-o", "backup.jsonl")
    trade(site, 4)
    with Follower(site.location.folder, tmp_path) as follower:
        follower.start()
        follower.reaches(site.store.position())
    licit("restore", "backup.jsonl")
    with Follower(tmp_path / "licit-data", tmp_path) as follower:
        assert "positions have changed" in follower.complaint()
        for file in tmp_path.glob("volume.sqlite*"):
            file.unlink()
        licit(*imported)
        follower.start()
        assert follower.reaches(position + 1) == {"NAP": 30}


def test_it_needs_nothing_of_licit():
    nodes = list(ast.walk(ast.parse(SAMPLE.read_text())))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    packages = {module.partition(".")[0] for module in modules}
    assert packages - sys.stdlib_module_names == {"eventsourcing"}
