"""All that a store holds, taken out as of one moment, or put in as one commit."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

from domain.core.record import GENESIS, Record
from infrastructure import long_codes, reports_of_record
from infrastructure.auth import credentials, idempotency, password_links, second_factors
from infrastructure.backup.fix_sessions import Page, pages_of, put_pages
from infrastructure.errors import Damaged, StoreError
from infrastructure.store import lifelines
from infrastructure.store.codec import decode
from infrastructure.store.database import EVENTS_TABLE
from infrastructure.store.notification_log import stretches
from infrastructure.store.results import RESULTS
from infrastructure.store.store import PAGE, Purpose, Store

CATALOG = "licit_catalog"
TABLES = {
    "licit_passwords": ("username", "hash"),
    "licit_tokens": ("id", "hash", "username", "kind", "name", "salt", "expires", "revoked"),
    credentials.SCOPES: ("id", "scope", "accounts"),
    second_factors.TOTP: ("username", "secret", "last_step", "wrong", "barred_until"),
    second_factors.RECOVERY: ("username", "hash"),
    password_links.TABLE: ("username", "hash", "expires", "replaced"),
    "licit_long_codes": ("firm", "subject", "valid_from", "code"),
    long_codes.WAITING: ("firm", "subject", "id", "author", "applies_from", "code"),
    reports_of_record.KEY: ("secret",),
    reports_of_record.FILES: ("report", "day", "gzip"),
    idempotency.TABLE: ("name", "body_hash", "answer"),
    lifelines.TABLE: ("id", "firm", "via", "server", "expires"),
    CATALOG: ("stream", "version", "finished", "day", "summary"),
}
MADE_WHEN_NEEDED = {
    credentials.SCOPES: credentials.CREATE_SCOPES,
    **second_factors.CREATE,
    idempotency.TABLE: idempotency.CREATE,
    password_links.TABLE: password_links.CREATE,
    long_codes.WAITING: long_codes.CREATE_WAITING,
    **reports_of_record.CREATE,
    lifelines.TABLE: lifelines.CREATE,
}
_HEADS = f"(SELECT originator_id, MAX(originator_version) AS last FROM {EVENTS_TABLE} GROUP BY 1) h"
Row = tuple[str, ...]


class Contents(NamedTuple):
    purpose: Purpose
    rows: dict[str, list[Row]]
    """By table, with every value as text."""
    versions: dict[str, int]
    records: Iterable[Record]
    """In the order of the log, which numbers the executions. They are read as they are taken."""
    sessions: Iterable[Page] = ()
    """The FIX sessions' tables. They are read as they are taken too, and before the events."""


@contextmanager
def all_of(store: Store) -> Iterator[Contents]:
    """The sessions' moment comes first, so they are never ahead of the events.

    They may be behind, as they are after a crash, and the gateway then catches up.
    """
    with pages_of(store) as pages:
        yield contents_of(store)._replace(sessions=pages)


def contents_of(store: Store) -> Contents:
    """Events never change, so only the tables and the streams' ends need reading at one moment."""
    tables = _tables_in(store)
    rows = _at_one_moment(store, tables | {_HEADS: ("originator_id", "last")})
    if _tables_in(store) != tables:  # One was made meanwhile, perhaps before that moment.
        return contents_of(store)
    versions = {stream: int(last) for stream, last in rows.pop(_HEADS)}
    for stream, known, *_ in rows[CATALOG]:
        if (last := versions.get(stream, 0)) < int(known):
            raise Damaged(stream, last + 1, "is missing, though the catalog has it")
    return Contents(store.purpose, rows, versions, in_chains(versions, _logged(store, versions)))


def _logged(store: Store, versions: dict[str, int]) -> Iterator[tuple[str, bytes]]:
    for _, events in stretches(store, 0):
        for event in events:
            if event.originator_version <= versions.get(stream := str(event.originator_id), 0):
                yield stream, event.state


def in_chains(versions: dict[str, int], lines: Iterable[tuple[str, bytes]]) -> Iterator[Record]:
    """Streams may interleave. Each must be one unbroken chain, which ends where `versions` says."""
    heads: dict[str, tuple[int, str]] = {}
    for stream, line in lines:
        version, head = heads.get(stream, (0, GENESIS))
        record = decode(stream, version + 1, line, head)
        if record.version > versions.get(stream, 0):
            raise Damaged(stream, record.version, "is beyond the listed end of its stream")
        heads[stream] = record.version, record.hash
        yield record
    for stream, last in versions.items():
        if (version := heads.get(stream, (0, GENESIS))[0]) < last:
            raise Damaged(stream, version + 1, "is missing")


def _tables_in(store: Store) -> dict[str, tuple[str, ...]]:
    with store.guarded():
        absent = MADE_WHEN_NEEDED.keys() - store.database.tables()
    return {table: columns for table, columns in TABLES.items() if table not in absent}


def _at_one_moment(store: Store, sources: dict[str, tuple[str, ...]]) -> dict[str, list[Row]]:
    """One statement sees one moment in either database, with no transaction to keep open."""
    width, selects = max(map(len, sources.values())), []
    for number, (source, columns) in enumerate(sources.items()):
        values = [f"CAST({column} AS TEXT)" for column in columns] + ["''"] * (width - len(columns))
        selects.append(f"SELECT {number}, {', '.join(values)} FROM {source}")
    found = sorted(store.query(" UNION ALL ".join(selects)))
    return {
        source: [row[1 : len(columns) + 1] for row in found if row[0] == number]
        for number, (source, columns) in enumerate(sources.items())
    }


def fill(store: Store, contents: Contents) -> None:
    """All or nothing, and only into an empty store."""
    tables = (EVENTS_TABLE, *_tables_in(store))
    if any(store.query(f"SELECT 1 FROM {table} LIMIT 1") for table in tables):
        raise StoreError(f"there is a store in {store.database.name} already; name an empty place")
    store.become_writer()
    with store.guarded(), store.database.writer_transaction() as sql:
        sql.execute("UPDATE licit_store SET purpose = ?", contents.purpose)
        for table, rows in contents.rows.items():
            if table in MADE_WHEN_NEEDED:
                sql.execute(MADE_WHEN_NEEDED[table])
            marks = ", ".join("?" * len(TABLES[table]))
            for row in rows:
                sql.execute(f"INSERT INTO {table} VALUES ({marks})", *row)
        sql.execute(f"DROP TABLE IF EXISTS {RESULTS}")  # The next writer makes it whole.
        put_pages(sql, contents.sessions)
        for page in _pages(iter(contents.records)):
            sql.insert_events(page)


def _pages(records: Iterator[Record]) -> Iterator[list[Record]]:
    while page := list(islice(records, PAGE)):
        yield page
