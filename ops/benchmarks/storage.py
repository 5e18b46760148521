"""Commands a second through the write path, and events replayed a second."""

import asyncio
import sqlite3
from collections.abc import Iterable, Sequence
from time import perf_counter

import psycopg
import uvloop

from domain.record import Record
from infrastructure.settings import Settings
from infrastructure.store.location import Location
from infrastructure.store.stream import Stream
from licit.services.venue import Venue
from ops.benchmarks import textbook, workload
from ops.benchmarks.workload import STREAM
from projections.catalog import Entry

IN_FLIGHT = 256
COLUMNS = "stream TEXT, version BIGINT, topic TEXT, state BYTEA, PRIMARY KEY (stream, version)"
Batches = list[Sequence[Record]]


def measure(location: Location, count: int) -> dict[str, float]:
    workload.prepare(location)
    bids = list(workload.bids(count))
    commands, batches = _through_licit(location, bids)
    plain = textbook.commands_a_second(location.folder, location.url, bids[: count // 20])
    floor = count / (_copied if location.url else _inserted)(location, batches)
    replayed = _replayed(location)
    library = textbook.replayed_a_second(location.folder, location.url, bids)
    return {
        "commands_per_second": commands,
        "textbook_per_second": plain,
        "floor_per_second": floor,
        "commands_vs_textbook": commands / plain,
        "commands_vs_floor": commands / floor,
        "replay_per_second": replayed,
        "library_replay_per_second": library,
        "replay_vs_library": replayed / library,
    }


def _through_licit(location: Location, bids: textbook.Bids) -> tuple[float, Batches]:
    """From the queue to the answer: rules, hashes, the commit, and the readers' views."""
    batches: list[range] = []
    with location.open() as store:
        venue = Venue(store, location.key_file, Settings(), workload.AuctionDayClock())
        commit, waiting = store.commit, enumerate(bids)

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
        assert len(venue.views.live[STREAM].auction.book.by_id) == len(bids)
        return rate, [list(store.read(STREAM, batch[0] - 1, batch[-1])) for batch in batches]


def _rows(batches: Batches) -> list[list[tuple[str, int, str, bytes]]]:
    return [[(r.stream, r.version, r.event.TYPE, r.line) for r in batch] for batch in batches]


def _inserted(location: Location, batches: Batches) -> float:
    database, rows = sqlite3.connect(location.folder / "floor.sqlite"), _rows(batches)
    database.executescript(
        f"PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; CREATE TABLE floor ({COLUMNS})"
    )
    start = perf_counter()
    for batch in rows:
        with database:
            database.executemany("INSERT INTO floor VALUES (?, ?, ?, ?)", batch)
    seconds = perf_counter() - start
    database.close()
    return seconds


def _copied(location: Location, batches: Batches) -> float:
    with psycopg.connect(location.url or "", autocommit=True) as database:
        database.execute(f"CREATE TABLE floor ({COLUMNS})")
        rows, start = _rows(batches), perf_counter()
        for batch in rows:
            with database.cursor().copy("COPY floor FROM STDIN (FORMAT BINARY)") as copy:
                copy.set_types(["text", "int8", "text", "bytea"])
                for row in batch:
                    copy.write_row(row)
        return perf_counter() - start


def _replayed(location: Location) -> float:
    """Read, check the chain, and fold. As for the library, the best turn on one connection."""
    with location.open() as store:
        return textbook.best_rate(lambda: Stream(STREAM, store.read(STREAM)))
