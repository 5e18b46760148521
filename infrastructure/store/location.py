"""Where a store is, and the one place that opens it."""

from dataclasses import dataclass
from pathlib import Path

from infrastructure.store.sqlite import FILE, LOCK, SQLite
from infrastructure.store.store import Purpose, Store

KEY_FILE = "signing-key.pem"


@dataclass(frozen=True)
class Location:
    folder: Path
    """It holds the signing key, and without a database URL the store too."""
    url: str | None = None

    @property
    def key_file(self) -> Path:
        return self.folder / KEY_FILE

    def open(self, create_as: Purpose | None = None) -> Store:
        if self.url is None:
            return Store(SQLite(self.folder, create=create_as is not None), create_as)
        from infrastructure.store.postgres import Postgres  # psycopg is slow to import

        return Store(Postgres(self.url), create_as)


def is_part_of_a_store(path: Path) -> bool:
    return path.resolve().name in (FILE, f"{FILE}-wal", f"{FILE}-shm", LOCK, KEY_FILE)
