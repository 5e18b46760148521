"""Looking after a store's signing keys from the command line."""

from contextlib import suppress

from infrastructure.clock import Clock
from infrastructure.errors import StoreError
from infrastructure.store.location import Location
from licit.runtime.keys import is_foreign, read_register, rotate_key, signing_key


def public_keys(location: Location, *, rotate: bool) -> dict[str, str]:
    """By id, with the current one last. A store that has none is given one."""
    with location.open() as store:
        if rotate:
            rotate_key(store, location.key_file, Clock())
        elif not read_register(store).public_keys:
            signing_key(store, location.key_file, Clock())
        return read_register(store).public_keys


def has_a_foreign_key(location: Location) -> bool:
    """An earlier version made a second store beside the key when `--database` was forgotten."""
    # Whoever takes backups need not be able to read the key.
    with suppress(StoreError), location.open() as store:
        return is_foreign(location.key_file, read_register(store).public_keys)
    return False
