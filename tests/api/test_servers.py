"""Several server processes on one PostgreSQL."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from domain.auction.offering import AcceptForm
from infrastructure.auth.keys import SigningKey
from infrastructure.engine import write_queue
from infrastructure.engine.batch_router import BatchRouter
from infrastructure.engine.relay import Relay
from infrastructure.engine.writer import Submission, Writer
from infrastructure.errors import Unavailable
from infrastructure.store.location import Location
from licit import Refused
from ops.postgres import free_port
from ops.process import DemoServer
from tests.scenario import OPERATOR, STREAM, Scenario
from tests.site import Site, eventually

LIVE = "DEMO-LIVE"
BID = {"price": "99", "account": "ALFA-OWN"}


def role(server):
    return httpx.get(f"{server.url}/readyz").json().get("role")


def test_a_follower_relays_takes_over_and_fences_the_old_writer(postgres, tmp_path, licit):
    location = Location(tmp_path / "store", postgres.new_database())
    with (
        DemoServer(location) as first,
        DemoServer(location) as second,
        ThreadPoolExecutor() as threads,
    ):
        eventually(lambda: (role(first), role(second)) == ("writer", "follower"))
        here, there = first.client("alfa", patience=90), second.client("alfa", patience=90)
        pushed = (m.data["quantity"] for m in there.follow(LIVE) if m.event == "counteroffer")

        relayed = there.enter(LIVE, quantity=1, key="one", **BID)
        assert [offer.id for offer in there.counteroffers(LIVE)] == [relayed.id]
        assert here.enter(LIVE, quantity=1, key="one", **BID) == relayed
        with pytest.raises(Refused, match="key-reused"):
            there.enter(LIVE, quantity=9, key="one", **BID)
        with pytest.raises(Refused, match="off-tick"):
            there.batch(LIVE, enter=[BID | {"quantity": 9, "price": "99.00001"}])
        # It is within the limit of a body, and beyond it as it is passed on.
        full = {"cancel": [{"id": "x" * 200}] * 1000}
        full["amend"] = [{"id": "\U0001f4b0" * 192, "price": 10}] * 1000
        content = json.dumps(full, ensure_ascii=False, separators=(",", ":")).encode()
        headers = {"Authorization": f"Bearer {there._connection.token}", "Idempotency-Key": "full"}
        headers["Content-Type"] = "application/json"
        path = f"{second.url}/v1/auctions/{LIVE}/counteroffers/batch"
        assert 990_000 < len(content) <= 1_000_000
        assert httpx.post(path, content=content, headers=headers, timeout=60).status_code == 404
        ahead = {"Authorization": f"Bearer {there._connection.token}", "Last-Event-ID": "9999"}
        asked = (
            httpx.get(f"{s.url}/v1/auctions/{LIVE}/events", headers=ahead) for s in (first, second)
        )
        assert [answer.status_code for answer in asked] == [422, 503]
        assert httpx.post(f"{first.url}/internal/relay", content=b"[]").status_code == 403

        first.process.send_signal(signal.SIGSTOP)
        held_up = threads.submit(here.enter, LIVE, quantity=3, **BID)
        there.enter(LIVE, quantity=2, **BID)
        assert role(second) == "writer"
        first.process.send_signal(signal.SIGCONT)
        held_up.result()
        eventually(lambda: role(first) == "follower")
        assert [next(pushed) for _ in range(3)] == [1, 2, 3]

        second.process.kill()
        here.enter(LIVE, quantity=4, **BID)
        assert [offer.quantity for offer in here.counteroffers(LIVE)] == [1, 2, 3, 4]
        licit("verify", "--data", location.folder, "--database", location.url)


def test_a_follower_keeps_up_with_a_writer_that_it_cannot_reach(postgres, tmp_path):
    location = Location(tmp_path, postgres.new_database())
    with location.open(create_as="rehearsal") as writing, location.open() as following:
        writing.database.advertise(f"http://127.0.0.1:{free_port()}")
        router = BatchRouter(Writer(following), Relay(SigningKey(), 1_000), following.position())
        day = Scenario(writing).open()
        done = router.take([Submission(STREAM, AcceptForm(), OPERATOR, "k", day.now)], day.now)
        assert isinstance(done.answers[0], Unavailable)
        assert [record.event for record in done.committed] == day.events()
        assert isinstance(router.take([], day.now).failure, Unavailable)


def test_an_idle_follower_asks_the_writer_only_until_it_has_answered(site):
    relay = Relay(site.venue.key, 1_000)
    with pytest.raises(Unavailable):
        Relay(SigningKey(), 1_000).send(site.url, [])
    assert relay.send(site.url, []) == []
    site.venue.key = SigningKey()
    assert relay.send(site.url, []) == []


def test_a_writer_that_lost_its_session_commits_nothing(postgres, tmp_path):
    location = Location(tmp_path, postgres.new_database())
    with location.open(create_as="real") as old, location.open() as new:
        postgres.execute(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_locks WHERE locktype = 'advisory'"
        )
        new.become_writer()
        with pytest.raises(Unavailable):
            old.touch()


def test_a_commit_that_hangs_is_answered_with_503_and_counts_once(postgres, tmp_path, monkeypatch):
    with Site(Location(tmp_path, postgres.new_database())) as site:
        site.open()
        monkeypatch.setattr(write_queue, "STUCK_SECONDS", 0.1)
        with site.store.database.transaction(write=True) as sql:
            sql.execute(
                "SET LOCAL idle_in_transaction_session_timeout = 0; LOCK TABLE licit_events"
            )
            assert site.bid("a", 5, "99", key="k").status_code == 503
            assert site.call(None, "GET", "/readyz").status_code == 503
        eventually(lambda: site.bid("a", 5, "99", key="k").status_code == 201)
        assert len(site.get("a", "/v1/auctions/T-1/counteroffers")["items"]) == 1
