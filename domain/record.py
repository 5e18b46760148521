"""An event in its place in a stream."""

from datetime import datetime
from typing import Any, NamedTuple, TypedDict

from domain.messages import Actor, Event, Origin


class Cause(TypedDict):
    """What it takes to make a decision again. Only the first of its events carries this."""

    type: str
    command: Any
    key: str | None
    id: str
    rules: int
    facts: dict[str, Any]
    events: int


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
