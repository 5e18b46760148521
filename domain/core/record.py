"""An event in its place in a stream."""

from datetime import datetime
from typing import Any, NamedTuple, TypedDict

from domain.core.messages import Actor, Event, Origin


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

    def apply(self, state: Any) -> None:
        """Fold its event into the state."""
        if isinstance(self.event, NeedsItsActor):
            self.event.apply_by(self.actor, state, self.at)
        else:
            self.event.apply(state, self.at)
