"""Turns at the event loop, which stamps every bid. A caller with much to send waits for itself."""

import asyncio
from collections import Counter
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
        self._places: WeakValueDictionary[Hashable, asyncio.Semaphore] = WeakValueDictionary()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["path"] != relay.PATH:
            await self.turn()
        await self.app(scope, receive, send)

    async def turn(self) -> None:
        places = self._places.setdefault(CALLER.get(), asyncio.Semaphore(BEGUN_AT_ONCE))
        await places.acquire()
        asyncio.get_running_loop().call_soon(places.release)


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
