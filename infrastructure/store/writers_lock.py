"""The writer's lock in PostgreSQL: an advisory lock, held by the very session that commits.

So losing the lock is losing the means to commit, whatever the process believes.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event, Lock, Thread
from typing import Any

import psycopg

Connection = psycopg.Connection[Any]
BEAT_SECONDS = 0.25
NAME = "licit at "
HOLDERS = """
    pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND granted AND datname = current_database()
"""
IS_SILENT = "wait_event = 'ClientRead' AND clock_timestamp() - state_change > '2 seconds'"
HOLDER = f"""
    SELECT pid, application_name, {IS_SILENT}
    FROM {HOLDERS} AND (classid, objid, objsubid) = (0, %s, 1)
"""


class WritersLock:
    def __init__(self, connect: Callable[[], Connection], number: int) -> None:
        self._connect, self._number = connect, number
        self._session: Connection | None = None
        self._held, self._released = False, Event()
        self._in_use = Lock()
        self.address: str | None = None
        """Where this process takes other servers' commands, if it is a server."""

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        # No beat may fall inside it: one that failed would turn the commit into a silent rollback.
        with self._in_use:
            assert self._session is not None
            assert self._held
            with self._session.transaction():
                yield self._session

    def take(self) -> bool:
        session = self._live_session()
        if not self._held:
            name = f"{NAME}{self.address}" if self.address else "licit"
            [(self._held, _)] = session.execute(
                "SELECT pg_try_advisory_lock(%s::bigint),"
                " set_config('application_name', %s, false)",
                [self._number, name],
            ).fetchall()
            if self._held:
                self._released = Event()
                Thread(target=self._beat, args=(session, self._released), daemon=True).start()
        return self._held

    def holder(self) -> str | None:
        """The writer's address. One that is paused is cut off, and so loses the lock."""
        session = self._live_session()
        for pid, name, silent in session.execute(HOLDER, [self._number]).fetchall():
            if silent:
                session.execute("SELECT pg_terminate_backend(%s)", [pid])
            elif name.startswith(NAME):
                return str(name.removeprefix(NAME))
        return None

    def _live_session(self) -> Connection:
        with suppress(psycopg.Error):
            if self._session is not None and self._session.execute("SELECT 1"):
                return self._session
        self.release()
        self._session = self._connect()
        return self._session

    def release(self) -> None:
        self._released.set()
        if self._session is not None:
            with self._in_use:
                self._session.close()
        self._session, self._held = None, False

    def _beat(self, session: Connection, released: Event) -> None:
        """In a thread of its own, so that a long decision does not look like a paused process."""
        while not released.wait(BEAT_SECONDS) and not session.closed:
            with self._in_use, suppress(psycopg.Error):
                session.execute("SELECT 1")
