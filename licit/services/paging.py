"""A part of a list that may be too long for memory."""

from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


class Span(NamedTuple):
    """A cursor counts within what the caller may see, so it tells nothing of the rest."""

    after: int
    limit: int

    def within(self, length: int) -> range:
        return range(length)[self.after : self.after + self.limit]

    def of(self, items: list[T], length: int) -> "Part[T]":
        """Those that are `within` a list of that length."""
        end = self.after + self.limit
        return Part(items, end if end < length else None)


class Part(NamedTuple, Generic[T]):
    items: list[T]
    next: int | None
    """Where the next part starts, if the list goes on."""
