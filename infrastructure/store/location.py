"""Where a store is, and the one place that opens it."""

from dataclasses import dataclass
from pathlib import Path

from infrastructure.store.sqlite import SQLite
from infrastructure.store.store import Purpose, Store


@dataclass(frozen=True)
class Location:
    folder: Path

    def open(self, create_as: Purpose | None = None) -> Store:
        return Store(SQLite(self.folder, create=create_as is not None), create_as)
