"""How long work lets its caller count what it goes through."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

T = TypeVar("T")


class Track(Protocol):
    def __call__(self, items: Iterable[T], /) -> Iterable[T]:
        """Pass the items on as they are taken. `iter` does just that."""


Steps = Callable[[str], Track]
"""For work in several steps: each is named as it begins."""
