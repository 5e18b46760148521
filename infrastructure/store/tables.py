"""The tables of what is past. A row follows from the events, so writing it twice does no harm."""

from collections import Counter
from collections.abc import Collection, Mapping
from itertools import chain, groupby, islice, product, repeat
from operator import attrgetter
from typing import TypeVar

from domain.core.values import UNPRINTABLE
from infrastructure.errors import Damaged
from infrastructure.kinds import TABLES
from infrastructure.store import freezing
from infrastructure.store.database import SNAPSHOTS_TABLE
from infrastructure.store.store import Store
from projections.core.past import Place, Row, Table

ROWS_A_COMMIT = 1_000
"""On SQLite a bid waits for any commit, so each is short."""
ROWS_A_QUERY = 2_000
T = TypeVar("T")


def has_tables(store: Store) -> bool:
    return store.has_tables(SNAPSHOTS_TABLE, *TABLES)


def add_tables(store: Store) -> None:
    """Those that are missing. A snapshot vouches for rows, so none outlives the loss of a table."""
    if has_tables(store):
        return
    with store.guarded():
        store.database.create_snapshots_table()
        with store.database.transaction(write=True) as sql:
            sql.execute(f"DELETE FROM {SNAPSHOTS_TABLE}")
            for name in TABLES:
                sql.execute(
                    f"CREATE TABLE IF NOT EXISTS {name} (stream TEXT NOT NULL, key TEXT NOT NULL,"
                    " position BIGINT NOT NULL, data TEXT NOT NULL,"
                    f" PRIMARY KEY (stream, key, position)) {store.database.clustered}"
                )


def drop_tables(store: Store) -> None:
    with store.guarded(), store.database.transaction(write=True) as sql:
        for name in (SNAPSHOTS_TABLE, *TABLES):
            sql.execute(f"DROP TABLE IF EXISTS {name}")


def write_rows(store: Store, stream: str, rows: Mapping[Place, object]) -> None:
    """In the order of the index, which is quickest, and cannot deadlock with another server."""
    for table, places in groupby(sorted(rows), attrgetter("table")):
        while some := list(islice(places, ROWS_A_COMMIT)):
            _, keys, positions = zip(*some, strict=True)
            texts = freezing.as_texts(TABLES[table].row, map(rows.__getitem__, some))
            store.change(
                f"INSERT INTO {table} VALUES {','.join(['(?,?,?,?)'] * len(some))}"
                " ON CONFLICT (stream, key, position) DO UPDATE SET data = excluded.data",
                *chain.from_iterable(zip(repeat(stream), keys, positions, texts)),
            )


def read_rows(
    store: Store, stream: str, table: Table[Row], places: Collection[Place]
) -> dict[Place, Row]:
    """Those that exist. They are one list's, or else the only rows of their keys."""
    # No key holds such a character, and a database may refuse to look for one.
    keys = [key for key in {place.key for place in places} if not UNPRINTABLE.search(key)]
    positions = list({place.position for place in places})
    found = {}
    for some_keys, some_positions in product(_slices(keys), _slices(positions)):
        statement = (
            f"SELECT key, position, data FROM {table.name} WHERE stream = ?"
            f" AND key IN ({_marks(some_keys)}) AND position IN ({_marks(some_positions)})"
        )
        for key, position, data in store.query(statement, stream, *some_keys, *some_positions):
            try:
                found[Place(table.name, key, position)] = freezing.decode(table.row, data)
            except (TypeError, ValueError):
                raise wrong_rows(stream, table.name) from None
    return found


def _slices(values: list[T]) -> list[list[T]]:
    return [values[n : n + ROWS_A_QUERY] for n in range(0, len(values), ROWS_A_QUERY)]


def _marks(values: Collection[object]) -> str:
    return ",".join("?" * len(values))


def count_rows(store: Store) -> Counter[tuple[str, str]]:
    """By stream and table."""
    counts = (
        ((stream, name), count)
        for name in TABLES
        for stream, count in store.query(f"SELECT stream, COUNT(*) FROM {name} GROUP BY 1")
    )
    return Counter(dict(counts))


def wrong_rows(stream: str, table: str) -> Damaged:
    return Damaged(stream, None, f"its rows in {table} are wrong or missing; run `licit rebuild`")
