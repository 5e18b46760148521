"""A bound on the actions that a firm has between the queue and their answers."""

import asyncio
from collections.abc import AsyncIterator, Hashable
from contextlib import asynccontextmanager
from weakref import WeakValueDictionary

MOST_ACTIONS = 300
"""A rival's order waits for all that is before it: to be decided, folded and signed."""


class _Places:
    def __init__(self) -> None:
        self.line, self.free = asyncio.Lock(), asyncio.Semaphore(MOST_ACTIONS)


class UnderWay:
    """A firm's further batches wait for its own earlier ones, in the order in which they came."""

    def __init__(self) -> None:
        self._places: WeakValueDictionary[Hashable, _Places] = WeakValueDictionary()

    @asynccontextmanager
    async def room(self, caller: Hashable, actions: int) -> AsyncIterator[None]:
        assert actions <= MOST_ACTIONS
        places, taken = self._places.get(caller) or self._places.setdefault(caller, _Places()), 0
        try:
            async with places.line:
                while taken < actions:
                    await places.free.acquire()
                    taken += 1
            yield
        finally:
            for _ in range(taken):
                places.free.release()
