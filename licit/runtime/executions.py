"""Keeping the table of executions up to date while a server runs."""

import asyncio
from collections.abc import Iterable
from contextlib import suppress

from domain.core.messages import Aggregate
from domain.core.record import Record
from infrastructure import logs
from infrastructure.errors import Unavailable
from infrastructure.kinds import TRADE_EVENTS, trading_kind_of
from infrastructure.store.execution_source import Seen
from infrastructure.store.executions import ExecutionTable
from infrastructure.store.store import Store
from licit.runtime.bounded_executor import CALLER

REST_SECONDS = 0.1
"""On SQLite an order waits for any commit, so in a busy market one commit serves many trades."""
RETRY_SECONDS = 2
PATIENCE_SECONDS = 10
MOST_SEEN = 50_000
"""Trades that wait in memory for the table. Any more are replayed."""


class Executions:
    """It belongs to the event loop. Every server has one, and no command waits for it."""

    def __init__(self, store: Store) -> None:
        self.table = ExecutionTable(store)
        self.table.add_if_missing()
        self._position, self._has_folded = 0, asyncio.Event()
        """In the log, up to which the views have every event."""
        self._seen: Seen = {}
        self._latest: Record | None = None
        """The table goes no further than the views' latest trade, or it would have to replay."""
        self._is_behind = asyncio.Event()
        self._is_behind.set()
        self._this_round = self._next_round = asyncio.Event()
        """Each is set once the table has all that was committed when that round began."""

    def see(self, state: Aggregate, record: Record) -> None:
        """As a view is about to fold it. That spares the table a state of its own to keep up."""
        if type(record.event) in TRADE_EVENTS and len(self._seen) < MOST_SEEN:
            with suppress(Exception):  # A bug must not stop the views. The replay will log it.
                made = trading_kind_of(record.stream).executions(state, record)
                self._seen[record.stream, record.version] = made

    def note(self, committed: Iterable[Record], position: int) -> None:
        self._position = position
        self._has_folded.set()
        self._has_folded.clear()
        if trades := [record for record in committed if type(record.event) in TRADE_EVENTS]:
            self._latest = trades[-1]
            self._is_behind.set()

    async def catch_up(self, *, is_writer: bool) -> None:
        """Until the table has every trade that has been acknowledged.

        The writer knows of them all, so there no rival's sealed bid lengthens the wait.
        """
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                if not is_writer:
                    await self._follow()
                await (self._next_round if self._is_behind.is_set() else self._this_round).wait()
        except TimeoutError:
            raise Unavailable("the fills are still being listed") from None

    async def _follow(self) -> None:
        """It waits for one turn even if nothing is new, so that its time tells of no rival."""
        end = await asyncio.to_thread(self.table.store.position)
        while await self._has_folded.wait() and self._position < end:
            pass

    async def keep_up(self) -> None:
        CALLER.set(self)  # It takes its own turns at the threads, so a long filing delays no fill.
        while await self._is_behind.wait():
            self._is_behind.clear()
            self._this_round, self._next_round = self._next_round, asyncio.Event()
            while not await self._extend():
                await asyncio.sleep(RETRY_SECONDS)
            self._this_round.set()
            await asyncio.sleep(REST_SECONDS)

    async def _extend(self) -> bool:
        stretches, self._seen = self.table.extend(self._latest, self._seen), {}
        try:
            while await asyncio.to_thread(next, stretches, None):
                pass
        except Exception as error:
            logs.failure("listing executions failed", error)
            return False
        return True
