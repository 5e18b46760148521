"""Threads for blocking work, at which callers take turns."""

import asyncio
from collections import Counter, deque
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from contextvars import ContextVar
from functools import partial
from threading import Lock
from typing import Any, TypeVar

from infrastructure.errors import Overloaded

T = TypeVar("T")
Job = tuple[Future[Any], Callable[[], Any]]

CALLER: ContextVar[Hashable] = ContextVar("caller", default=None)
"""For whom this task works: a firm, a member of staff, a visitor's address, or the venue."""


class BoundedExecutor(ThreadPoolExecutor):
    """A caller has at most `share` jobs among the threads, and `depth` more that wait for those.

    So one with much to do waits for itself, and another's job goes in after the next of its own.
    """

    def __init__(self, name: str, *, threads: int, depth: int, share: int = 1) -> None:
        super().__init__(threads, name)
        self._depth, self._share, self._guard = depth, share, Lock()
        self._running: Counter[Hashable] = Counter()
        self._waiting: dict[Hashable, deque[Job]] = {}

    async def run(self, work: Callable[..., T], *arguments: object) -> T:
        return await asyncio.wrap_future(self.submit(work, *arguments))

    def submit(self, work: Callable[..., T], /, *arguments: Any, **named: Any) -> Future[T]:
        caller, future = CALLER.get(), Future[T]()
        job = future, partial(work, *arguments, **named)
        with self._guard:
            waiting = self._waiting.setdefault(caller, deque())
            if self._running[caller] < self._share:
                super().submit(self._do, caller, job)
                self._running[caller] += 1
            elif len(waiting) < self._depth:
                waiting.append(job)
            else:
                raise Overloaded
        return future

    def _do(self, caller: Hashable, job: Job) -> None:
        future, work = job
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)
        # After a shutdown nobody waits for the rest.
        with self._guard, suppress(RuntimeError):
            if waiting := self._waiting[caller]:
                super().submit(self._do, caller, waiting.popleft())
            elif self._running[caller] > 1:
                self._running[caller] -= 1
            else:
                del self._running[caller], self._waiting[caller]
