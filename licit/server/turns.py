"""Turns at the event loop, which stamps every bid. A caller with much to send waits for itself."""

import asyncio
from collections import Counter, defaultdict, deque
from collections.abc import AsyncIterator, Hashable
from contextlib import asynccontextmanager
from weakref import WeakValueDictionary

from starlette.types import ASGIApp, Receive, Scope, Send

from infrastructure.engine import relay
from infrastructure.errors import Overloaded
from licit.runtime.bounded_executor import CALLER

BEGUN_AT_ONCE = 4
LARGE_BYTES, MOST_WAITING_BYTES = 8_192, 32_000_000


class Paced:
    """Only a few of a caller's requests begin before the loop looks for others' again."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        self._begun: dict[Hashable, int] = {}
        self._waiting: defaultdict[Hashable, deque[asyncio.Future[None]]] = defaultdict(deque)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] != relay.PATH:
            await self.turn()
        await self.app(scope, receive, send)

    async def turn(self) -> None:
        caller, loop = CALLER.get(), asyncio.get_running_loop()
        if not self._begun:
            loop.call_soon(self._next_round)
        if (begun := self._begun.get(caller, 0)) < BEGUN_AT_ONCE:
            self._begun[caller] = begun + 1
        else:
            self._waiting[caller].append(its_turn := loop.create_future())
            await its_turn

    def _next_round(self) -> None:
        self._begun = dict.fromkeys(self._waiting, BEGUN_AT_ONCE)
        for caller in self._begun:
            line = self._waiting[caller]
            for its_turn in [line.popleft() for _ in range(min(BEGUN_AT_ONCE, len(line)))]:
                if not its_turn.cancelled():
                    its_turn.set_result(None)
            if not line:
                del self._waiting[caller]
        if self._begun:
            asyncio.get_running_loop().call_soon(self._next_round)


class LargeBodies:
    """A caller's go one by one, each to its answer, as the writer has much to do for them too."""

    def __init__(self) -> None:
        self._turns: WeakValueDictionary[Hashable, asyncio.Lock] = WeakValueDictionary()
        self._waiting: Counter[Hashable] = Counter()

    @asynccontextmanager
    async def turn(self, caller: Hashable, size: int) -> AsyncIterator[None]:
        if self._waiting[caller] > MOST_WAITING_BYTES:
            raise Overloaded
        self._waiting[caller] += size
        try:
            async with self._turns.setdefault(caller, asyncio.Lock()):
                await asyncio.sleep(0)
                yield
        finally:
            self._waiting[caller] -= size
