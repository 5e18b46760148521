"""The queue between requests and the writer, which works in a thread of its own."""

import asyncio
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from domain.core.messages import Actor, Command
from domain.core.record import Record
from infrastructure import logs
from infrastructure.clock import Clock
from infrastructure.engine.batch_router import BatchOutcome, BatchRouter
from infrastructure.engine.writer import Answer, Submission
from infrastructure.errors import Overloaded, Unavailable

HEARTBEAT_SECONDS, FOLLOW_SECONDS = 0.5, 0.05
GATHER_SECONDS = 0.005
STUCK_SECONDS = 5
Waiting = tuple[Submission, asyncio.Future[list[Record]]]


class WriteQueue:
    """Whatever arrives during one commit goes into the next.

    A commit costs as much as several commands. So the next begins once as many are queued as were
    under way at the end of the last, or else after `GATHER_SECONDS`. A lone caller, who sends
    a command when it has the answer to the one before, never waits for that.
    """

    def __init__(
        self, router: BatchRouter, clock: Clock, depth: int, publish: Callable[[list[Record]], None]
    ) -> None:
        self.router, self.clock, self.depth = router, clock, depth
        self.healthy, self.is_writer = True, router.is_writer
        self._publish = publish
        self._waiting: list[Waiting] = []
        self._wake, self._wanted = asyncio.Event(), 1
        self._closing = self._is_hurried = False
        self._cause: str | None = None

    def submit(
        self, stream: str, command: Command, actor: Actor, key: str
    ) -> asyncio.Future[list[Record]]:
        """Stamp and queue in one step, so that the order of the queue is that of the stamps."""
        if len(self._waiting) >= self.depth or self._closing:
            raise Overloaded
        future = asyncio.get_running_loop().create_future()
        self._waiting.append((Submission(stream, command, actor, key, self.clock.now()), future))
        if len(self._waiting) >= self._wanted:
            self._wake.set()
        return future

    def see_to_disconnects(self) -> None:
        """Have the writer look for lapsed lifelines, after all that is queued now."""
        self._is_hurried = True
        self._wake.set()

    def close(self) -> None:
        """`run` returns once all that is queued has been answered."""
        self._closing = True
        self._wake.set()

    async def run(self) -> None:
        loop = asyncio.get_running_loop()
        with ThreadPoolExecutor(1, "writer") as thread:
            while self._waiting or not self._closing:
                waiting, self._waiting = self._waiting, []
                if self._is_hurried:
                    self._is_hurried, self.router.writer.has_disconnects = False, True
                batch = [submission for submission, _ in waiting]
                running = loop.run_in_executor(thread, self.router.take, batch, self.clock.now())
                done = await self._finished(running, waiting)
                self._note(done.failure)
                self._publish(done.committed)
                _answer(waiting, done.answers)
                if (under_way := len(waiting) + len(self._waiting)) > 1:
                    await self._wait_for(under_way, GATHER_SECONDS)
                if not self._waiting:
                    await self._wait_for(1, self._seconds_of_rest())

    async def _finished(
        self, running: asyncio.Future[BatchOutcome], waiting: list[Waiting]
    ) -> BatchOutcome:
        """A commit can hang, as it does without its standby. Callers then hear that nobody knows.

        Their commands keep their stamps and their places, so a retry finds them done.
        """
        patience: float = STUCK_SECONDS
        while not (await asyncio.wait([running], timeout=patience))[0]:
            stuck, patience = Unavailable("the store does not answer"), HEARTBEAT_SECONDS
            self._note(stuck)
            unanswered = [*waiting, *self._waiting]
            _answer(unanswered, [stuck] * len(unanswered))
        return running.result()

    def _note(self, failure: Exception | None) -> None:
        cause, self._cause = self._cause, logs.cause(failure) if failure else None
        if failure and cause != self._cause:
            logs.failure("storage failed", failure)
        elif not failure and not self.healthy:
            logs.log.info("storage recovered")
        if self.is_writer != self.router.is_writer:
            logs.log.info("now writing" if self.router.is_writer else "now following")
        self.healthy, self.is_writer = failure is None, self.router.is_writer

    def _seconds_of_rest(self) -> float:
        seconds = HEARTBEAT_SECONDS if self.is_writer else FOLLOW_SECONDS
        if due := self.router.writer.next_due():
            seconds = min(seconds, max((due - self.clock.now()).total_seconds(), 0.001))
        return seconds

    async def _wait_for(self, commands: int, seconds: float) -> None:
        if len(self._waiting) >= commands or self._closing or self._is_hurried:
            return
        self._wanted = commands
        self._wake.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._wake.wait()


def _answer(waiting: Iterable[Waiting], answers: Iterable[Answer]) -> None:
    for (_, future), answer in zip(waiting, answers, strict=True):
        if future.done():
            continue
        if isinstance(answer, Exception):
            future.set_exception(answer)
        else:
            future.set_result(answer)
