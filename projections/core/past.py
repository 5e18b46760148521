"""What a view need not keep in memory: rows that it holds only until they are in a table."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

Row = TypeVar("Row")
Item = TypeVar("Item")
PAGE = 16
"""Items of a list in one row. A row for each would cost more than deciding and storing an order."""


class Place(NamedTuple):
    table: str
    key: str
    position: int


@dataclass(frozen=True)
class Table(Generic[Row]):
    """Within a stream, its rows are found by a key and a position from 0."""

    name: str
    row: type[Row]

    def place(self, key: str) -> Place:
        """In a table with one row to a key."""
        return Place(self.name, key, 0)


class Lists(Table[tuple[Item, ...]]):
    """A list for each key. Its rows are the list's full pages."""

    def places(self, key: str, positions: Iterable[int]) -> list[Place]:
        """Of the pages that hold these items."""
        return [Place(self.name, key, page) for page in {at // PAGE for at in positions}]

    def items(self, pages: Mapping[Place, Sequence[Item]], positions: Iterable[int]) -> list[Item]:
        """Raises `LookupError` if those pages of one list lack any."""
        by_number = {place.position: page for place, page in pages.items()}
        return [by_number[at // PAGE][at % PAGE] for at in positions]


@dataclass(slots=True)
class OpenPage:
    number: int = 0
    items: list[Any] = field(default_factory=list)


@dataclass(eq=False, repr=False)
class Past:
    open_pages: defaultdict[str, dict[str, OpenPage]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    """The end of each list, by its table and key. It stays in the view until it is full."""

    def __post_init__(self) -> None:
        self.unfiled: dict[Place, Any] = {}
        self.filed = 0
        """The version of the stream up to which every row is in the store."""

    def length(self, lists: Lists[Item], key: str) -> int:
        page = self.open_pages.get(lists.name, {}).get(key)
        return page.number * PAGE + len(page.items) if page else 0

    def append(self, lists: Lists[Item], key: str, item: Item) -> int:
        """Returns its position. Every replay gives the same."""
        pages = self.open_pages[lists.name]
        page = pages.get(key) or pages.setdefault(key, OpenPage())
        page.items.append(item)
        if len(page.items) == PAGE:
            # In this order, so that a reader in another thread finds the page in one or the other.
            self.unfiled[Place(lists.name, key, page.number)] = tuple(page.items)
            pages[key] = OpenPage(page.number + 1)
        return page.number * PAGE + len(page.items) - 1

    def put(self, table: Table[Row], key: str, row: Row) -> None:
        self.unfiled[Place(table.name, key, 0)] = row

    def in_memory(self, table: Table[Row], places: Iterable[Place]) -> dict[Place, Row]:
        pages = self.open_pages.get(table.name, {})
        found: dict[Place, Any] = {}
        for place in places:
            if (page := pages.get(place.key)) and page.number == place.position:
                found[place] = tuple(page.items)
            elif (row := self.unfiled.get(place)) is not None:
                found[place] = row
        return found

    def forget(self, places: Iterable[Place], version: int) -> None:
        """The store has these now, and with them all up to that version."""
        self.filed = version
        for place in places:
            del self.unfiled[place]
