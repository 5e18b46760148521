"""The same orders by FIX and by HTTP, each to a server of its own."""

import asyncio
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Awaitable, Callable, Iterator
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import partial
from itertools import chain, islice, pairwise
from pathlib import Path
from statistics import quantiles
from time import perf_counter

import uvloop

from domain.market.orders import EnterOrder
from infrastructure.clock import random_id
from infrastructure.fix.outbox import addressed
from infrastructure.fix.values import spelt
from infrastructure.store.location import Location
from licit.fix.gateway import COMP_ID
from ops.benchmarks import flows
from ops.benchmarks.flows import ORDERS
from ops.benchmarks.lean_http import Connection, ask, connect, follow, request
from ops.benchmarks.listings import PRICE, TICKER
from ops.benchmarks.load import PATIENCE_SECONDS, TRADE, TURNS, WARM_UP
from ops.benchmarks.server import BenchServer
from ops.benchmarks.turns import Turns
from ops.benchmarks.workload import DEALERS
from ops.process import Server

FIRMS, IN_FLIGHT = DEALERS[:20], 3
"""So many orders of each firm wait for their answers at once."""
REPORT, ENTERED, TRADED = b"\x0135=8\x01", b"\x01150=0\x01", b"\x01150=F\x01"
TRAILER, MESSAGE_ID = b"\x0110=", re.compile(rb"^id: ([0-9]+)$", re.MULTILINE)
Orders = dict[str, list[EnterOrder]]
"""By firm."""
Way = Callable[[Server, Orders, int], Awaitable[list[float]]]
"""With so many of each firm's in flight. It gives the time of the start, and of each answer."""


def measure(folder: Path, count: int) -> dict[str, float]:
    ways: dict[str, Way] = {"fix": _by_fix, "http": _by_http, "streams": _WithStreams()}
    with ExitStack() as servers:
        sides = {}
        for name, way in ways.items():
            flows.prepare(location := Location(folder / name))
            server = servers.enter_context(BenchServer(location, fix=name == "fix"))
            sides[name] = _Side(server, way)
            sides[name].send(_orders(WARM_UP, FIRMS), IN_FLIGHT)
        orders = _orders(count, FIRMS)
        turns = Turns(TURNS, **{name: partial(s.per_second, orders) for name, s in sides.items()})
        found = {
            "fix_vs_http_orders": turns.ratio("fix", "http"),
            "fix_vs_http_with_streams": turns.ratio("fix", "streams"),
        }
        for name, side in sides.items():
            found[f"by_{name}_orders_per_second"] = turns.median(name)
            found[f"by_{name}_cpu_microseconds"] = 1e6 * side.cpu_seconds / side.orders
        for name in ("fix", "http"):
            percentiles = quantiles(sides[name].round_trips(count // 4), n=100, method="inclusive")
            found[f"by_{name}_lone_order_p50_ms"] = 1e3 * percentiles[49]
            found[f"by_{name}_lone_order_p99_ms"] = 1e3 * percentiles[98]
    return found


def _orders(count: int, firms: list[str]) -> Orders:
    found = defaultdict(list)
    for actor, order in flows.orders(count, firms):
        found[str(actor.firm)].append(order)
    return found


class _Side:
    def __init__(self, server: Server, way: Way) -> None:
        self.server, self._way, self.cpu_seconds, self.orders = server, way, 0.0, 0

    def send(self, orders: Orders, in_flight: int) -> list[float]:
        async def in_time() -> list[float]:
            return await asyncio.wait_for(
                self._way(self.server, orders, in_flight), PATIENCE_SECONDS
            )

        return uvloop.run(in_time())

    def per_second(self, orders: Orders) -> float:
        before, count = self.server.usage().cpu_seconds, sum(map(len, orders.values()))
        times = self.send(orders, IN_FLIGHT)
        self.cpu_seconds += self.server.usage().cpu_seconds - before
        self.orders += count
        return count / (times[-1] - times[0])

    def round_trips(self, count: int) -> list[float]:
        """Each order leaves as the one before is answered. Only those that rest are sent."""
        [(firm, orders)] = _orders(count, FIRMS[:1]).items()
        times = self.send({firm: [order for order in orders if order.price != PRICE]}, 1)
        return [end - start for start, end in pairwise(times)]


async def _by_http(server: Server, orders: Orders, in_flight: int) -> list[float]:
    async def keep_asking(connection: Connection, requests: Iterator[bytes]) -> None:
        for each in requests:
            await ask(connection, each)
            times.append(perf_counter())
        connection[1].close()

    path, asking = f"{ORDERS.path}/orders", []
    for firm, own in orders.items():
        requests = iter([request("POST", path, firm.lower(), order) for order in own])
        asking += [keep_asking(await connect(server.port), requests) for _ in range(in_flight)]
    times = [perf_counter()]
    await asyncio.gather(*asking)
    return times


def _fills_in(orders: Orders) -> int:
    """An order at that price trades whole, with one other."""
    return sum(order.price == PRICE for order in chain.from_iterable(orders.values()))


class _WithStreams:
    """An answer over HTTP tells of no fill, so here each dealer follows its own stream too."""

    def __init__(self) -> None:
        self._seen = Counter[str]()

    async def __call__(self, server: Server, orders: Orders, in_flight: int) -> list[float]:
        path, due, complete = f"{ORDERS.path}/events", _fills_in(orders), asyncio.Event()

        async def read(firm: str, stream: asyncio.StreamReader) -> None:
            nonlocal due
            text = b""
            while more := await stream.read(1 << 16):
                whole, _, text = (text + more).rpartition(b"\n\n")
                if ids := MESSAGE_ID.findall(whole):
                    self._seen[firm] = int(ids[-1])
                if not (due := due - whole.count(TRADE)):
                    complete.set()

        streams = {
            firm: await follow(server.port, path, firm.lower(), b"\r\n\r\n", self._seen[firm])
            for firm in orders
        }
        reading = [asyncio.create_task(read(firm, each)) for firm, (each, _) in streams.items()]
        times = await _by_http(server, orders, in_flight)
        await complete.wait()
        times.append(perf_counter())
        for _, writer in streams.values():
            writer.close()
        await asyncio.gather(*reading)
        return times


async def _by_fix(server: Server, orders: Orders, in_flight: int) -> list[float]:
    """It ends once both sides of every trade have been reported too."""
    sessions = [await _Session.log_on(server.fix_port, firm, own) for firm, own in orders.items()]
    due = sum(map(len, orders.values())) + _fills_in(orders)
    times, complete = [perf_counter()], asyncio.Event()

    async def trade(session: _Session) -> None:
        nonlocal due
        session.send(in_flight)
        while True:
            entered, traded = await session.reports()
            times.append(perf_counter())
            session.send(entered)
            if not (due := due - entered - traded):
                complete.set()

    async with asyncio.TaskGroup() as group:
        trading = [group.create_task(trade(session)) for session in sessions]
        await complete.wait()
        for task in trading:
            task.cancel()
    await asyncio.gather(*(session.log_out() for session in sessions))
    return times


class _Session:
    """Lean enough not to be what is measured: its orders are made ahead, and it only counts."""

    def __init__(self, connection: Connection, firm: str, orders: list[EnterOrder]) -> None:
        (self._reader, self._writer), self._firm, self._rest = connection, firm, b""
        self._numbers, self._time = itertools.count(1), spelt(datetime.now(UTC))
        user = firm.lower()
        self._writer.write(self._message(f"A 98=0 108=120 141=Y 553={user} 554={user}"))
        self._orders = iter([self._order(order) for order in orders])

    @classmethod
    async def log_on(cls, port: int, firm: str, orders: list[EnterOrder]) -> "_Session":
        session = cls(await connect(port), firm, orders)
        if b"\x0135=A\x01" not in (answer := await session._reader.readuntil(TRAILER)):
            raise RuntimeError(f"the server answered {answer!r}")
        return session

    def _order(self, order: EnterOrder) -> bytes:
        return self._message(
            f"D 11={random_id()} 1={order.account} 55={TICKER} 54={1 + (order.side == 'sell')}"
            f" 38={order.quantity} 40=2 44={order.price} 60={self._time}"
        )

    def _message(self, fields: str) -> bytes:
        body = f"35={fields} ".replace(" ", "\x01")
        return addressed(body, self._firm, COMP_ID, next(self._numbers), self._time)

    def send(self, count: int) -> None:
        if data := b"".join(islice(self._orders, count)):
            self._writer.write(data)

    async def reports(self) -> tuple[int, int]:
        """How many entries and fills have come."""
        if not (more := await self._reader.read(1 << 16)):
            raise RuntimeError("the server closed a session")
        whole, trailer, self._rest = (self._rest + more).rpartition(TRAILER)
        entered, traded = whole.count(ENTERED), whole.count(TRADED)
        if entered + traded != (whole + trailer).count(TRAILER):
            raise RuntimeError(f"the server answered {whole!r}")
        return entered, traded

    async def log_out(self) -> None:
        self._writer.write(self._message("5"))
        if REPORT in await self._reader.read():
            raise RuntimeError("a report came after the clock had stopped")
        self._writer.close()
