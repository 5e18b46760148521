"""What the venue's key attests, beside the streams that it speaks of."""

from typing import Any

from domain.core.messages import Command, Event


class Sealed(Event, stored_as="stream.sealed.v1"):
    statement: dict[str, Any]
    """Signed, and fit for any dealer to see."""
    dealers: tuple[str, ...]
    secret: str
    """What the leaves' salts are made from."""


class Seal(Command, stored_as="stream.seal.v1"):
    pass


class CheckpointTaken(Event, stored_as="checkpoint.taken.v1"):
    statement: dict[str, Any]
    changed: dict[str, tuple[int, str]]
    """The version and hash of each stream's head, where it has moved since the last one."""


class TakeCheckpoint(Command, stored_as="checkpoint.take.v1"):
    pass
