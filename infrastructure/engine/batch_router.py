"""One turn of the write path, as the writer or as a server that follows it."""

from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from domain.core.messages import term_of
from domain.core.record import Record
from infrastructure import metrics
from infrastructure.engine.ledger import Ledger
from infrastructure.engine.relay import Relay
from infrastructure.engine.writer import Answer, Submission, Writer, out_of_its_term
from infrastructure.errors import Damaged, StoreError, Unavailable, WriterBusy


class BatchOutcome(NamedTuple):
    answers: list[Answer]
    committed: list[Record]
    """All that readers have not seen yet, and perhaps some that they have."""
    failure: Exception | None


class BatchRouter:
    def __init__(self, writer: Writer, relay: Relay, position: int) -> None:
        self.writer, self.relay, self.store = writer, relay, writer.store
        self.is_writer = writer.ledger is not None
        self.position = position
        """In the log. `committed` has given every event up to it, and perhaps more."""
        self._followed: Ledger | None = None
        """The ledger since whose loading readers have had every event."""

    def take(self, batch: list[Submission], now: datetime) -> BatchOutcome:
        answers: list[Answer] | None = None
        try:
            answers = self._answer(batch, now)
            return BatchOutcome(answers, self.committed(), None)
        except Exception as error:
            self._followed = None
            told = (
                Unavailable("the store cannot be written")
                if isinstance(error, StoreError)
                else error
            )
            committed: list[Record] = []
            # A writer that is out of reach may still be writing, and readers must keep up.
            with suppress(StoreError, Damaged):
                if not self.is_writer:
                    committed = self.committed()
            return BatchOutcome(answers or [told] * len(batch), committed, error)

    def _answer(self, batch: list[Submission], now: datetime) -> list[Answer]:
        try:
            if not batch:
                self.writer.check_lock()
            with metrics.timed_commit(len(batch)):
                answers = self.writer.process(batch, now)
        except WriterBusy:
            self.is_writer = False
            with self.store.guarded():
                address = self.store.database.find_writer()
            if address is None:
                raise
            relayed = iter(self.relay.send(address, [s for s in batch if not term_of(s.actor)]))
            return [out_of_its_term() if term_of(s.actor) else next(relayed) for s in batch]
        self.is_writer = True
        return answers

    def committed(self) -> list[Record]:
        """A ledger that has lasted knows all that was committed. Otherwise only the store does."""
        ledger = self.writer.ledger
        own = ledger.take_committed() if ledger else []
        if ledger and ledger is self._followed:
            self.position = max(self.position, ledger.position)
            return own
        self.position, records = self.store.follow(self.position)
        self._followed = ledger
        return records
