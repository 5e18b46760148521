"""Reading a log a part at a time, from either end."""

from collections.abc import Callable

from domain.core.record import Record
from infrastructure.store.store import Store
from licit.services.paging import Part, Span, T


def oldest(store: Store, stream: str, span: Span, row: Callable[[Record], T]) -> Part[T]:
    records = list(store.read(stream, span.after, span.after + span.limit + 1))
    return span.of(list(map(row, records[: span.limit])), span.after + len(records))


def newest(store: Store, stream: str, after: int, limit: int) -> list[Record]:
    """The newest first, once `after` of them have been passed over."""
    last = store.last(stream)
    until = max((last.version if last else 0) - after, 0)
    return list(store.read(stream, max(until - limit, 0), until))[::-1]
