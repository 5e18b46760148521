"""The events' lock in PostgreSQL, which makes positions commit in order: a follower skips none.

It is advisory, since a lock on the table itself would make bids wait for VACUUM and ANALYZE.
"""

from typing import Any

from psycopg import Cursor
from psycopg.errors import LockNotAvailable

from infrastructure.store.database import EVENTS_TABLE
from infrastructure.store.writers_lock import HOLDERS, IS_SILENT

TABLE = f"'{EVENTS_TABLE}'::regclass"
PATIENCE, TURN, TURNS = "5s", "250ms", 20
TRY = f"""
    SELECT (SELECT max(notification_id) FROM {EVENTS_TABLE}),
           pg_try_advisory_xact_lock({TABLE}::int, 0),
           set_config('lock_timeout', '{PATIENCE}', true)
"""
WAIT = f"""
    SET LOCAL lock_timeout = '{TURN}';
    SELECT pg_advisory_xact_lock({TABLE}::int, 0);
    SET LOCAL lock_timeout = '{PATIENCE}'
"""
# The writer's session is spared: ending that is for a server that can take over.
END_A_SILENT_HOLDER = f"""
    SELECT pg_stat_clear_snapshot();
    SELECT pg_terminate_backend(pid) FROM {HOLDERS}
       AND (classid, objid, objsubid) = ({TABLE}, 0, 2) AND {IS_SILENT}
       AND pid NOT IN (SELECT pid FROM {HOLDERS} AND objsubid = 1)
"""


def lock_events(cursor: Cursor[Any]) -> int:
    """Until the transaction ends. Returns a position that no later event is at or before."""
    [(position, taken, _)] = cursor.execute(TRY).fetchall()
    if not taken:
        _wait(cursor)
    return position or 0


def _wait(cursor: Cursor[Any]) -> None:
    """None of PostgreSQL 15's own time-outs ends a session whose client stalls inside a COPY."""
    for turn in range(1, TURNS + 1):
        try:
            with cursor.connection.transaction():
                cursor.execute(WAIT)
            return
        except LockNotAvailable:
            if turn == TURNS:
                raise
            cursor.execute(END_A_SILENT_HOLDER)
