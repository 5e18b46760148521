"""An event in its place in a stream."""

from datetime import UTC, datetime
from typing import Any, NotRequired, TypedDict

import msgspec

from domain.core.messages import Actor, Event, Origin

GENESIS = "0" * 64
"""What a stream's first event names as the one before it."""
NEVER = datetime.min.replace(tzinfo=UTC)
"""The time of a stream that has no event."""


def scoped(actor: Actor, key: str) -> str:
    """Idempotency keys are per firm, so that nobody learns or blocks a rival's."""
    return f"{actor.role} {actor.firm or actor.user} {key}"


class Answered(msgspec.Struct, frozen=True, array_like=True, gc=False):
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
    via: NotRequired[str]
    accounts: NotRequired[list[str]]


class NeedsItsActor(Event):
    """An old version of an event, whose successor also says who gave it."""

    def apply(self, state: Any, at: datetime, /) -> None:
        raise TypeError(f"{self.TYPE} is folded by its record, which has its actor")

    def apply_by(self, actor: Actor, state: Any, at: datetime, /) -> None:
        raise NotImplementedError


class Record(msgspec.Struct, frozen=True, gc=False):
    stream: str
    version: int
    at: datetime
    """When it took effect: a request's stamp, a scheduled instant, or an imported file's time."""
    recorded: datetime
    """The real time of recording."""
    origin: Origin
    actor: Actor
    event: Event
    events: int
    """How many the decision has that begins here. It is 0 on that decision's other events."""
    key: str | None
    """The idempotency key of the command whose decision begins here, if it had one."""
    previous: str
    hash: str
    line: bytes
    """The stored bytes."""

    @property
    def cause(self) -> Cause | None:
        """It is half of the line, and no fold needs it. So it is read only when it is asked for."""
        cause: Cause | None = msgspec.json.decode(self.line)["event"]["cause"]
        return cause

    @property
    def answered(self) -> tuple[str, Answered] | None:
        """Its key within its scope, and what that stands for."""
        if self.key is None:
            return None
        return scoped(self.actor, self.key), Answered(self.version, self.events)

    def apply(self, state: object) -> None:
        """Fold its event into the state."""
        if isinstance(self.event, NeedsItsActor):
            self.event.apply_by(self.actor, state, self.at)
        else:
            self.event.apply(state, self.at)
