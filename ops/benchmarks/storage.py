"""Commands a second through the write path, and events replayed a second."""

import asyncio
import sqlite3
from collections.abc import Iterable, Sequence
from time import perf_counter

import psycopg
import uvloop

from domain.core.record import Record
from infrastructure.engine.stream import Stream
from infrastructure.kinds import AUCTION
from infrastructure.settings import Settings
from infrastructure.store.catalog import Entry
from infrastructure.store.location import Location
from licit.runtime.venue import Venue
from ops.benchmarks import textbook, workload
from ops.benchmarks.turns import Turns, seconds
from ops.benchmarks.workload import STREAM

IN_FLIGHT, TURNS, REPLAYS = 256, 3, 5
FLOOR = (
    "CREATE TABLE IF NOT EXISTS floor"
    " (stream TEXT, version BIGINT, topic TEXT, state BYTEA, PRIMARY KEY (stream, version))"
)
Batches = list[Sequence[Record]]


def measure(location: Location, count: int) -> dict[str, float]:
    workload.prepare(location)
    bids = list(workload.bids(count))
    return _commands(location, bids) | _replays(location, bids)


def _commands(location: Location, bids: textbook.Bids) -> dict[str, float]:
    parts, batches = (bids[turn::TURNS] for turn in range(TURNS)), Batches()

    def through_licit() -> float:
        rate, batches[:] = _through_licit(location, next(parts))
        return rate

    def floor() -> float:
        return sum(map(len, batches)) / (_copied if location.url else _inserted)(location, batches)

    few = bids[: len(bids) // 20 // TURNS]
    turns = Turns(
        TURNS,
        textbook=lambda: textbook.commands_a_second(location.folder, location.url, few),
        licit=through_licit,
        floor=floor,
    )
    return {
        "commands_per_second": turns.median("licit"),
        "textbook_per_second": turns.median("textbook"),
        "floor_per_second": turns.median("floor"),
        "commands_vs_textbook": turns.ratio("licit", "textbook"),
        "commands_vs_floor": turns.ratio("licit", "floor"),
    }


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


def _through_licit(location: Location, bids: textbook.Bids) -> tuple[float, Batches]:
    """From the queue to the answer: rules, hashes, the commit, and the readers' views."""
    batches: list[range] = []
    with location.open() as store:
        venue = Venue(store, location.key_file, Settings(), workload.AuctionDayClock())
        commit, book = store.commit, venue.views.unfinished(AUCTION)[STREAM].auction.book
        before = len(book.by_id)
        waiting = enumerate(bids, before)

        def noted(records: Sequence[Record], entries: Iterable[Entry]) -> int:
            # Not the records: a server lets go of them, and fresh memory is slow.
            batches.append(range(records[0].version, records[-1].version + 1))
            return commit(records, entries)

        async def dealer() -> None:
            for number, (actor, bid) in waiting:
                await venue.queue.submit(STREAM, bid, actor, f"key-{number}")

        async def run() -> float:
            async with venue.running():
                start = perf_counter()
                await asyncio.gather(*(dealer() for _ in range(IN_FLIGHT)))
                return len(bids) / (perf_counter() - start)

        store.commit = noted  # type: ignore[method-assign]
        rate = uvloop.run(run())
        assert len(book.by_id) == before + len(bids)
        return rate, [list(store.read(STREAM, batch[0] - 1, batch[-1])) for batch in batches]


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
