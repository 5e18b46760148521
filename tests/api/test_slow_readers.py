"""No reader, slow or fast, delays a bid or a stop."""

import asyncio
import gc
import socket
from threading import current_thread

from fastapi import FastAPI

from infrastructure import kinds
from infrastructure.settings import Settings
from infrastructure.store.location import Location
from licit.runtime.venue import Venue
from licit.server import app
from licit.services import subscriptions
from tests.scenario import NAME, STREAM
from tests.site import AUCTION, Site, eventually


def stuck_reader(site):
    """It has asked for far more than the sockets hold, and reads none of it."""
    for _ in range(2 * subscriptions.MOST_AT_ONCE):
        site.venue.views.unfinished(kinds.AUCTION)[STREAM].tell(
            "A", "padding", {"text": "x" * 20_000}
        )
    reader = socket.create_connection((site.http.base_url.host, site.http.base_url.port))
    reader.sendall(f"GET {AUCTION}/events HTTP/1.1\r\nAuthorization: Bearer a\r\n\r\n".encode())
    connections = site.server.server_state.connections
    eventually(lambda: any(connection.flow.write_paused for connection in list(connections)))
    return reader


def test_a_stuck_reader_does_not_hold_up_a_stop(site):
    site.server.config.timeout_graceful_shutdown = None
    with stuck_reader(site.open()):
        site.server.should_exit = True
        eventually(lambda: not site.thread.is_alive())


def test_a_stuck_reader_that_leaves_frees_its_place(site, request):
    gc.disable()  # A real server collects seldom.
    request.addfinalizer(gc.enable)
    with stuck_reader(site.open()):
        assert site.venue.open_streams["A"] == 1
    eventually(lambda: site.venue.open_streams["A"] == 0)


def test_a_reader_that_catches_up_lets_others_in_between(site, monkeypatch):
    async def story():
        actor, others = await site.venue.logins.authenticate("a"), []
        feed = await subscriptions.follow(site.venue, actor, "a", NAME, 0)
        await anext(feed)
        asyncio.get_running_loop().call_soon(others.append, "ran")
        await anext(feed)
        await feed.aclose()
        return list(others)

    monkeypatch.setattr(subscriptions, "MOST_AT_ONCE", 1)
    loop = site.open().server.servers[0].get_loop()
    assert asyncio.run_coroutine_threadsafe(story(), loop).result(30) == ["ran"]


def test_the_schema_is_made_once_and_not_where_bids_are_stamped(site, monkeypatch):
    threads, routes = [], app._routes()
    monkeypatch.setattr(routes, "_document", None)  # So that the test's own is not kept.
    del routes._document
    monkeypatch.setattr(
        FastAPI, "openapi", lambda _: threads.append(current_thread()) or {"paths": {}}
    )
    assert site.get(None, "/openapi.json") == site.get(None, "/openapi.json")
    [thread] = threads
    assert thread is not site.thread


def test_a_server_that_stops_lets_another_write_before_its_process_ends(postgres, tmp_path):
    async def run(venue):
        async with venue.running():
            pass

    location = Location(tmp_path, postgres.new_database())
    with location.open(create_as="real") as old, location.open() as new:
        asyncio.run(run(Venue(old, location.key_file, Settings(), address="http://127.0.0.1:1")))
        eventually(lambda: new.database._lock.take())


def test_streams_that_open_at_one_moment_keep_to_the_limit(tmp_path):
    async def story():
        actor = await site.venue.logins.authenticate("a")
        feeds = [await subscriptions.follow(site.venue, actor, "a", NAME, 0) for _ in range(3)]
        return [bool(await anext(feed, None)) for feed in feeds]

    with Site(Location(tmp_path), streams_per_firm=2) as site:
        loop = site.open().server.servers[0].get_loop()
        assert asyncio.run_coroutine_threadsafe(story(), loop).result(30) == [True, True, False]
