"""A change to a user's password, second factor or tokens, and who answers for it."""

from collections.abc import Callable
from typing import Protocol

from domain.audit.logins import RecordLoginChange
from infrastructure.auth.idempotency import Write, once
from infrastructure.store.database import Transaction
from infrastructure.store.store import Store

Change = Callable[[Transaction], RecordLoginChange | None]
"""It changes the tables, and says what has happened, if anything has."""


class Author(Protocol):
    def commit(self, change: Change, write: Write | None) -> None:
        """Together with its event."""


def change_login(
    store: Store, by: Author | None, change: Change, write: Write | None = None
) -> None:
    """What has no author leaves no event: a session, or a rehearsal's own set-up."""
    if by:
        by.commit(change, write)
    else:
        once(store, write, lambda sql: bool(change(sql)))
