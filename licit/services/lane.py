"""Threads that are kept for one kind of blocking work, so that no other kind can hold it up."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from infrastructure.errors import Overloaded

T = TypeVar("T")


class Lane:
    def __init__(self, name: str, threads: int, depth: int) -> None:
        self._threads, self._room = ThreadPoolExecutor(threads, name), depth

    async def run(self, work: Callable[..., T], *arguments: object) -> T:
        if not self._room:
            raise Overloaded
        self._room -= 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._threads, work, *arguments)
        finally:
            self._room += 1
