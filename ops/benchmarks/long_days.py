"""What a long day costs a real server: to restart in it, to run through it, and to read it later.

All are on SQLite, with the store's files in the system's cache. Nobody follows a feed.
"""

import asyncio
import shutil
from decimal import Decimal
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median
from time import perf_counter

import uvloop

from domain.market.orders import EnterOrder
from infrastructure.store.location import Location
from infrastructure.store.snapshots import snapshot_version
from infrastructure.store.store import Store
from licit.demo import market as demo
from licit.demo.cast import own_account
from ops.benchmarks import trading
from ops.benchmarks.lean_http import flat_out, request
from ops.benchmarks.server import BenchServer
from ops.benchmarks.trading import ORDERS_A_ROUND, PATH, STREAM
from ops.benchmarks.turns import Turns
from ops.benchmarks.workload import DEALERS
from ops.process import DemoServer, Server, Usage

TURNS = 5
READY = b"GET /readyz HTTP/1.1\r\nHost: licit\r\n\r\n"


def restart(folder: Path, events: int, resting: int) -> dict[str, float]:
    """From starting Python until `/readyz` says so, after a kill under full load.

    A venue in this process makes those events. A server then adds two filings' worth or more.
    """
    location = Location(folder / "data")
    uvloop.run(trading.store_a_day(location, resting=resting, events=events))
    # This connection outlives the server, so that closing it tidies nothing up for the restart.
    with location.open() as store, BenchServer(location) as server:
        uvloop.run(_kill_at_the_longest_tail(server, store))
        snapshot, tail = _snapshot_and_tail(store)
        start = perf_counter()
        server.start()
        _seconds_for(server, READY)
        seconds, usage = perf_counter() - start, server.usage()
    return {
        "restart_events": snapshot + tail,
        "restart_tail_events": tail,
        "restart_seconds": seconds,
        "restart_megabytes": usage.megabytes,
        "restart_peak_megabytes": usage.peak_megabytes,
    }


async def _kill_at_the_longest_tail(server: Server, store: Store) -> None:
    """That is just before a snapshot is stored. The snapshot before shows how long it gets."""
    load = asyncio.create_task(trading.over_http(server.port, count()))
    longest = {_snapshot_and_tail(store)[0]: 0}
    while not load.done():
        await asyncio.sleep(0.02)
        snapshot, tail = _snapshot_and_tail(store)
        longest[snapshot] = max(longest.get(snapshot, 0), tail)
        *earlier, _ = longest.values()
        if earlier and tail >= 0.95 * earlier[-1]:
            load.cancel()
            server.kill()
            return
    load.result()


def _snapshot_and_tail(store: Store) -> tuple[int, int]:
    last, snapshot = store.last(STREAM), snapshot_version(store, STREAM)
    assert last
    return snapshot, last.version - snapshot


def running_memory(folder: Path, orders: int) -> dict[str, float]:
    """One server, after a tenth of the orders and after all. Each comes over HTTP, and goes."""
    location, rounds = Location(folder / "data"), orders // ORDERS_A_ROUND
    uvloop.run(trading.store_a_day(location, resting=200, events=200))
    with BenchServer(location) as server:
        uvloop.run(trading.over_http(server.port, range(rounds // 10)))
        early = server.usage()
        uvloop.run(trading.over_http(server.port, range(rounds // 10, rounds)))
        late = server.usage()
    return {
        "running_megabytes": late.megabytes,
        "running_memory_growth": late.megabytes / early.megabytes,
    }


def demo_restart(folder: Path, orders: int) -> dict[str, float]:
    """The whole process, once it has answered its first depth. None of the orders trades."""
    idle, busy = (_killed_demo(folder / name, n) for name, n in (("idle", 0), ("busy", orders)))
    turns = [(_restarted_demo(*idle), _restarted_demo(*busy)) for _ in range(TURNS)]
    return {
        "demo_restart_cpu_seconds": median(b.cpu_seconds for _, b in turns),
        "demo_restart_megabytes": median(b.megabytes for _, b in turns),
        "demo_restart_cpu_growth": median(b.cpu_seconds / a.cpu_seconds for a, b in turns),
        "demo_restart_memory_growth": median(b.megabytes / a.megabytes for a, b in turns),
    }


def _killed_demo(folder: Path, orders: int) -> tuple[Path, str]:
    """Its folder, and a session. A firm's allowance is raised, so that one can send flat out."""
    order = EnterOrder(
        side="buy", quantity=1, price=Decimal(990), condition="ioc", account=own_account("ALFA")
    )
    with DemoServer(Location(folder), LICIT_REQUESTS_PER_SECOND="1000000") as server:
        token, path = server.token("alfa"), f"/v1/markets/{demo.TICKER}/orders"
        requests = [request("POST", path, token, order) for _ in range(orders)]
        uvloop.run(flat_out(server.port, requests))
    return folder, token


def _restarted_demo(folder: Path, token: str) -> Usage:
    """On a copy, since a start files the tail that it finds."""
    copy = shutil.copytree(folder, folder.with_name("copy"))
    with DemoServer(Location(copy)) as server:
        _seconds_for(server, request("GET", f"/v1/markets/{demo.TICKER}/depth", token))
        usage = server.usage()
    shutil.rmtree(copy)
    return usage


def finished_day(folder: Path, events: int) -> dict[str, float]:
    """The first request of a server that has just become ready, on a day that a venue ended."""
    short, long = Location(folder / "short"), Location(folder / "long")
    for location, size in ((short, events // 10), (long, events)):
        uvloop.run(trading.store_a_day(location, resting=200, events=size, end=True))
    found = {}
    for name, route in (("depth", "depth"), ("trades", "tape")):
        first = partial(_first_request, request("GET", f"{PATH}/{route}", DEALERS[0].lower()))
        turns = Turns(TURNS, short=partial(first, short), long=partial(first, long))
        found[f"finished_{name}_ms"] = 1000 * turns.median("long")
        found[f"finished_{name}_growth"] = turns.ratio("long", "short")
    return found


def _first_request(asked: bytes, location: Location) -> float:
    with BenchServer(location) as server:
        _seconds_for(server, READY)
        return _seconds_for(server, asked)


def _seconds_for(server: Server, asked: bytes) -> float:
    return 1 / uvloop.run(flat_out(server.port, [asked]))
