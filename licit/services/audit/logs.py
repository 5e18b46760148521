"""Reading a log from its end."""

from domain.core.record import Record
from infrastructure.store.store import Store


def newest(store: Store, stream: str, after: int, limit: int) -> list[Record]:
    """The newest first, once `after` of them have been passed over."""
    last = store.last(stream)
    until = max((last.version if last else 0) - after, 0)
    return list(store.read(stream, max(until - limit, 0), until))[::-1]
