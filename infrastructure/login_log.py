"""Who changed whose login. It is a log, so any process can add to it."""

from datetime import datetime
from typing import NamedTuple

from domain.core.messages import Actor
from domain.core.streams import log_stream
from infrastructure.auth.changes import Change
from infrastructure.auth.idempotency import Write, once
from infrastructure.engine.access_log import decided, end_of, until_no_conflict
from infrastructure.store.database import Transaction
from infrastructure.store.store import Store

LOGINS = log_stream("logins")


class LoggedBy(NamedTuple):
    store: Store
    actor: Actor
    at: datetime

    @until_no_conflict
    def commit(self, change: Change, write: Write | None) -> None:
        log = end_of(self.store, LOGINS)

        def logged(sql: Transaction) -> int:
            if command := change(sql):
                sql.insert_events(decided(log, command, self.actor, self.store.origin, self.at))
            return 0

        once(self.store, write, logged)
