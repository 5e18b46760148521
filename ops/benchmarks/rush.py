"""Requests at a fixed rate from 200 dealers, each with its own stream open."""

import asyncio
from time import perf_counter

import orjson
import uvloop

from infrastructure.store.location import Location
from ops.benchmarks.flows import Flow
from ops.benchmarks.lean_http import Connection, ask, connect, follow
from ops.benchmarks.load import warm_server
from ops.benchmarks.workload import DEALERS

PER_SECOND = 2_000


def measure(location: Location, flow: Flow, name: str, seconds: int) -> dict[str, float]:
    with warm_server(location) as server:
        half, first = uvloop.run(_rush(server.port, flow, PER_SECOND // 2, seconds))
        latencies, second = uvloop.run(_rush(server.port, flow, PER_SECOND, seconds))
    # The server was killed, so what is here was committed before it answered.
    with location.open() as store:
        stored = {getattr(record.event, "id", None) for record in store.read(flow.stream)}
    return {
        f"{name}_p50_ms": _percentile(latencies, 50),
        f"{name}_p99_ms": _percentile(latencies, 99),
        f"half_{name}_p99_ms": _percentile(half, 99),
        f"{name}_lost": len({*first, *second} - stored),
    }


def _percentile(seconds: list[float], percent: int) -> float:
    return 1000 * sorted(seconds)[len(seconds) * percent // 100]


async def _rush(
    port: int, flow: Flow, per_second: int, seconds: int
) -> tuple[list[float], list[str]]:
    """Each answer is timed from when its request was due, so falling behind is not hidden."""
    requests = flow.requests(per_second * seconds)
    latencies: list[float] = []
    acknowledged: list[str] = []

    async def drain(reader: asyncio.StreamReader) -> None:
        while await reader.read(1 << 16):
            pass

    async def send(first: int, connection: Connection) -> None:
        for number in range(first, len(requests), len(DEALERS)):
            due = start + number / per_second
            await asyncio.sleep(due - perf_counter())
            answer = await ask(connection, requests[number])
            latencies.append(perf_counter() - due)
            acknowledged.append(orjson.loads(answer)["id"])

    path = f"{flow.path}/events"
    streams = [await follow(port, path, firm.lower(), b"event: phase") for firm in DEALERS]
    draining = [asyncio.create_task(drain(reader)) for reader, _ in streams]
    connections = [await connect(port) for _ in DEALERS]
    start = perf_counter() + 0.1
    await asyncio.gather(*(send(*numbered) for numbered in enumerate(connections)))
    for _, writer in (*streams, *connections):
        writer.close()
    await asyncio.gather(*draining)
    return latencies, acknowledged
