"""A view's snapshot, kept by the library's recorder. It is never more than a short cut."""

import gzip
import zlib
from contextlib import suppress

from eventsourcing.persistence import StoredEvent

from domain.core.messages import Aggregate
from infrastructure.errors import Conflict, Damaged
from infrastructure.kinds import is_trading, kind_of
from infrastructure.store import freezing
from infrastructure.store.database import SNAPSHOTS_TABLE
from infrastructure.store.store import Store
from projections.core import past
from projections.core.view import View

SCHEMA = 1
"""Raise it when the same events would give a view, or its rows, other values in the same fields."""


class OtherSchema(Damaged):
    """Nothing is wrong with it, but this version cannot use it."""


def schema_of(stream: str) -> str:
    view = kind_of(stream).view()
    parts: list[type] = [type(view), *(table.row for table in view.TABLES)]
    return f"{SCHEMA}-{past.PAGE}-{freezing.fingerprint(*parts)}"


def snapshot_version(store: Store, stream: str) -> int:
    """0 if there is none of this schema."""
    statement = (
        f"SELECT MAX(originator_version) FROM {SNAPSHOTS_TABLE}"
        " WHERE originator_id = ? AND topic = ?"
    )
    return store.query(statement, stream, schema_of(stream))[0][0] or 0


def read_snapshot(store: Store, stream: str) -> View[Aggregate] | None:
    """Raises `Damaged` unless it is whole, of this schema, and of the events that are stored."""
    with store.guarded():
        found = store.database.snapshots.select_events(stream, desc=True, limit=1)
    if not found:
        return None
    [snapshot] = found
    if snapshot.topic != schema_of(stream):
        raise OtherSchema(stream, None, "its snapshot is from another version of Licit")
    try:
        view = decode_view(type(kind_of(stream).view()), gzip.decompress(snapshot.state))
    except (OSError, EOFError, zlib.error, TypeError, ValueError):
        raise Damaged(stream, None, "its snapshot cannot be read") from None
    place = stream, snapshot.originator_version
    if (view.stream, view.version) != place or not store.has(*place, view.head):
        raise Damaged(stream, None, "its snapshot is not of the events that are stored")
    view.past.filed = view.version
    return view


def decode_view(kind: type[View[Aggregate]], data: bytes) -> View[Aggregate]:
    view = freezing.decode(kind, data)
    # Only its table knows the type of a page's items.
    for table in view.TABLES:
        for page in view.past.open_pages.get(table.name, {}).values():
            page.items = list(freezing.decode(table.row, freezing.encode(page.items)))
    return view


def write_snapshot(store: Store, stream: str, version: int, frozen: object) -> None:
    state = gzip.compress(freezing.encode(frozen), compresslevel=1, mtime=0)
    # Another server may have written the same.
    with suppress(Conflict), store.guarded():
        store.database.snapshots.insert_events(
            [StoredEvent(stream, version, schema_of(stream), state)]
        )
    statement = f"DELETE FROM {SNAPSHOTS_TABLE} WHERE originator_id = ? AND originator_version < ?"
    store.change(statement, stream, version)


def delete_snapshots(store: Store, stream: str) -> None:
    store.change(f"DELETE FROM {SNAPSHOTS_TABLE} WHERE originator_id = ?", stream)


def unfiled(store: Store) -> list[str]:
    """The finished streams without a snapshot of their end in this schema."""
    rows = store.query(
        f"SELECT stream, topic FROM licit_catalog LEFT JOIN {SNAPSHOTS_TABLE}"
        " ON originator_id = stream AND originator_version >= version"
        " WHERE finished = 1 ORDER BY day DESC, stream"
    )
    return [name for name, topic in rows if is_trading(name) and topic != schema_of(name)]
