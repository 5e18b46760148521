"""The one writer: it decides a batch of commands, commits them at once, and only then answers."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

from domain.aggregates import REGISTER, refusals_stream
from domain.messages import Actor, Command
from domain.record import Record
from domain.stored import stored
from infrastructure.clock import random_id
from infrastructure.errors import KeyReused, Unavailable
from infrastructure.keys import SigningKey
from infrastructure.store.ledger import Ledger
from infrastructure.store.standby import Standby
from infrastructure.store.store import Store
from infrastructure.store.stream import scoped


class Submission(NamedTuple):
    stream: str
    command: Command
    actor: Actor
    key: str
    at: datetime


Answer = list[Record] | Exception


class _Earlier(NamedTuple):
    """Where the first answer to a key is stored."""

    stream: str
    versions: range


class _Poisoned(Exception):
    """A bug in one command's handling, which must not fail the others of its batch."""

    def __init__(self, index: int) -> None:
        self.index = index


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
        ledger = self.load()
        answers: list[Answer | _Earlier] = []
        for index, submission in enumerate(batch):
            try:
                answers.append(failed.get(index) or self._decide(ledger, submission))
            except Unavailable:
                raise
            except Exception as error:
                raise _Poisoned(index) from error
        for stream in list(ledger.streams.values()):
            ledger.catch_up(stream, now, now)
        ledger.commit()
        ledger.forget_idle()
        return [
            self._recall(answer, submission) if isinstance(answer, _Earlier) else answer
            for answer, submission in zip(answers, batch, strict=True)
        ]

    def _decide(self, ledger: Ledger, submission: Submission) -> list[Record] | _Earlier:
        stream, command, actor, key, at = submission
        scope = scoped(actor, key)
        for name in (stream, refusals_stream(stream)):
            if versions := ledger.stream(name).answers.get(scope):
                return _Earlier(name, versions)
        return ledger.execute(stream, command, actor, at, key=key)

    def _recall(self, earlier: _Earlier, submission: Submission) -> Answer:
        stream, versions = earlier
        records = list(self.store.read(stream, versions[0] - 1, versions[-1]))
        cause, command = records[0].cause, submission.command
        assert cause is not None
        same = cause["type"] == command.TYPE and stored(type(command), cause["command"]) == command
        return records if same else KeyReused()
