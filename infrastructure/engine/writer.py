"""The one writer: it decides a batch of commands, commits them at once, and only then answers."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from time import thread_time
from typing import NamedTuple, TypeVar

from domain.core.messages import Actor, Command
from domain.core.record import Record
from domain.core.stored import stored
from domain.core.streams import REGISTER, refusals_stream
from infrastructure.auth.keys import SigningKey
from infrastructure.clock import random_id
from infrastructure.engine.ledger import Ledger
from infrastructure.engine.standby import Standby
from infrastructure.engine.stream import Stream, scoped
from infrastructure.errors import Damaged, KeyReused, Overloaded, Unavailable
from infrastructure.store.store import Store

USUAL_SECONDS, SHARE_SECONDS = 0.005, 0.3
"""Of CPU: what an ordinary command stays under, and what a firm may use beyond it in one batch."""


class Submission(NamedTuple):
    stream: str
    command: Command
    actor: Actor
    key: str
    at: datetime


T = TypeVar("T")
Answer = list[Record] | Exception


class _Earlier(NamedTuple):
    """Where the first answer to a key is stored."""

    stream: str
    versions: range


class _Poisoned(Exception):
    """A bug in one command's handling, which must not fail the others of its batch."""

    def __init__(self, index: int) -> None:
        self.index = index


class _Shares:
    """Others wait for the whole batch. So a firm's costly commands must not fill it."""

    def __init__(self) -> None:
        self._used: defaultdict[str | None, float] = defaultdict(float)

    def spend(self, work: Callable[..., T], submission: Submission, *more: object) -> T | Exception:
        firm = submission.actor.firm
        if firm and self._used[firm] > SHARE_SECONDS and not submission.command.IS_URGENT:
            return Overloaded()
        start = thread_time()
        answer = work(submission, *more)
        self._used[firm] += max(thread_time() - start - USUAL_SECONDS, 0)
        return answer


class Writer:
    def __init__(
        self, store: Store, new_id: Callable[[], str] = random_id, key: SigningKey | None = None
    ) -> None:
        self.store, self.new_id, self.key = store, new_id, key
        self.ledger: Ledger | None = None
        self.standby = Standby(store)

    def load(self) -> Ledger:
        if self.ledger is None:
            self.store.become_writer()
            self.store.touch()
            ledger = Ledger(self.store, self.store.origin, self.new_id, self.key)
            for stream in self.standby.hand_over((REGISTER, *self.store.unfinished())):
                ledger.keep(stream)
            self.ledger = ledger
        return self.ledger

    def read_ahead(self, name: str) -> None:
        """From any thread. Replaying a finished stream in the writer's would hold everyone up."""
        if ledger := self.ledger:
            for part in (name, refusals_stream(name)):
                if part not in ledger.streams and part not in ledger.read_ahead:
                    ledger.read_ahead[part] = Stream(part, self.store.read(part))

    def check_lock(self) -> None:
        """A restart of the database frees the writer's lock, and only a commit would show it."""
        try:
            if self.ledger:
                with self.store.guarded(), self.store.database.writer_transaction():
                    pass
        except Unavailable:
            # Another writer may have come and gone. Loading again takes the lock first.
            self.ledger = None

    def next_due(self) -> datetime | None:
        streams = self.ledger.streams.values() if self.ledger else ()
        return min(filter(None, (stream.state.due for stream in streams)), default=None)

    def process(self, batch: Sequence[Submission], now: datetime) -> list[Answer]:
        """Answer each submission, and do what is due by `now`, which no later stamp precedes.

        After a failed commit nobody knows what is stored. So memory is dropped and the batch is
        run again: its keys tell what got through. If that fails too, the callers must retry.
        """
        failed: dict[int, Exception] = {}
        retried = False
        while True:
            try:
                return self._attempt(batch, now, failed)
            except _Poisoned as poisoned:
                self.ledger = None
                assert isinstance(poisoned.__cause__, Exception)
                failed[poisoned.index] = poisoned.__cause__
            except BaseException as error:
                self.ledger = None
                if retried or not isinstance(error, Unavailable):
                    raise
                retried = True

    def _attempt(
        self, batch: Sequence[Submission], now: datetime, failed: dict[int, Exception]
    ) -> list[Answer]:
        ledger, shares = self.load(), _Shares()
        answers: list[Answer | _Earlier] = []
        for index, submission in enumerate(batch):
            try:
                answers.append(failed.get(index) or shares.spend(self._decide, submission, ledger))
            except Unavailable:
                raise
            except Exception as error:
                raise _Poisoned(index) from error
        for stream in list(ledger.streams.values()):
            ledger.catch_up(stream, now, now)
        ledger.commit()
        ledger.forget_idle()
        return [
            shares.spend(self._recall, submission, answer)
            if isinstance(answer, _Earlier)
            else answer
            for answer, submission in zip(answers, batch, strict=True)
        ]

    def _decide(self, submission: Submission, ledger: Ledger) -> list[Record] | _Earlier:
        stream, command, actor, key, at = submission
        scope = scoped(actor, key)
        for name in (stream, refusals_stream(stream)):
            if versions := ledger.stream(name).answers.get(scope):
                return _Earlier(name, versions)
        return ledger.execute(stream, command, actor, at, key=key)

    def _recall(self, submission: Submission, earlier: _Earlier) -> Answer:
        stream, versions = earlier
        first = next(self.store.read(stream, versions[0] - 1, versions[0]), None)
        if first is None:
            raise Damaged(stream, versions[0], "is missing")
        cause, command = first.cause, submission.command
        assert cause is not None
        if cause["type"] != command.TYPE or stored(type(command), cause["command"]) != command:
            return KeyReused()
        last = versions[0] if command.IS_URGENT else versions[-1]
        return [first, *self.store.read(stream, versions[0], last)]
