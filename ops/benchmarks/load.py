"""A real server under as much load as it takes, over HTTP on loopback."""

import asyncio
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import uvloop

from domain.reference.code2011 import CodeTerms
from infrastructure.store.location import Location
from ops.benchmarks import flows, listings
from ops.benchmarks.flows import BIDS, IN_A_ROW, ORDERS, ORDERS_A_TRADE, Flow
from ops.benchmarks.lean_http import CONNECTIONS, flat_out, follow
from ops.benchmarks.listings import ON_XTEND, Listing
from ops.benchmarks.server import BenchServer
from ops.benchmarks.turns import Turns
from ops.benchmarks.workload import DEALERS
from ops.process import Server

TURNS, SHORT_TURNS, WARM_UP = 5, 20, 500
TRADE, DEPTH = b"event: trade", b"event: depth"
PATIENCE_SECONDS = 60


@contextmanager
def warm_server(location: Location, listing: Listing = ON_XTEND) -> Iterator[Server]:
    flows.prepare(location, listing)
    with BenchServer(location) as server:
        orders = flows.orders_in(listing).requests(WARM_UP)
        uvloop.run(flat_out(server.port, BIDS.requests(WARM_UP) + orders))
        yield server


def throughput(location: Location, count: int) -> dict[str, float]:
    with warm_server(location) as server:
        rate = partial(_per_second, server, count)
        turns = Turns(TURNS, bids=partial(rate, BIDS), orders=partial(rate, ORDERS))
    return {
        "http_bids_per_second": turns.median("bids"),
        "http_orders_per_second": turns.median("orders"),
    }


def _per_second(server: Server, count: int, flow: Flow) -> float:
    return uvloop.run(flat_out(server.port, flow.requests(count)))


def batching(location: Location, count: int) -> dict[str, float]:
    with warm_server(location) as server:
        turns = Turns(
            TURNS,
            single=partial(_per_second, server, count, ORDERS),
            batch=lambda: IN_A_ROW * uvloop.run(flat_out(server.port, flows.order_batches(count))),
        )
    return {
        "batched_orders_per_second": turns.median("batch"),
        "batch_vs_single_orders": turns.ratio("batch", "single"),
    }


def costs(location: Location, count: int) -> dict[str, float]:
    """By the mean, since a median would leave out the turns in which a snapshot is taken."""
    with warm_server(location) as server:
        turns = Turns(
            TURNS,
            bid=lambda: uvloop.run(cpu_for_each(server, BIDS.requests(count))),
            order=lambda: uvloop.run(cpu_for_each(server, ORDERS.requests(count))),
            read=lambda: uvloop.run(_cpu_with_readers(server, ORDERS.requests(count))),
        )
    return {
        "bid_cpu_microseconds": turns.mean("bid"),
        "order_cpu_microseconds": turns.mean("order"),
        "order_vs_bid_cpu": turns.mean("order") / turns.mean("bid"),
        "feed_readers_cost": turns.mean("read") / turns.mean("order"),
    }


def rule_sets(folder: Path, count: int) -> dict[str, float]:
    """Each market has a server of its own, and all get the same orders."""
    markets = {
        "xtend": ON_XTEND,
        "code": listings.share(CodeTerms()),
        "future": listings.futures(4),
        "option": listings.options(100),
        "many": listings.options(1_000),
    }

    def cpu(server: Server, flow: Flow) -> float:
        return uvloop.run(cpu_for_each(server, flow.requests(count)))

    with ExitStack() as servers:
        measurements = {
            name: partial(
                cpu,
                servers.enter_context(warm_server(Location(folder / name), listing)),
                flows.orders_in(listing),
            )
            for name, listing in markets.items()
        }
        mean = Turns(SHORT_TURNS, **measurements).mean
    return {
        **{
            f"{name}_vs_xtend_order": mean(name) / mean("xtend")
            for name in ("code", "future", "option")
        },
        "series_growth": mean("many") / mean("option"),
    }


async def cpu_for_each(
    server: Server, requests: list[bytes], connections: int = CONNECTIONS
) -> float:
    """In microseconds, of all the server's threads."""
    before = server.usage().cpu_seconds
    await flat_out(server.port, requests, connections)
    return 1e6 * (server.usage().cpu_seconds - before) / len(requests)


async def _cpu_with_readers(server: Server, orders: list[bytes]) -> float:
    """From when every dealer has caught up with the public feed, until each has had every trade."""
    path = f"{ORDERS.path}/feed"
    latest = await _latest_id(server.port, path)
    feeds = [await follow(server.port, path, firm.lower(), DEPTH, latest) for firm in DEALERS]
    before, trades = server.usage().cpu_seconds, len(orders) // ORDERS_A_TRADE
    reading = asyncio.gather(*(_read(reader, trades) for reader, _ in feeds))
    await flat_out(server.port, orders)
    await asyncio.wait_for(reading, PATIENCE_SECONDS)
    seconds = server.usage().cpu_seconds - before
    for _, writer in feeds:
        writer.close()
    return 1e6 * seconds / len(orders)


async def _latest_id(port: int, path: str) -> int:
    """So that only one reader has to go through all the day's trades."""
    reader, writer = await follow(port, path, DEALERS[0].lower(), b"\r\n\r\n")
    text = await reader.readuntil(DEPTH)
    writer.close()
    return int(text.rpartition(b"id: ")[2].removesuffix(DEPTH))


async def _read(reader: asyncio.StreamReader, trades: int) -> None:
    text = b""
    while trades > 0 and (more := await reader.read(1 << 16)):
        text = text[1 - len(TRADE) :] + more
        trades -= text.count(TRADE)
    if trades:
        raise RuntimeError("a reader of the feed did not get each trade once")
