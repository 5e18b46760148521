"""The venue's signing key, whose public half is in the register."""

from pathlib import Path

from domain.aggregates import REGISTER
from domain.messages import SYSTEM
from domain.participants.keys import AddKey
from domain.participants.state import Register
from infrastructure.clock import Clock
from infrastructure.errors import StoreError
from infrastructure.keys import SigningKey
from infrastructure.store.ledger import Ledger
from infrastructure.store.store import Store
from infrastructure.store.stream import Stream


def read_register(store: Store) -> Register:
    register: Register = Stream(REGISTER, store.read(REGISTER)).state
    return register


def signing_key(store: Store, path: Path, clock: Clock) -> SigningKey:
    """The store's current key. A store that has none yet takes the file's, or a new one."""
    current = next(reversed(read_register(store).public_keys), None)
    key = SigningKey.read(path) if path.exists() else None
    if key and key.id == current:
        return key
    if current and store.purpose == "real":
        raise StoreError(f"this store signs with the key {current}; put that key's file at {path}")
    store.become_writer()
    if key is None:
        key = SigningKey()
        key.write(path)
    ledger = Ledger(store, store.origin)
    ledger.execute(REGISTER, AddKey(id=key.id, public_key=key.public_key), SYSTEM, clock.now())
    ledger.commit()
    return key
