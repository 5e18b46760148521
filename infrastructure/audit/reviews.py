"""The statuses that staff have given alerts. They are a log, so any server can add one."""

from datetime import datetime
from typing import NamedTuple

from domain.audit.alerts import AlertReviewed, Finding, ReviewAlert, Status
from domain.core.messages import Actor
from domain.core.record import Record, scoped
from domain.core.refusals import Rule
from domain.core.streams import log_stream
from infrastructure.clock import Clock
from infrastructure.engine.access_log import append_decided, decided
from infrastructure.engine.stream import Stream
from infrastructure.errors import KeyReused
from infrastructure.store.store import Store

REVIEWS = log_stream("alerts")
MOST_REVIEWS = 100
"""Of one alert."""


class Review(NamedTuple):
    at: datetime
    user: str
    status: Status
    note: str
    finding: Finding


class Reviews:
    """It blocks, and one thread at a time may use it."""

    def __init__(self, store: Store) -> None:
        self._store, self._version = store, 0
        self._by_alert: dict[str, tuple[Review, ...]] = {}
        self._by_key: dict[str, Review] = {}

    def current(self) -> dict[str, tuple[Review, ...]]:
        """By alert, the oldest first."""
        for record in self._store.read(REVIEWS, self._version):
            event, self._version = record.event, record.version
            assert isinstance(event, AlertReviewed)
            review = Review(record.at, record.actor.user, event.status, event.note, event.finding)
            self._by_alert[event.finding.id] = *self._by_alert.get(event.finding.id, ()), review
            self._by_key[scoped(record.actor, record.key or "")] = review
        return self._by_alert

    def add(self, command: ReviewAlert, actor: Actor, key: str, clock: Clock) -> Review:
        """A retry gets the first one."""
        own_key, id = scoped(actor, key), command.finding.id

        def decide(log: Stream) -> list[Record]:
            earlier = self.current().get(id, ())
            if own_key in self._by_key:
                return []
            if len(earlier) >= MOST_REVIEWS:
                raise Rule.TOO_MANY.refuse("an alert may have {most} notes", most=MOST_REVIEWS)
            return decided(log, command, actor, self._store.origin, clock.now(), key)

        append_decided(self._store, REVIEWS, decide)
        self.current()
        first = self._by_key[own_key]
        if (first.finding.id, first.status, first.note) != (id, command.status, command.note):
            raise KeyReused
        return first
