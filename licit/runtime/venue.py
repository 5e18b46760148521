"""A running exchange: the one place where a server's parts are wired together."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Callable, Coroutine, Hashable
from contextlib import asynccontextmanager, suppress
from math import ceil
from pathlib import Path
from typing import Protocol

from domain.core.denials import Failure
from domain.core.messages import SYSTEM, Actor, Command, Refusal
from domain.core.record import Record
from domain.core.refusals import Refused
from domain.core.streams import REGISTER
from infrastructure import logs
from infrastructure.audit.checkpoints import take_checkpoint
from infrastructure.auth.credentials import Credentials
from infrastructure.auth.throttle import Throttle
from infrastructure.clock import Clock, random_id
from infrastructure.engine.batch_router import BatchRouter
from infrastructure.engine.filer import file_the_finished, keep_filing
from infrastructure.engine.relay import Relay
from infrastructure.engine.views import Views
from infrastructure.engine.write_queue import WriteQueue
from infrastructure.engine.writer import Writer
from infrastructure.errors import Damaged, KeyReused, Overloaded, StoreError, WriterBusy
from infrastructure.fix.acceptor import Acceptor
from infrastructure.settings import Settings
from infrastructure.store.lifelines import LifelineTable
from infrastructure.store.store import Store
from infrastructure.store.view_store import ViewStore
from licit.runtime.bounded_executor import BoundedExecutor
from licit.runtime.executions import Executions
from licit.runtime.keys import signing_key
from licit.runtime.lifelines import Lifelines
from licit.runtime.logins import Logins
from licit.runtime.market_days import days_to_open
from licit.runtime.under_way import UnderWay
from licit.runtime.watchers import Watchers

BURST_SECONDS = 5
HEARTBEAT_SECONDS = 5
CHECKPOINT_SECONDS = 600
OPENING_SECONDS, LEAST_OPENING_SECONDS = 1, 0.05
"""Between two looks for days to open. An operator's change to the register brings one forward."""


class FixGateway(Protocol):
    acceptor: Acceptor | None
    """While this server takes Logons."""


class Venue:
    def __init__(
        self,
        store: Store,
        key_file: Path,
        settings: Settings,
        clock: Clock | None = None,
        new_id: Callable[[], str] = random_id,
        address: str | None = None,
    ) -> None:
        """With an address, on PostgreSQL, it follows another server that is writing."""
        self.store, self.settings, self.clock = store, settings, clock or Clock()
        self._shared = address is not None and store.database.advertise(address)
        self.key = signing_key(store, key_file, self.clock)
        lifelines = LifelineTable(store, server=random_id())
        self.writer = writer = Writer(store, new_id, self.key, lifelines=lifelines)
        file_the_finished(ViewStore(store))
        self.views = Views(store)
        try:
            writer.load(self.views.all_unfinished())
            writer.process([], self.clock.now())
        except WriterBusy:
            if not self._shared:
                raise
        self.register = self.views.register.state
        router = BatchRouter(writer, Relay(self.key, settings.max_body_bytes), self.views.position)
        self.views.publish(router.committed())
        self.executions = Executions(store)
        self.views.before_folding = self.executions.see
        self.queue = WriteQueue(router, self.clock, settings.queue_depth, self._publish)
        self.lifelines = Lifelines(lifelines, self.queue, is_shared=self._shared)
        self.logins = Logins(
            Credentials(store), self.register, self.clock, settings.session_seconds
        )
        self.long_codes_executor = BoundedExecutor("long-codes", threads=1, depth=64)
        rate = settings.requests_per_second
        self._requests = Throttle(rate, BURST_SECONDS * rate)
        rate = settings.public_requests_per_second
        self.visits = Throttle(rate, BURST_SECONDS * rate)
        self.under_way = UnderWay()
        self.watchers = Watchers(store)
        self._register_changed = asyncio.Event()
        self.on_commit: Callable[[list[Record]], None] = lambda _: None
        self.gateway: FixGateway | None = None
        self.chores: list[Callable[[], Coroutine[None, None, None]]] = []
        """More work for as long as it runs."""
        self.open_streams: Counter[str] = Counter()
        self.beats = 0
        self.stopping = self.crashed = False

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """On the way out, what is queued is still committed."""
        # It is the one that `asyncio.to_thread` uses.
        reading = BoundedExecutor("reading", threads=16, depth=256, share=2)
        asyncio.get_running_loop().set_default_executor(reading)
        writing = asyncio.create_task(self.queue.run())
        chores = (self.logins.keep_fresh, self._take_checkpoints, self._beat, self._open_markets)
        others = [asyncio.create_task(chore()) for chore in (*chores, *self.chores)]
        others.append(asyncio.create_task(keep_filing(self.views, self.writer)))
        others.append(asyncio.create_task(self.executions.keep_up()))
        others.append(asyncio.create_task(self.lifelines.keep()))
        for task in (writing, *others):
            task.add_done_callback(self._stop_if_crashed)
        try:
            yield
        finally:
            await self.lifelines.close()
            self.queue.close()
            for task in others:
                task.cancel()
            await asyncio.wait([writing, *others])
            await self._take_checkpoint()
            if self._shared:
                # This frees the writer's lock now. A download's thread can keep the process alive.
                self.store.database.close()

    def _publish(self, committed: list[Record]) -> None:
        self.views.publish(committed)
        if any(record.stream == REGISTER and not record.actor.firm for record in committed):
            self._register_changed.set()
        self.executions.note(committed, self.queue.router.position)
        if committed:
            self.on_commit(committed)

    async def _open_markets(self) -> None:
        while True:
            if self.queue.is_writer and self.register.instruments:
                days = days_to_open(self.store, self.register, self.clock.now())
                with suppress(StoreError, Overloaded, KeyReused):  # The next turn tries again.
                    for stream, opening in await asyncio.to_thread(list, days):
                        await self.queue.submit(stream, opening, SYSTEM, "opening")
            await asyncio.sleep(LEAST_OPENING_SECONDS)
            with suppress(TimeoutError):
                async with asyncio.timeout(OPENING_SECONDS):
                    await self._register_changed.wait()
            self._register_changed.clear()

    async def _beat(self) -> None:
        """One timer for all streams: each sends a heartbeat, and checks its login."""
        while True:
            await asyncio.sleep(HEARTBEAT_SECONDS)
            self.beats += 1
            self.views.wake_all()

    async def _take_checkpoints(self) -> None:
        while True:
            await asyncio.sleep(CHECKPOINT_SECONDS)
            await self._take_checkpoint()

    async def _take_checkpoint(self) -> None:
        try:
            await asyncio.to_thread(take_checkpoint, self.store, self.key, self.clock)
        except (StoreError, Damaged) as error:
            logs.failure("no checkpoint could be taken", error)

    def _stop_if_crashed(self, task: asyncio.Task[None]) -> None:
        """Memory may be wrong now, and a restart rebuilds it. Half a server is worse than none."""
        if not task.cancelled() and (error := task.exception()):
            logs.failure("the server must stop", error)
            self.crashed = True

    @property
    def is_rehearsal(self) -> bool:
        return self.store.purpose == "rehearsal"

    @property
    def term(self) -> object | None:
        """The same for as long as this server writes without a break, and otherwise None."""
        return self.writer.ledger

    @property
    def ready(self) -> bool:
        return self.queue.healthy and not self.stopping

    def end_streams(self) -> None:
        self.stopping = self.watchers.is_stopping = True
        self.views.wake_all()

    async def admit(self, secret: str | None, *, before_enrolment: bool = False) -> Actor:
        actor = await self.logins.authenticate(secret, before_enrolment=before_enrolment)
        self.count(actor)
        return actor

    def count_as(self, actor: Actor, actions: int) -> None:
        """For a request that was admitted as one action, and turns out to hold several."""
        self._requests.give_back(caller_of(actor))
        self.count(actor, actions)

    def count(self, actor: Actor, actions: int = 1) -> None:
        """Against the caller's allowance, which all ways in share."""
        if wait := self._requests.take(caller_of(actor), actions):
            raise Failure.TOO_MANY_REQUESTS.because(
                "your firm is sending too fast", wait=ceil(wait)
            )

    def count_visit(self, address: str, actions: int) -> None:
        """Against an address's allowance for the public lists, whoever is logged in there."""
        if wait := self.visits.take(address, actions):
            raise Failure.TOO_MANY_REQUESTS.because(
                "your address is asking too fast", wait=ceil(wait)
            )

    async def submit(self, stream: str, command: Command, actor: Actor, key: str) -> list[Record]:
        """For an unfinished stream it is stamped at once. An old one is loaded first, here."""
        if not self.views.is_live(stream):
            await asyncio.to_thread(self.writer.read_ahead, stream)
        return await self.queue.submit(stream, command, actor, key)


def caller_of(actor: Actor) -> Hashable:
    """Whose allowance and turns a request uses: a firm's, or one member of staff's."""
    # In a tuple, so that a firm whose code looks like an address is not taken for a visitor.
    return (actor.firm,) if actor.firm else actor


def accepted(records: list[Record]) -> Record:
    """A decision's first record, unless it is a refusal."""
    if isinstance(event := records[0].event, Refusal):
        raise Refused(event.faults)
    return records[0]
