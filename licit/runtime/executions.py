"""Keeping the table of executions up to date while a server runs."""

import asyncio
from collections.abc import Iterable

from domain.core.record import Record
from infrastructure import logs
from infrastructure.errors import Unavailable
from infrastructure.kinds import TRADE_EVENTS
from infrastructure.store.executions import ExecutionTable
from infrastructure.store.store import Store
from licit.runtime.bounded_executor import CALLER

REST_SECONDS = 0.1
"""On SQLite an order waits for any commit, so in a busy market one commit serves many trades."""
RETRY_SECONDS = 2
PATIENCE_SECONDS = 10


class Executions:
    """It belongs to the event loop. Every server has one, and no command waits for it."""

    def __init__(self, store: Store) -> None:
        self.table = ExecutionTable(store)
        self.table.add_if_missing()
        self._is_behind = asyncio.Event()
        self._is_behind.set()
        self._this_round = self._next_round = asyncio.Event()
        """Each is set once the table has all that was committed when that round began."""

    def note(self, committed: Iterable[Record]) -> None:
        if any(type(record.event) in TRADE_EVENTS for record in committed):
            self._is_behind.set()

    async def catch_up(self, *, is_writer: bool) -> None:
        """Until the table has every trade that has been acknowledged.

        The writer knows of them all, so there no rival's sealed bid lengthens the wait.
        """
        if not is_writer:
            self._is_behind.set()
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                await (self._next_round if self._is_behind.is_set() else self._this_round).wait()
        except TimeoutError:
            raise Unavailable("the fills are still being listed") from None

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
        stretches = self.table.extend()
        try:
            while await asyncio.to_thread(next, stretches, None):
                pass
        except Exception as error:
            logs.failure("listing executions failed", error)
            return False
        return True
