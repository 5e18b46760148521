"""Keeping the table of executions up to date while a server runs, and waking those who wait."""

import asyncio
from collections.abc import Iterable

from domain.core.record import Record
from infrastructure import logs
from infrastructure.kinds import TRADE_EVENTS
from infrastructure.store.executions import ExecutionTable
from infrastructure.store.store import Store
from licit.runtime.bounded_executor import CALLER

REST_SECONDS = 0.05
"""On SQLite an order waits for any commit, so in a busy market one commit serves many trades."""
RETRY_SECONDS = 2


class Executions:
    """It belongs to the event loop. Every server has one, and no answer waits for it."""

    def __init__(self, store: Store) -> None:
        self.table = ExecutionTable(store)
        self.table.add_if_missing()
        self.has_caught_up = False
        """With all that had traded when this server started."""
        self._seen = store.position()
        self._has_traded = asyncio.Event()
        self._waiting: dict[str, asyncio.Event] = {}

    def note(self, committed: Iterable[Record]) -> None:
        if any(type(record.event) in TRADE_EVENTS for record in committed):
            self._has_traded.set()

    def news(self, firm: str) -> asyncio.Event:
        """Set when that firm may have more. No other firm's trade sets it."""
        return self._waiting.setdefault(firm, asyncio.Event())

    def wake_all(self) -> None:
        self._wake(set(self._waiting))

    async def keep_up(self) -> None:
        CALLER.set(self)  # It takes its own turns at the threads, so a long filing delays no fill.
        while True:
            self._has_traded.clear()
            try:
                await self._catch_up()
            except Exception as error:
                logs.failure("listing executions failed", error)
                await asyncio.sleep(RETRY_SECONDS)
            else:
                await asyncio.sleep(REST_SECONDS)
                await self._has_traded.wait()

    async def _catch_up(self) -> None:
        """It repeats what another server has done meanwhile, to learn which firms to wake."""
        stretches = self.table.extend(self._seen)
        while stretch := await asyncio.to_thread(next, stretches, None):
            self._seen = stretch.end
            self._wake(stretch.firms)
        if not self.has_caught_up:
            self.has_caught_up = True
            self.wake_all()  # Another server may have listed what came before this one's start.

    def _wake(self, firms: set[str]) -> None:
        for firm in firms & self._waiting.keys():
            self._waiting.pop(firm).set()
