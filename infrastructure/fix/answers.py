"""A session's answers, which go to the journal in the order of the requests."""

import asyncio
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from infrastructure import logs
from infrastructure.errors import StoreError
from infrastructure.fix.journal import Journal, Work
from infrastructure.fix.outbox import Line, Outbox
from infrastructure.fix.tables import SessionName

T = TypeVar("T")
Answer = Work | asyncio.Future[Work | None] | None
"""A future's is known once its command is decided. With None, the events' reports say it all."""
MOST_UNDER_WAY = 100


class Answers:
    """So the stored inbound number passes a request only after that request's own commit."""

    def __init__(self, journal: Journal, name: SessionName, line: Line) -> None:
        self.journal, self.name, self._line = journal, name, line
        self._waiting: deque[tuple[Answer, int | None]] = deque()
        self._since_a_round, self._has_failed = 0, False

    def add(self, answer: Answer, inbound: int | None = None) -> None:
        """With the number that is expected after its request, if that has used one up."""
        self._waiting.append((answer, inbound))
        self._since_a_round += 1
        if isinstance(answer, asyncio.Future):
            answer.add_done_callback(self._release)
        else:
            self._release()

    async def room(self) -> None:
        """A dealer that sends faster than it is answered is not read for a while."""
        while len(self._waiting) >= MOST_UNDER_WAY:
            await self._first()
        if self._since_a_round >= 10 * MOST_UNDER_WAY:
            self._since_a_round = 0
            await self.journal.do(self.name, lambda _: None)

    async def decided(self) -> None:
        while self._waiting:
            await self._first()

    async def after_all(self, work: Callable[[Outbox], T]) -> T:
        """Do that once every earlier request has been answered and reported."""
        await self.decided()
        if self._has_failed:
            raise StoreError("a request's outcome is unknown")
        return await self.journal.do(self.name, work)

    async def _first(self) -> None:
        if isinstance(first := self._waiting[0][0], asyncio.Future):
            await asyncio.wait([first])
        self._release()

    def _release(self, _: object = None) -> None:
        while self._waiting:
            answer, inbound = self._waiting[0]
            if isinstance(answer, asyncio.Future):
                if not answer.done():
                    return
                answer = self._outcome(answer)
            self._waiting.popleft()
            if not self._has_failed:
                work = partial(_answer, answer, inbound)
                self.journal.later(self.name, work, is_urgent=answer is not None)

    def _outcome(self, decided: asyncio.Future[Work | None]) -> Work | None:
        """If it is unknown, nothing is refused: the dealer's resend finds the key."""
        error = StoreError() if decided.cancelled() else decided.exception()
        if error is None:
            return decided.result()
        if not isinstance(error, StoreError):
            logs.failure("a FIX request failed", error, session=self.name.comp_id)
        self._has_failed = True
        self._line.close("a request's outcome is unknown")
        return None


def _answer(work: Work | None, inbound: int | None, outbox: Outbox) -> None:
    if inbound:
        outbox.expect(inbound)
    if work:
        work(outbox)
