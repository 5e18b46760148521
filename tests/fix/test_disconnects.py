"""Cancel on disconnect, over FIX and HTTP."""

import ctypes
import socket
import sys
from contextlib import ExitStack
from copy import copy
from struct import pack
from threading import Event

import httpx
import pytest

from infrastructure.store import lifelines
from infrastructure.store.location import Location
from licit import Client
from licit.api import events
from licit.runtime import venue
from licit.services.audit.backups import back_up, restore
from licit.services.audit.store_checks import check_store
from tests.fix.dealer import FixSite
from tests.market.derivatives import test_api as contracts
from tests.scenario import NAME, at
from tests.site import MARKET, eventually

OPTED_IN = "events?cancel_on_disconnect=true"


def statuses(site, user="a", market=MARKET):
    orders = site.get(user, f"{market}/orders?include_gone=true")["items"]
    return [order["status"] for order in orders]


def rows(site):
    return site.store.query(f"SELECT via FROM {lifelines.TABLE}")


def ask_for_the_stream(site, user="a"):
    peer = socket.create_connection(("127.0.0.1", httpx.URL(site.url).port), timeout=30)
    head = f"GET {MARKET}/{OPTED_IN} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {user}\r\n\r\n"
    peer.sendall(head.encode())
    assert peer.recv(1 << 16).startswith(b"HTTP/1.1 200")
    return peer


def read_to_its_end(peer):
    got = b""
    while not got.endswith(b"0\r\n\r\n"):
        more = peer.recv(1 << 16)
        assert more
        got += more


def test_a_session_loses_its_own_day_orders_and_quotes_and_nothing_else(site):
    market = site.announce(dealers=["A", "MAIN"]).at("10:00").open_market()
    main = market.dealer("main")
    main.order("earlier", "54=1 38=10 44=980").expect("8", "150=0")
    main.log_out()
    main.log_on("20003=Y")
    main.order("lasting", "54=1 38=10 44=980 59=1").expect("8", "150=0")
    main.order("dated", "54=1 38=10 44=980 59=6 432=20260327").expect("8", "150=0")
    main.send("S", "117=q 55=NAP 1=MAIN-1 132=990 134=10 133=1010 135=10").all_so_far()
    market.order("main", "buy", 10, "980")
    market.dealer("main", "MAIN-2").order("other", "54=1 38=10 44=980").expect("8", "150=0")
    main.drop()

    main.log_on()
    told = [(got[11], got[150], got[378]) for got in main.all_so_far()]
    assert told == [(name, "4", "7") for name in ("earlier", "q", "q")]
    gone, open = "disconnected", "open"
    assert statuses(market, "main") == [gone, open, open, gone, gone, open, open]

    main.order("later", "54=1 38=10 44=980").expect("8", "150=0")
    main.drop()
    assert main.log_on().all_so_far() == []
    check_store(market.store, ())


def test_a_streams_end_removes_its_tokens_orders_in_every_market(site):
    site = contracts.opened(site.announce()).open_market()
    first = site.order("a", "buy", 10, "990", key="one").json()
    assert site.order("a2", "buy", 10, "990", key="one").json() == first
    site.order("a2", "buy", 10, "990")
    assert site.bid("a", 10, "99").is_success
    with Client(site.url, token="a") as client, ask_for_the_stream(site) as second:
        stream = client.follow_orders("NAP", cancel_on_disconnect=True)
        next(stream)
        contracts.order(site, "a", "buy", 1, "99")
        stream.close()
        eventually(lambda: client.orders("NAP", include_gone=True)[0].status == "disconnected")
        assert statuses(site) + statuses(site, market=contracts.FUT) == [
            *("disconnected", "open"),
            "disconnected",
        ]
        assert len(client.counteroffers(NAME)) == 1

        # The other stream still holds, and ends with its day while the contract's goes on.
        site.post("operator", f"{contracts.FUT}/hours", {"closing": "23:00", "reason": "-"})
        contracts.order(site, "a", "buy", 1, "99")
        site.at("18:00")
        read_to_its_end(second)
    eventually(lambda: statuses(site, market=contracts.FUT) == ["disconnected"] * 2)

    [ratio] = site.get("a", "/v1/ratios?month=2026-03")["ratios"]
    assert ratio["orders"] == 2  # The two entries.
    records = site.call("auditor", "GET", "/v1/exports/orders?format=csv&auction=NAP-2026-03-26")
    [line] = [line for line in records.text.splitlines() if "disconnected" in line]
    assert "CAME" in line
    check_store(site.store, ())


def test_only_a_traders_program_may_ask_for_it(market):
    assert market.call("operator", "GET", f"{MARKET}/{OPTED_IN}").status_code == 403
    by_cookie = market.call(None, "GET", f"{MARKET}/{OPTED_IN}", Cookie="licit_session=a")
    assert (by_cookie.status_code, rows(market)) == (403, [])


@pytest.mark.skipif(sys.platform != "linux", reason="it needs TCP_USER_TIMEOUT")
def test_a_peer_that_falls_silent_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(venue, "HEARTBEAT_SECONDS", 0.05)
    monkeypatch.setattr(events, "UNACKNOWLEDGED_SECONDS", 1)
    with FixSite(Location(tmp_path)) as site:
        site.at("10:00").open_market().order("a", "buy", 10, "990")
        with ask_for_the_stream(site) as peer:
            drop_all, attach_filter = ctypes.create_string_buffer(pack("HBBI", 6, 0, 0, 0)), 26
            program = pack("HP", 1, ctypes.addressof(drop_all))
            peer.setsockopt(socket.SOL_SOCKET, attach_filter, program)
            eventually(lambda: statuses(site) == ["disconnected"])


def test_a_dealers_own_logout_is_its_traders(site):
    contracts.opened(site)
    contracts.order(site, "a", "buy", 1, "99", cancel_on_logout=True)
    site.dealer("a", "A-DC").log_out()
    site.dealer("a2", "A-2").log_out()
    dealer = site.dealer("a")
    dealer.drop()
    dealer.log_on()
    assert statuses(site, market=contracts.FUT) == ["open"]
    dealer.log_out()
    eventually(lambda: statuses(site, market=contracts.FUT) == ["cleared"])


def test_a_new_writer_removes_them_before_a_call_that_fell_due_meanwhile(site, tmp_path):
    """A backup is the store as a server that dies leaves it."""
    site.at("08:40").open_market().order("b", "sell", 20, "1000")
    site.dealer("a", more="20003=Y").order("one", "54=1 38=10 44=1000").expect("8", "150=0")
    site.order("main", "buy", 10, "1000")
    with ask_for_the_stream(site, "main"):
        back_up(site.location, tmp_path / "backup")
    site.__exit__()
    site.location = Location(tmp_path / "restored")
    restore(tmp_path / "backup", site.location)
    site.clock.time = at("10:00")
    site.__enter__()
    assert [statuses(site, user) for user in ("a", "main", "b")] == [
        ["disconnected"],
        ["disconnected"],
        ["open"],
    ]
    assert rows(site) == []
    check_store(site.store, ())


def test_a_take_over_spares_a_followers_streams_and_leases_run_out(postgres, tmp_path, monkeypatch):
    monkeypatch.setattr(venue, "HEARTBEAT_SECONDS", 0.05)
    monkeypatch.setattr("licit.runtime.lifelines.RENEW_SECONDS", 0.1)
    first = FixSite(Location(tmp_path, postgres.new_database()))
    first.is_shared = True
    second = copy(first)
    with ExitStack() as writing, ExitStack() as following:
        writing.enter_context(first).at("10:00").open_market()
        following.enter_context(second)
        with ask_for_the_stream(second, "b"):
            second.order("b", "buy", 10, "990")
        eventually(lambda: statuses(second, "b") == ["disconnected"])

        stream = following.enter_context(ask_for_the_stream(second))
        dealer = first.dealer(more="20003=Y")
        dealer.order("one", "54=1 38=10 44=990").expect("8", "150=0")
        second.order("a", "buy", 10, "990")
        first.venue.lifelines.end = lambda _: None  # As if it died.
        dealer.drop()
        writing.close()
        eventually(lambda: second.order("b", "sell", 10, "990", key="one").is_success)
        assert statuses(second) == ["disconnected", "filled"]

        second.order("b", "buy", 10, "990")
        monkeypatch.setattr(lifelines, "LEASE_SECONDS", 1)
        of_a_dead_follower = lifelines.LifelineTable(second.store, "dead")
        of_a_dead_follower.add(lifelines.Row("its", "B", "b"), is_leased=True)
        eventually(lambda: statuses(second, "b")[-1] == "disconnected")

        # A stream that a writer has taken for ended does end, with the orders entered since.
        second.order("a", "buy", 10, "990")
        second.store.change(f"DELETE FROM {lifelines.TABLE}")
        read_to_its_end(stream)
        eventually(lambda: statuses(second)[-1] == "disconnected")


@pytest.mark.parametrize("writes_again", [False, True])
def test_an_order_held_up_on_an_old_writer_does_not_outlive_its_session(
    postgres, tmp_path, writes_again
):
    first = FixSite(Location(tmp_path, postgres.new_database()))
    first.is_shared = True
    second, is_frozen, thawed = copy(first), Event(), Event()
    with first, ExitStack() as following:
        first.at("10:00").open_market()
        following.enter_context(second)
        dealer, take = first.dealer(more="20003=Y"), first.venue.queue.router.take
        dealer.order("one", "54=1 38=10 44=990").expect("8", "150=0")

        def frozen(batch, now):
            if batch:
                is_frozen.set()
                thawed.wait(30)
            return take(batch, now)

        first.venue.queue.router.take = frozen
        dealer.order("two", "54=1 38=10 44=990")
        assert is_frozen.wait(30)
        postgres.execute(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_locks WHERE locktype = 'advisory'"
        )
        eventually(lambda: statuses(second) == ["disconnected"])
        if writes_again:
            following.close()
        thawed.set()
        assert dealer.is_closed()
        eventually(lambda: first.order("b", "buy", 10, "980", key="after").is_success)
        assert statuses(first) == ["disconnected"]
