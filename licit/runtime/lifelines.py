"""Cancel on disconnect. A lifeline is a connection whose end removes its way in's day orders.

Each is a row in the store. A server only adds, renews and ends rows. The writer removes the orders.
"""

import asyncio
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from time import monotonic
from typing import TypeVar

from domain.core.messages import Actor, via_of
from infrastructure.clock import random_id
from infrastructure.engine.write_queue import WriteQueue
from infrastructure.errors import StoreError, Unavailable
from infrastructure.store.lifelines import LifelineTable, Row

T = TypeVar("T")
RENEW_SECONDS, WATCH_SECONDS, ASK_SECONDS = 2.0, 0.2, 0.02
PATIENCE_SECONDS = 3


@dataclass(eq=False)
class Lifeline:
    row: Row
    outlives_the_writer: bool
    """A stream does, and a FIX session does not."""
    is_lost: bool = False
    """The writer has taken it for ended. Its connection must end too, or it would seem to hold."""


class Lifelines:
    def __init__(self, table: LifelineTable, queue: WriteQueue, *, is_shared: bool) -> None:
        self._table, self._queue, self._is_shared = table, queue, is_shared
        self._thread = ThreadPoolExecutor(1, "lifelines")
        """One, so that a row is changed in the order of asking."""
        self._held: set[Lifeline] = set()
        self._ending: dict[asyncio.Task[None], Row] = {}
        self.of_firm: Counter[str] = Counter()
        """Each counts until its orders have gone."""

    async def hold(self, trader: Actor, *, outlives_the_writer: bool) -> Lifeline:
        """It is committed when this returns, and no earlier end is left to remove new orders."""
        line = Lifeline(Row(random_id(), *_way_in(trader)), outlives_the_writer)
        self.of_firm[line.row.firm] += 1
        try:
            await self.settled(trader)
            is_leased = outlives_the_writer and not self._queue.is_writer
            await self._run(partial(self._table.add, line.row, is_leased=is_leased))
        except BaseException:
            line.outlives_the_writer = False  # Nothing is to go, unless its row was stored.
            self.end(line)
            raise
        self._held.add(line)
        return line

    def end(self, line: Lifeline) -> None:
        self._held.discard(line)
        task = asyncio.create_task(self._end(line))
        self._ending[task] = line.row
        task.add_done_callback(self._ended)

    async def settled(self, trader: Actor) -> None:
        """Until the orders have gone of each connection of this way in that has ended."""
        way = _way_in(trader)
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                if own := [task for task, row in self._ending.items() if row[1:] == way]:
                    await asyncio.wait(own)
                await self._until_removed(*way)
        except TimeoutError:
            raise Unavailable("an earlier connection's orders have yet to be removed") from None

    async def keep(self) -> None:
        """Renew this server's rows, and as the writer look out for other servers' that lapse."""
        renewed = monotonic()
        while self._is_shared:
            await asyncio.sleep(WATCH_SECONDS)
            with suppress(StoreError):
                if self._held and monotonic() - renewed >= RENEW_SECONDS:
                    await self._renew()
                    renewed = monotonic()
                lapsed = await self._run(self._table.lapsed) if self._queue.is_writer else []
                if lapsed:
                    self._queue.see_to_disconnects()

    async def close(self) -> None:
        """What this leaves undone, the next writer does."""
        if self._ending:
            await asyncio.wait(self._ending, timeout=PATIENCE_SECONDS)
        for task in self._ending:
            task.cancel()
        self._thread.shutdown(wait=False, cancel_futures=True)

    async def _renew(self) -> None:
        asked = list(self._held)
        held = await self._run(partial(self._table.renew, is_leased=not self._queue.is_writer))
        for line in asked:
            line.is_lost = line.row.id not in held

    async def _end(self, line: Lifeline) -> None:
        """A stream may have gone on since it lapsed. A session has moved to the next writer."""
        row = line.row
        end = partial(self._table.end, row.id)
        if line.outlives_the_writer:
            end = partial(self._table.end_anew, row)
        while True:
            with suppress(StoreError):
                await self._run(end)
                break
            await asyncio.sleep(WATCH_SECONDS)
        self._queue.see_to_disconnects()
        with suppress(StoreError):
            await self._until_removed(row.firm, row.via)

    def _ended(self, task: asyncio.Task[None]) -> None:
        self.of_firm[self._ending.pop(task).firm] -= 1

    async def _until_removed(self, firm: str, via: str) -> None:
        pause = ASK_SECONDS
        while await self._run(partial(self._table.has_ended, firm, via)):
            await asyncio.sleep(pause)
            pause = min(2 * pause, WATCH_SECONDS)

    async def _run(self, work: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, work)


def _way_in(trader: Actor) -> tuple[str, str]:
    via = via_of(trader)
    assert trader.firm and via
    return trader.firm, via
