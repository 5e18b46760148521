"""Where a store is, and the one place that opens it."""

from dataclasses import dataclass
from pathlib import Path

from infrastructure.errors import StoreError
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

    @property
    def has_only_a_key(self) -> bool:
        """Its store is elsewhere then, and one made here would pass for it."""
        return self.url is None and self.key_file.exists() and not (self.folder / FILE).exists()

    def open(self, create_as: Purpose | None = None, *, restoring: bool = False) -> Store:
        if self.has_only_a_key and not restoring:
            raise StoreError(
                f"{self.folder} holds a signing key but no store; name the key's PostgreSQL "
                "database with --database, restore its backup there, or choose another folder"
            )
        if self.url is None:
            return Store(SQLite(self.folder, create=create_as is not None), create_as)
        from infrastructure.store.postgres import Postgres  # psycopg is slow to import

        return Store(Postgres(self.url), create_as)


def is_part_of_a_store(path: Path) -> bool:
    return path.resolve().name in (FILE, f"{FILE}-wal", f"{FILE}-shm", LOCK, KEY_FILE)
