"""Drills that kill a server between an event, its rows and its snapshot."""

from collections.abc import Iterator
from contextlib import contextmanager

from domain.core.streams import auction_stream
from infrastructure.kinds import TABLES
from infrastructure.store import snapshots, tables
from infrastructure.store.database import SNAPSHOTS_TABLE
from infrastructure.store.store import Store
from infrastructure.store.view_store import EVENTS_A_FILING
from licit.demo.venue import LIVE
from ops.bidders import Failed, wait_until
from ops.process import Server
from ops.stage import Stage, verify
from projections.core.view import KEYS

STREAM = auction_stream(LIVE)
ATTEMPTS = 5


def filing_sqlite(stage: Stage) -> None:
    _kill_while_filing(stage, stage.server())


def filing_postgres(stage: Stage) -> None:
    _kill_while_filing(stage, stage.server(stage.postgres().url()))


def _kill_while_filing(stage: Stage, server: Server) -> None:
    """Before the rows, and then before the snapshot, which by then has one to build on."""
    store = stage.enter_context(server.location.open())
    stage.load()
    for held, has_rows in ((list(TABLES), False), ([SNAPSHOTS_TABLE], True)):
        snapshot, keys = _filed(store)
        with _refusing_inserts(store, held, on_postgres=bool(server.location.url)):
            failures = len(server.failures("filing failed"))
            while len(server.failures("filing failed")) == failures:
                stage.bidders.carry_on()
                if _events(store) > 5 * EVENTS_A_FILING + snapshot:
                    raise Failed("the server did not try to file")
            server.kill()
        snapshot_now, keys_now = _filed(store)
        if snapshot_now != snapshot or (keys_now > keys) != has_rows:
            raise Failed("the kill came at another moment")
        stage.notes.append(f"{_events(store):,} events, {keys_now:,} keys, snapshot {snapshot:,}")
        _start_again(stage, server)


def _events(store: Store) -> int:
    return store.versions()[STREAM]


def _filed(store: Store) -> tuple[int, int]:
    """The snapshot's version, and the keys in their table."""
    return snapshots.snapshot_version(store, STREAM), tables.count_rows(store)[STREAM, KEYS.name]


@contextmanager
def _refusing_inserts(store: Store, names: list[str], *, on_postgres: bool) -> Iterator[None]:
    """This holds the filer where it is, and lets bids go on. A lock would not, on SQLite."""
    if on_postgres:
        store.change(
            "CREATE OR REPLACE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql"
            " AS 'BEGIN RAISE EXCEPTION ''held''; END'"
        )
    action = "EXECUTE FUNCTION refuse()" if on_postgres else "BEGIN SELECT 1 FROM nowhere; END"
    for name in names:
        store.change(f"CREATE TRIGGER hold_{name} BEFORE INSERT ON {name} {action}")
    yield
    for name in names:
        store.change(f"DROP TRIGGER hold_{name}" + (f" ON {name}" if on_postgres else ""))


def _start_again(stage: Stage, server: Server) -> None:
    """The store must verify just as the kill left it, too."""
    verify(server.location)
    server.start()
    stage.bidders.carry_on()
    stage.bidders.ask_again(server.url)


def migration_sqlite(stage: Stage) -> None:
    _kill_while_migrating(stage, stage.server())


def migration_postgres(stage: Stage) -> None:
    _kill_while_migrating(stage, stage.server(stage.postgres().url()))


def _kill_while_migrating(stage: Stage, server: Server) -> None:
    """The kill follows the first rows. Where the server is quicker, it is all done again."""
    store = stage.enter_context(server.location.open())
    stage.load()
    while _events(store) < EVENTS_A_FILING:
        stage.bidders.carry_on()
    server.kill()
    for _ in range(ATTEMPTS):
        tables.drop_tables(store)
        store.change("UPDATE licit_store SET format = 1")
        server.launch()
        wait_until("it filed rows", lambda: tables.has_tables(store) and tables.count_rows(store))
        server.kill()
        if snapshots.unfiled(store) or not snapshots.snapshot_version(store, STREAM):
            break
    else:
        raise Failed("the migration was over before each kill")
    stage.notes.append(f"killed after {tables.count_rows(store).total():,} rows")
    _start_again(stage, server)
    if left := snapshots.unfiled(store):
        raise Failed(f"the next start did not file {left[0]}")
