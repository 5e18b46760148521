"""The venue's signing key, whose public half is in the register."""

from collections.abc import Collection
from contextlib import suppress
from datetime import datetime
from itertools import takewhile
from pathlib import Path

from domain.core.messages import SYSTEM
from domain.core.streams import REGISTER
from domain.participants.keys import AddKey
from domain.participants.state import Register
from infrastructure.auth.keys import SigningKey
from infrastructure.clock import Clock
from infrastructure.engine.ledger import Ledger
from infrastructure.engine.stream import Stream
from infrastructure.errors import StoreError, WriterBusy
from infrastructure.store.store import Store


def read_register(store: Store, until: datetime | None = None) -> Register:
    """With what happened at that very instant."""
    records = takewhile(lambda each: until is None or each.at <= until, store.read(REGISTER))
    register: Register = Stream(REGISTER, records).state
    return register


def signing_key(store: Store, path: Path, clock: Clock) -> SigningKey:
    """The store's current key. A store that has none yet takes the file's, or a new one."""
    current = next(reversed(read_register(store).public_keys), None)
    if (coming := _coming(path)).exists() and SigningKey.read(coming).id == current:
        coming.replace(path)
    key = SigningKey.read(path) if path.exists() else None
    if key and key.id == current:
        return key
    if current is None:
        return _add(store, path, clock, key)
    if store.purpose == "rehearsal":
        with suppress(WriterBusy):
            return _add(store, path, clock, key)
    raise StoreError(f"this store signs with the key {current}; put that key's file at {path}")


def rotate_key(store: Store, path: Path, clock: Clock) -> SigningKey:
    """It needs no old key, so it also recovers from losing one. Old signatures still verify."""
    return _add(store, path, clock, None)


def is_foreign(path: Path, ids: Collection[str]) -> bool:
    """Whether there is a key at `path` that has none of these ids."""
    return path.exists() and SigningKey.read(path, to_sign=False).id not in ids


def _coming(path: Path) -> Path:
    """A new key waits here until the store has it, so that no crash parts the two."""
    return path.with_suffix(".next")


def _add(store: Store, path: Path, clock: Clock, existing: SigningKey | None) -> SigningKey:
    store.become_writer()
    key = existing or SigningKey()
    key.write(_coming(path))
    ledger = Ledger(store, store.origin)
    ledger.execute(REGISTER, AddKey(id=key.id, public_key=key.public_key), SYSTEM, clock.now())
    ledger.commit()
    _coming(path).replace(path)
    return key
