"""All that any session sends passes here, and is committed before it is written to a dealer.

A round takes whatever work has come since the last, so that a crowd shares its commits.
"""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple, TypeVar

from infrastructure import logs
from infrastructure.errors import StoreError
from infrastructure.fix.outbox import KEPT_FOR, Line, Outbox, Post
from infrastructure.fix.tables import SessionName, SessionRow
from infrastructure.fix.values import spelt

T = TypeVar("T")
Work = Callable[[Outbox], Any]
REST_SECONDS = 1


class _Task(NamedTuple):
    name: SessionName
    work: Work
    done: asyncio.Future[Any] | None


class _Round(NamedTuple):
    written: dict[Line, list[bytes]]
    results: list[object] | None
    """None while the tasks wait for more news to be reported."""


class Journal:
    """After a failure nobody knows what is stored, so `run` raises, and it is thrown away."""

    def __init__(self, post: Post, now: Callable[[], datetime]) -> None:
        self.post, self.now = post, now
        self.outboxes = {row.name: Outbox(post, row) for row in post.tables.sessions()}
        self.report_news: Callable[[], bool] = lambda: False
        """It is called before a round's work, and again for as long as it says there is more."""
        self.has_caught_up = False
        self.wake = asyncio.Event()
        self._tasks: list[_Task] = []
        self._running: list[_Task] = []
        self._next_pruning, self._has_stopped = now(), False

    def later(self, name: SessionName, work: Work, *, is_urgent: bool = True) -> None:
        """What is not urgent waits for a round that something else brings about."""
        self._tasks.append(_Task(name, work, None))
        if is_urgent:
            self.wake.set()

    async def do(self, name: SessionName, work: Callable[[Outbox], T]) -> T:
        """It returns once that, and all that came before, is committed and written."""
        if self._has_stopped:
            raise StoreError("the journal has stopped")
        done: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._tasks.append(_Task(name, work, done))
        self.wake.set()
        return await done

    async def run(self) -> None:
        loop, thread = asyncio.get_running_loop(), ThreadPoolExecutor(1, "fix")
        try:
            while True:
                with suppress(TimeoutError):
                    async with asyncio.timeout(REST_SECONDS):
                        await self.wake.wait()
                self.wake.clear()
                self._running, self._tasks, results = self._tasks, [], None
                while results is None:
                    written, results = await loop.run_in_executor(thread, self._round)
                    for line, messages in written.items():
                        line.write(b"".join(messages))
                _finish(self._running, results)
                self.has_caught_up = True
        finally:
            self._has_stopped, unfinished = True, self._running + self._tasks
            _finish(unfinished, [StoreError("the journal has stopped")] * len(unfinished))
            thread.shutdown(wait=False)

    def _round(self) -> _Round:
        post = self.post
        post.begin(self.now())
        results = None if self.report_news() else list(self._work())
        post.tables.commit(post.changes)
        if post.now >= self._next_pruning:
            has_more = post.tables.prune(spelt(post.now - KEPT_FOR))
            self._next_pruning = post.now + timedelta(seconds=REST_SECONDS if has_more else 60)
        return _Round(post.written, results)

    def _work(self) -> Iterator[object]:
        """A bug in one session's work costs only that session."""
        for name, work, _ in self._running:
            if name not in self.outboxes:
                self.outboxes[name] = Outbox(self.post, SessionRow(name))
            try:
                yield work(self.outboxes[name])
            except StoreError:
                raise
            except Exception as error:
                logs.failure("a FIX message could not be made", error, session=name.comp_id)
                yield _Bug(self.outboxes[name].line)


class _Bug(StoreError):
    def __init__(self, line: Line | None) -> None:
        super().__init__("an answer could not be made")
        self.line = line


def _finish(tasks: list[_Task], results: list[Any]) -> None:
    for (_, _, done), result in zip(tasks, results, strict=True):
        if isinstance(result, _Bug) and result.line:
            result.line.close(str(result))
        if done and not done.done():
            (done.set_exception if isinstance(result, StoreError) else done.set_result)(result)
