"""A part of a list that may be too long for memory."""

from collections.abc import Iterable
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


class Span(NamedTuple):
    """A cursor counts within what the caller may see, so it tells nothing of the rest."""

    after: int
    limit: int
    key: str = ""
    """Of the last row that was read. It replaces `after` where rows come and go in the middle of
    a list, since a count would then repeat or skip some. Keys sort as their rows do."""

    @classmethod
    def at(cls, cursor: int | str, limit: int) -> "Span":
        return cls(0, limit, cursor) if isinstance(cursor, str) else cls(cursor, limit)

    def within(self, length: int) -> range:
        return range(length)[self.after : self.after + self.limit]

    def of(self, items: list[T], length: int) -> "Part[T]":
        """Those that are `within` a list of that length."""
        end = self.after + self.limit
        return Part(items, end if end < length else None)

    def keyed(self, rows: Iterable[tuple[str, T]], *, backwards: bool = False) -> "Part[T]":
        """Those beyond its `key`, of rows that come in order and each with its own."""
        start = self.key
        beyond = (
            row for row in rows if not start or (row[0] < start if backwards else row[0] > start)
        )
        found = list(islice(beyond, self.limit + 1))
        last = found[self.limit - 1][0] if found[self.limit :] else None
        return Part([row for _, row in found[: self.limit]], last)


class Part(NamedTuple, Generic[T]):
    items: list[T]
    next: int | str | None
    """Where the next part starts, if the list goes on."""
