"""An event in its place in a stream."""

from datetime import UTC, datetime
from typing import Any, NamedTuple, TypedDict

from domain.core.messages import Actor, Event, Origin

GENESIS = "0" * 64
"""What a stream's first event names as the one before it."""
NEVER = datetime.min.replace(tzinfo=UTC)
"""The time of a stream that has no event."""


def scoped(actor: Actor, key: str) -> str:
    """Idempotency keys are per firm, so that nobody learns or blocks a rival's."""
    return f"{actor.role} {actor.firm or actor.user} {key}"


class Answered(NamedTuple):
    """Where the decision is that an idempotency key led to."""

    version: int
    events: int


class Cause(TypedDict):
    """What it takes to make a decision again. Only the first of its events carries this."""

    type: str
    command: Any
    key: str | None
    id: str
    rules: int
    facts: dict[str, object]
    events: int


class NeedsItsActor(Event):
    """An old version of an event, whose successor also says who gave it."""

    def apply(self, state: Any, at: datetime, /) -> None:
        raise TypeError(f"{self.TYPE} is folded by its record, which has its actor")

    def apply_by(self, actor: Actor, state: Any, at: datetime, /) -> None:
        raise NotImplementedError


class Record(NamedTuple):
    stream: str
    version: int
    at: datetime
    """When it took effect: a request's stamp, a scheduled instant, or an imported file's time."""
    recorded: datetime
    """The real time of recording."""
    origin: Origin
    actor: Actor
    event: Event
    cause: Cause | None
    previous: str
    hash: str
    line: bytes
    """The stored bytes."""

    @property
    def answered(self) -> tuple[str, Answered] | None:
        """The scoped key of the command whose decision begins here, if it had one."""
        cause = self.cause
        if cause is None or cause["key"] is None:
            return None
        return scoped(self.actor, cause["key"]), Answered(self.version, cause["events"])

    def apply(self, state: object) -> None:
        """Fold its event into the state."""
        if isinstance(self.event, NeedsItsActor):
            self.event.apply_by(self.actor, state, self.at)
        else:
            self.event.apply(state, self.at)
