"""Load over HTTP on loopback."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

import orjson
import uvloop

from infrastructure.store.location import Location
from ops.benchmarks import workload
from ops.benchmarks.lean_http import Connection, ask, connect, flat_out, request
from ops.benchmarks.server import BenchServer
from ops.benchmarks.turns import Turns
from ops.benchmarks.workload import DEALERS, NAME, STREAM

TURNS = 3
RUSH_PER_SECOND = 2_000
EMPTY = b"GET /healthz HTTP/1.1\r\nHost: licit\r\n\r\n"


def throughput(location: Location, count: int) -> dict[str, float]:
    with _warm_server(location) as port:
        turns = Turns(
            TURNS,
            empty=lambda: uvloop.run(flat_out(port, [EMPTY] * 2 * count)),
            bids=lambda: uvloop.run(flat_out(port, list(_bids(count)))),
        )
    return {
        "http_per_second": turns.median("bids"),
        "empty_per_second": turns.median("empty"),
        "http_vs_empty": turns.ratio("bids", "empty"),
    }


def rush(location: Location, seconds: int) -> dict[str, float]:
    with _warm_server(location) as port:
        half, first = uvloop.run(_rush(port, RUSH_PER_SECOND // 2, seconds))
        latencies, second = uvloop.run(_rush(port, RUSH_PER_SECOND, seconds))
    # The server was killed, so what is here was committed before it answered.
    with location.open() as store:
        stored = {vars(record.event).get("id") for record in store.read(STREAM)}
    return {
        "rush_p50_ms": _percentile(latencies, 50),
        "rush_p99_ms": _percentile(latencies, 99),
        "half_rush_p99_ms": _percentile(half, 99),
        "rush_lost": len({*first, *second} - stored),
    }


@contextmanager
def _warm_server(location: Location) -> Iterator[int]:
    workload.prepare(location, tokens=True)
    with BenchServer(location) as server:
        uvloop.run(flat_out(server.port, [EMPTY] * 500 + list(_bids(500))))
        yield server.port


def _percentile(seconds: list[float], percent: int) -> float:
    return 1000 * sorted(seconds)[len(seconds) * percent // 100]


def _bids(count: int) -> Iterator[bytes]:
    for actor, bid in workload.bids(count):
        yield request("POST", f"/v1/auctions/{NAME}/counteroffers", actor.user, bid)


async def _rush(port: int, per_second: int, seconds: int) -> tuple[list[float], list[str]]:
    """Each answer is timed from when its request was due, so falling behind is not hidden."""
    requests = list(_bids(per_second * seconds))
    latencies: list[float] = []
    acknowledged: list[str] = []

    async def follow(firm: str) -> Connection:
        reader, writer = await connect(port)
        head = f"GET /v1/auctions/{NAME}/events HTTP/1.1\r\nHost: licit\r\n"
        writer.write(f"{head}Authorization: Bearer {firm.lower()}\r\n\r\n".encode())
        await reader.readuntil(b"event: phase")
        return reader, writer

    async def drain(reader: asyncio.StreamReader) -> None:
        while await reader.read(1 << 16):
            pass

    async def dealer(first: int, connection: Connection) -> None:
        for number in range(first, len(requests), len(DEALERS)):
            due = start + number / per_second
            await asyncio.sleep(due - perf_counter())
            answer = await ask(connection, requests[number])
            latencies.append(perf_counter() - due)
            acknowledged.append(orjson.loads(answer)["id"])

    streams = [await follow(firm) for firm in DEALERS]
    draining = [asyncio.create_task(drain(reader)) for reader, _ in streams]
    connections = [await connect(port) for _ in DEALERS]
    start = perf_counter() + 0.1
    await asyncio.gather(*(dealer(*numbered) for numbered in enumerate(connections)))
    for _, writer in (*streams, *connections):
        writer.close()
    await asyncio.gather(*draining)
    return latencies, acknowledged
