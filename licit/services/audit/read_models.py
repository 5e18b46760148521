"""What is derived from a store's events: comparing it with them, and making it anew."""

from collections import Counter
from itertools import groupby
from typing import NamedTuple

from domain.core.messages import Aggregate
from infrastructure.audit.surveillance import Surveillance
from infrastructure.engine.stream import Stream
from infrastructure.errors import Damaged
from infrastructure.files.text import quoted
from infrastructure.fix.tables import drop_what_follows_from_events
from infrastructure.kinds import KINDS, TABLES, is_log, is_trading, kind_of
from infrastructure.progress import Track
from infrastructure.store import snapshots, tables
from infrastructure.store.catalog import CATALOG, Entry, catalog_entry, put_entry, summary_text
from infrastructure.store.database import SNAPSHOTS_TABLE
from infrastructure.store.executions import ExecutionTable
from infrastructure.store.freezing import freeze
from infrastructure.store.location import Location
from infrastructure.store.results import RESULTS, Row, make_results, wrong_results
from infrastructure.store.store import Store
from infrastructure.store.view_store import Filing, ViewStore
from projections.core.past import Place
from projections.core.view import View

ROWS_AT_A_TIME = 10_000


class CatalogRow(NamedTuple):
    version: int
    finished: int
    day: str
    summary: str


def read_catalog(store: Store) -> dict[str, CatalogRow]:
    rows = store.query("SELECT stream, version, finished, day, summary FROM licit_catalog")
    return {stream: CatalogRow(*rest) for stream, *rest in rows}


def describes(row: CatalogRow | None, entry: Entry | None) -> bool:
    """Listings and exports find their streams by these rows, so each column counts.

    A row is written only when its summary changes, so its version may lag.
    """
    if row is None or entry is None:
        return row is None and entry is None
    wanted = entry.finished, entry.day, summary_text(entry)
    return row.version > 0 and row[1:] == wanted


def read_results(store: Store) -> set[Row] | None:
    return set(store.query(f"SELECT * FROM {RESULTS}")) if store.has_results() else None


def check_results(store: Store, before: set[Row] | None, wanted: set[Row]) -> None:
    """`before` was read before the events that give `wanted`. Auctions may end meanwhile."""
    if before is not None and not before <= wanted <= (read_results(store) or set()):
        raise wrong_results()


def check_views(store: Store, track: Track = iter) -> None:
    """Each snapshot and each row must be what the events give. A server may go on filing."""
    if not tables.has_tables(store):
        return
    counts = tables.count_rows(store)
    with_snapshots = (
        name for (name,) in store.query(f"SELECT originator_id FROM {SNAPSHOTS_TABLE}")
    )
    for name in track(sorted({*with_snapshots, *(name for name, _ in counts)})):
        if name.partition("/")[0] not in KINDS:
            raise tables.wrong_rows(quoted(name), "the read models")
        found = _check_view(store, name)
        for table in TABLES:
            if found is not None and counts[name, table] > found[table]:
                raise tables.wrong_rows(name, table)


def _check_view(store: Store, name: str) -> Counter[str] | None:
    """How many rows of each table are right, unless a server is going to make them all anew."""
    try:
        snapshot = snapshots.read_snapshot(store, name)
    except snapshots.OtherSchema:
        return None
    except Damaged as damaged:
        raise Damaged(name, None, f"{damaged.problem}; run `licit rebuild`") from None
    view, vouched = kind_of(name).view(), snapshot.version if snapshot else 0
    found = Counter[str]()
    for record in store.read(name):
        view.fold(record)
        if view.version == vouched and freeze(view) != freeze(snapshot):
            raise Damaged(
                name, None, "its snapshot is not what the events give; run `licit rebuild`"
            )
        if view.version == vouched or len(view.past.unfiled) >= ROWS_AT_A_TIME:
            found += _check_rows(store, view, all_are_filed=view.version <= vouched)
    return found + _check_rows(store, view, all_are_filed=False)


def _check_rows(store: Store, view: View[Aggregate], *, all_are_filed: bool) -> Counter[str]:
    """Those after the snapshot may be there or not, as a crash or a running server leaves them."""
    wanted, found = view.past.unfiled, Counter[str]()
    for (table, _), group in groupby(sorted(wanted, key=_query_of), _query_of):
        places = list(group)
        rows = tables.read_rows(store, view.stream, TABLES[table], places)
        if (all_are_filed and len(rows) < len(places)) or any(
            rows[at] != wanted[at] for at in rows
        ):
            raise tables.wrong_rows(view.stream, table)
        found[table] += len(rows)
    wanted.clear()
    return found


def _query_of(place: Place) -> tuple[str, str]:
    """The first rows of all keys are asked for together, and the others list by list."""
    return place.table, f"/{place.key}" if place.position else ""


def rebuild_catalog(store: Store, track: Track = iter) -> int:
    """With the results, and all or nothing. Returns the number of its rows."""
    store.become_writer()
    streams = (
        Stream(n, store.read(n)) for n in track(sorted(filter(is_trading, store.versions())))
    )
    entries = [entry for s in streams if (entry := catalog_entry(s.name, s.version, s.state))]
    with store.guarded(), store.database.writer_transaction() as sql:
        for statement in ("DROP TABLE IF EXISTS licit_catalog", *CATALOG):
            sql.execute(statement)
        make_results(sql, ())
        for entry in entries:
            put_entry(sql, entry)
    return len(entries)


def rebuild(store: Store, track: Track = iter) -> int:
    """The catalog, the tables and the snapshots. If it is cut short, a server finishes it."""
    count = rebuild_catalog(store, track)
    ExecutionTable(store).rebuild()
    drop_what_follows_from_events(store)
    Surveillance(store).rebuild()
    tables.drop_tables(store)
    views = ViewStore(store)
    for name in track(sorted(name for name in store.versions() if not is_log(name))):
        views.save(Filing.of(views.load(name)))
    return count


def rebuild_at(location: Location, track: Track = iter) -> int:
    with location.open() as store:
        return rebuild(store, track)
