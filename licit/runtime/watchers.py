"""A server's surveillance. It works only when staff ask, in one thread of its own."""

from collections.abc import Iterable, Iterator
from time import sleep
from typing import TypeVar

from infrastructure.audit.reviews import Reviews
from infrastructure.audit.surveillance import Surveillance
from infrastructure.errors import Unavailable
from infrastructure.store.store import Store
from licit.runtime.bounded_executor import BoundedExecutor

T = TypeVar("T")
AT_A_TIME, PAUSE_SECONDS = 50, 0.001
"""A thread that never rests takes the interpreter from the event loop and the writer."""


class Watchers:
    def __init__(self, store: Store) -> None:
        self.thread = BoundedExecutor("surveillance", threads=1, depth=16)
        self.surveillance, self.reviews = Surveillance(store, self.paced), Reviews(store)
        self.is_stopping = False

    def paced(self, items: Iterable[T]) -> Iterator[T]:
        for count, item in enumerate(items, 1):
            if self.is_stopping:
                raise Unavailable("the server is stopping")
            if not count % AT_A_TIME:
                sleep(PAUSE_SECONDS)
            yield item
