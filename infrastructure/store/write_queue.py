"""The queue between requests and the writer, which works in a thread of its own."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from domain.messages import Actor, Command
from domain.record import Record
from infrastructure import logs, metrics
from infrastructure.clock import Clock
from infrastructure.errors import Overloaded, StoreError, Unavailable
from infrastructure.store.writer import Answer, Submission, Writer

HEARTBEAT_SECONDS = 0.5


class _Round(NamedTuple):
    answers: list[Answer]
    committed: list[Record]
    failure: Exception | None


class WriteQueue:
    """Whatever arrives during one commit goes into the next. There is no timer to wait out."""

    def __init__(
        self,
        writer: Writer,
        clock: Clock,
        depth: int,
        position: int,
        publish: Callable[[list[Record]], None],
    ) -> None:
        self.writer, self.clock, self.depth = writer, clock, depth
        self.healthy = True
        self._position, self._publish = position, publish
        self._waiting: list[tuple[Submission, asyncio.Future[list[Record]]]] = []
        self._wake = asyncio.Event()
        self._closing = False

    def submit(
        self, stream: str, command: Command, actor: Actor, key: str
    ) -> asyncio.Future[list[Record]]:
        """Stamp and queue in one step, so that the order of the queue is that of the stamps."""
        if len(self._waiting) >= self.depth or self._closing:
            raise Overloaded
        future = asyncio.get_running_loop().create_future()
        self._waiting.append((Submission(stream, command, actor, key, self.clock.now()), future))
        self._wake.set()
        return future

    def close(self) -> None:
        """`run` returns once all that is queued has been answered."""
        self._closing = True
        self._wake.set()

    async def run(self) -> None:
        loop = asyncio.get_running_loop()
        with ThreadPoolExecutor(1, "writer") as thread:
            while self._waiting or not self._closing:
                self._wake.clear()
                waiting, self._waiting = self._waiting, []
                batch = [submission for submission, _ in waiting]
                done = await loop.run_in_executor(thread, self._round, batch, self.clock.now())
                self._note_health(done.failure)
                self._publish(done.committed)
                for (_, future), answer in zip(waiting, done.answers, strict=True):
                    _resolve(future, answer)
                if not self._waiting and not self._closing:
                    await self._rest()

    def _round(self, batch: list[Submission], now: datetime) -> _Round:
        answers: list[Answer] | None = None
        try:
            if not batch:
                self._notice_a_lost_lock()
            with metrics.timed_commit(len(batch)):
                answers = self.writer.process(batch, now)
            # Readers learn of events from the store alone, so they never see an uncommitted one.
            self._position, committed = self.writer.store.follow(self._position)
        except Exception as error:
            told = (
                Unavailable("the store cannot be written")
                if isinstance(error, StoreError)
                else error
            )
            return _Round(answers or [told] * len(batch), [], error)
        return _Round(answers, committed, None)

    def _notice_a_lost_lock(self) -> None:
        """A restart of the database frees the writer's lock, and only a commit would show it."""
        store = self.writer.store
        try:
            with store.guarded(), store.database.writer_transaction():
                pass
        except Unavailable:
            # Another writer may have come and gone. Loading again takes the lock first.
            self.writer.ledger = None

    def _note_health(self, failure: Exception | None) -> None:
        if failure and self.healthy:
            logs.failure("storage failed", failure)
        elif not failure and not self.healthy:
            logs.log.info("storage recovered")
        self.healthy = failure is None

    async def _rest(self) -> None:
        seconds = HEARTBEAT_SECONDS
        if due := self.writer.next_due():
            seconds = min(seconds, max((due - self.clock.now()).total_seconds(), 0.001))
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._wake.wait()


def _resolve(future: asyncio.Future[list[Record]], answer: Answer) -> None:
    if future.cancelled():
        return
    if isinstance(answer, Exception):
        future.set_exception(answer)
    else:
        future.set_result(answer)
