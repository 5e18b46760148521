"""A server's own parts, without threads: each takes a step only when the run says so."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

from infrastructure.auth.keys import SigningKey
from infrastructure.engine.batch_router import BatchRouter
from infrastructure.engine.filer import file_the_finished, file_what_is_due
from infrastructure.engine.relay import Relay
from infrastructure.engine.views import Views
from infrastructure.engine.writer import Writer
from infrastructure.errors import Unavailable, WriterBusy
from infrastructure.store.sqlite import SQLite
from infrastructure.store.view_store import ViewStore
from ops.simulation.faults import Faults, FaultyStore


class Server:
    """It starts as a `Venue` does, so a fault can strike while it loads. Closing it is a crash."""

    def __init__(self, folder: Path, faults: Faults, key: SigningKey) -> None:
        with ExitStack() as stack:
            self.store = stack.enter_context(FaultyStore(SQLite(folder, create=False), faults))
            # No command takes any time, or a slow machine would put some off.
            self.writer = Writer(
                self.store, lambda: faults.random.randbytes(12).hex(), key, cpu_time=lambda: 0
            )
            file_the_finished(ViewStore(self.store))
            self.views = Views(self.store)
            with suppress(WriterBusy):
                self.writer.load(self.views.all_unfinished())
            unused = Relay(key, max_body_bytes=0)  # SQLite has no second writer.
            self.router = BatchRouter(self.writer, unused, self.views.position)
            runner = stack.enter_context(asyncio.Runner(loop_factory=asyncio.new_event_loop))
            self.close = stack.pop_all().close
        self._loop, self._thread = runner.get_loop(), _HeldThread()
        self._loop.set_default_executor(self._thread)
        self._filer: asyncio.Task[bool] | None = None

    @property
    def is_filing(self) -> bool:
        return self._filer is not None and not self._filer.done()

    def take_a_filing(self) -> None:
        """The filer lets go of what has been saved, and runs on until it has the next to save."""
        if not self.is_filing and self.views.due_for_filing():
            self._filer = self._loop.create_task(file_what_is_due(self.views, self.writer))
        while self._filer and self.is_filing and not self._thread.waiting:
            self._loop.run_until_complete(asyncio.sleep(0))
        if self._filer and self._filer.done():
            self._filer.result()

    def save_the_filing(self) -> None:
        with self.store.by_the_filer():
            self._thread.run()


class _HeldThread(ThreadPoolExecutor):
    def __init__(self) -> None:
        super().__init__()
        self.waiting: list[tuple[Callable[[], object], Future[Any]]] = []

    def submit(self, work: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        self.waiting.append((partial(work, *arguments, **named), Future()))
        return self.waiting[-1][1]

    def run(self) -> None:
        """The filer hears only that storage failed. It would log any other error, and hide it."""
        while self.waiting:
            work, future = self.waiting.pop(0)
            try:
                future.set_result(work())
            except Unavailable as error:
                future.set_exception(error)
