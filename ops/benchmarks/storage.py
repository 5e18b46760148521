"""Commands a second through the write path, and events replayed a second."""

import asyncio
import sqlite3
from collections.abc import Callable, Iterable, Sequence
from time import perf_counter

import psycopg
import uvloop

from domain.core.messages import Actor, Command
from domain.core.record import Record
from infrastructure.clock import random_id
from infrastructure.engine.stream import Stream
from infrastructure.settings import Settings
from infrastructure.store.catalog import Entry
from infrastructure.store.location import Location
from licit.runtime.venue import Venue, accepted
from ops.benchmarks import flows, textbook, workload
from ops.benchmarks.flows import BIDS, ORDERS, Flow
from ops.benchmarks.turns import Turns, seconds
from ops.benchmarks.workload import STREAM

IN_FLIGHT, TURNS, REPLAYS = 256, 3, 5
FLOOR = (
    "CREATE TABLE IF NOT EXISTS floor"
    " (stream TEXT, version BIGINT, topic TEXT, state BYTEA, PRIMARY KEY (stream, version))"
)
Batches = list[Sequence[Record]]


def measure(location: Location, count: int) -> dict[str, float]:
    flows.prepare(location)
    bids = list(workload.bids(count))
    few = bids[: len(bids) // 20 // TURNS]
    bidding = _beside_the_floor(
        location,
        BIDS,
        count // TURNS,
        textbook=lambda: textbook.commands_a_second(location.folder, location.url, few),
    )
    trading = _beside_the_floor(location, ORDERS, count // TURNS)
    return {
        "commands_per_second": bidding.median("licit"),
        "textbook_per_second": bidding.median("textbook"),
        "floor_per_second": bidding.median("floor"),
        "commands_vs_textbook": bidding.ratio("licit", "textbook"),
        "commands_vs_floor": bidding.ratio("licit", "floor"),
        "orders_per_second": trading.median("licit"),
        "orders_vs_floor": trading.ratio("licit", "floor"),
    } | _replays(location, bids[: count - count % TURNS])


def _beside_the_floor(
    location: Location, flow: Flow, count: int, **others: Callable[[], float]
) -> Turns:
    """Commands a second. The floor inserts all the events that they have just led to."""
    commands, batches = list(flow.commands(count)), Batches()

    def through_licit() -> float:
        seconds, batches[:] = _through_licit(location, flow.stream, commands)
        return len(commands) / seconds

    def floor() -> float:
        return len(commands) / (_copied if location.url else _inserted)(location, batches)

    return Turns(TURNS, **others, licit=through_licit, floor=floor)


def _replays(location: Location, bids: textbook.Bids) -> dict[str, float]:
    """Licit reads, checks the chain, and folds."""
    with location.open() as store, textbook.stored(location.folder, location.url, bids) as get:
        turns = Turns(
            REPLAYS,
            licit=lambda: len(bids) / seconds(lambda: Stream(STREAM, store.read(STREAM))),
            library=lambda: len(bids) / seconds(get),
        )
    return {
        "replay_per_second": turns.median("licit"),
        "library_replay_per_second": turns.median("library"),
        "replay_vs_library": turns.ratio("licit", "library"),
    }


def _through_licit(
    location: Location, stream: str, commands: Sequence[tuple[Actor, Command]]
) -> tuple[float, Batches]:
    """Seconds from the queue to the answers: rules, hashes, commits, views and their filing."""
    batches: list[range] = []
    with location.open() as store:
        venue = Venue(store, location.key_file, Settings(), workload.AuctionDayClock())
        commit, waiting = store.commit, iter([(*each, random_id()) for each in commands])

        def noted(records: Sequence[Record], entries: Iterable[Entry]) -> int:
            # Not the records: a server lets go of them, and fresh memory is slow.
            batches.append(range(records[0].version, records[-1].version + 1))
            return commit(records, entries)

        async def dealer() -> None:
            for actor, command, key in waiting:
                accepted(await venue.queue.submit(stream, command, actor, key))

        async def run() -> float:
            async with venue.running():
                start = perf_counter()
                await asyncio.gather(*(dealer() for _ in range(IN_FLIGHT)))
                return perf_counter() - start

        store.commit = noted  # type: ignore[method-assign]
        seconds = uvloop.run(run())
        return seconds, [list(store.read(stream, batch[0] - 1, batch[-1])) for batch in batches]


def _rows(batches: Batches) -> list[list[tuple[str, int, str, bytes]]]:
    return [[(r.stream, r.version, r.event.TYPE, r.line) for r in batch] for batch in batches]


def _inserted(location: Location, batches: Batches) -> float:
    database, rows = sqlite3.connect(location.folder / "floor.sqlite"), _rows(batches)
    database.executescript(f"PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; {FLOOR}")
    start = perf_counter()
    for batch in rows:
        with database:
            database.executemany("INSERT INTO floor VALUES (?, ?, ?, ?)", batch)
    seconds = perf_counter() - start
    database.close()
    return seconds


def _copied(location: Location, batches: Batches) -> float:
    with psycopg.connect(location.url or "", autocommit=True) as database:
        database.execute(FLOOR)
        rows, start = _rows(batches), perf_counter()
        for batch in rows:
            with database.cursor().copy("COPY floor FROM STDIN (FORMAT BINARY)") as copy:
                copy.set_types(["text", "int8", "text", "bytea"])
                for row in batch:
                    copy.write_row(row)
        return perf_counter() - start
