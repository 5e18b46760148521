"""The FIX sessions' tables in a backup. They hold a week of messages, so they go page by page."""

from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from infrastructure.errors import Damaged
from infrastructure.fix.tables import OF_SESSIONS, REPORTED, Table, add_if_missing
from infrastructure.store.database import Transaction
from infrastructure.store.store import Store

ROWS_A_PAGE = 200
_TABLES = {table.name: table for table in OF_SESSIONS}


class Page(NamedTuple):
    table: str
    rows: Sequence[Sequence[Any]]


@contextmanager
def pages_of(store: Store) -> Iterator[Iterator[Page]]:
    """All as they are on entry. Reports move from one table to another while they are read."""
    with closing(_read(store)) as pages:
        first = list(islice(pages, 1))
        yield chain(first, pages)


def _read(store: Store) -> Generator[Page, None, None]:
    with store.guarded():
        present = store.database.tables()
        with store.database.one_moment() as sql:
            for table in OF_SESSIONS:
                yield from _pages_in(sql, table) if table.name in present else ()


def _pages_in(sql: Transaction, table: Table) -> Iterator[Page]:
    key, select = ", ".join(table.key), f"SELECT {', '.join(table.columns)} FROM {table.name}"
    order = f"ORDER BY {key} LIMIT {ROWS_A_PAGE}"
    rows = sql.execute(f"{select} {order}")
    while rows:
        yield Page(table.name, rows)
        last = rows[-1][: len(table.key)]
        rows = sql.execute(f"{select} WHERE ({key}) > {_marks(last)} {order}", *last)


def put_pages(sql: Transaction, pages: Iterable[Page]) -> None:
    for number, (table, rows) in enumerate(pages):
        if number == 0:
            add_if_missing(sql)
        marks = ",".join(map(_marks, rows))
        sql.execute(f"INSERT INTO {table} VALUES {marks}", *chain.from_iterable(rows))


def _marks(values: Sequence[object]) -> str:
    return f"({','.join('?' * len(values))})"


def read_page(line: bytes, versions: Mapping[str, int], path: Path) -> Page:
    if (page := _well_formed(line)) is None:
        raise Damaged(str(path), None, "a page of its FIX sessions' tables cannot be read")
    # The gateway would wait for that event for ever, and report nothing.
    for _, stream, version in page.rows if page.table == REPORTED.name else ():
        if not 0 < version <= versions.get(stream, 0):
            raise Damaged(str(path), None, "its FIX sessions are ahead of its events")
    return page


def _well_formed(line: bytes) -> Page | None:
    with suppress(ValueError, LookupError, TypeError):
        page = Page(**orjson.loads(line))
        types = _TABLES[page.table].types
        if 0 < len(page.rows) <= ROWS_A_PAGE and all(
            tuple(map(type, row)) == types and all(map(_can_be_stored, row)) for row in page.rows
        ):
            return page
    return None


def _can_be_stored(value: int | str) -> bool:
    return "\0" not in value if isinstance(value, str) else 0 <= value < 2**63
