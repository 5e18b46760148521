"""Idempotency keys for the writes that go to tables, and so have no event to hold theirs."""

from collections.abc import Callable
from typing import NamedTuple

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from infrastructure.errors import KeyReused
from infrastructure.store.database import Transaction
from infrastructure.store.store import Store

TABLE = "licit_answers"
CREATE = (
    f"CREATE TABLE IF NOT EXISTS {TABLE}"
    " (name TEXT PRIMARY KEY, body_hash TEXT NOT NULL, answer BIGINT NOT NULL)"
)
"""It is made by the first such write, so that a store without it can be read as it is."""
FULL = PasswordHasher()
LIGHT = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
"""For a body without a password. It does a fifth of the work, which a large request needs."""


class Write(NamedTuple):
    name: str
    """Its idempotency key, with whatever that counts within."""
    body: str
    """It holds passwords or personal data, so it is kept only as a password is."""
    hasher: PasswordHasher = FULL


def first_answer(store: Store, write: Write) -> int | None:
    """None if the key is new. Raises `KeyReused` if it came with another body."""
    if not store.has_tables(TABLE):
        return None
    rows = store.query(f"SELECT body_hash, answer FROM {TABLE} WHERE name = ?", write.name)
    if not rows:
        return None
    try:
        write.hasher.verify(rows[0][0], write.body)
    except VerificationError:
        raise KeyReused from None
    return int(rows[0][1])


def once(store: Store, write: Write | None, change: Callable[[Transaction], int]) -> int:
    """Commit a change together with its key and its answer, or else give the key's first answer.

    If another server stores the key meanwhile, it raises `Conflict` and changes nothing.
    """
    if write and (first := first_answer(store, write)) is not None:
        return first
    row = (write.name, write.hasher.hash(write.body)) if write else None
    with store.changing() as sql:
        answer = change(sql)
        if row:
            sql.execute(CREATE)
            sql.execute(f"INSERT INTO {TABLE} VALUES (?, ?, ?)", *row, answer)
    return answer
