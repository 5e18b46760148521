"""What a view need not keep in memory: rows that it holds only until they are in a table."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar, cast

Row = TypeVar("Row")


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

    def places(self, key: str, positions: Iterable[int]) -> list[Place]:
        return [Place(self.name, key, position) for position in positions]


@dataclass(eq=False, repr=False)
class Past:
    lengths: dict[tuple[str, str], int] = field(default_factory=dict)
    """Of each list, by its table and key."""

    def __post_init__(self) -> None:
        self.unfiled: dict[Place, object] = {}
        self.filed = 0
        """The version of the stream up to which every row is in the store."""

    def length(self, table: Table[Row], key: str) -> int:
        return self.lengths.get((table.name, key), 0)

    def append(self, table: Table[Row], key: str, row: Row) -> int:
        """Add to a list, and return the position. Every replay gives the same."""
        position = self.lengths.get((table.name, key), 0)
        self.lengths[table.name, key] = position + 1
        self.unfiled[Place(table.name, key, position)] = row
        return position

    def put(self, table: Table[Row], key: str, row: Row) -> None:
        self.unfiled[table.place(key)] = row

    def in_memory(self, table: Table[Row], places: Iterable[Place]) -> dict[Place, Row]:
        found = ((place, self.unfiled.get(place)) for place in places)
        return {place: cast("Row", row) for place, row in found if row is not None}

    def forget(self, places: Iterable[Place], version: int) -> None:
        """The store has these now, and with them all up to that version."""
        self.filed = version
        for place in places:
            del self.unfiled[place]
