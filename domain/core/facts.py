"""What a decision has read from outside its stream. It is stored with the decision."""

from typing import Any

import msgspec


class UnrecordedFact(Exception):
    """A decision that is made again asks for something that the first did not."""


class Facts(msgspec.Struct, frozen=True):
    """Answers from the register or, to decide again without it, from what was stored."""

    register: Any
    read: dict[str, Any]
    """By name. Each is a plain JSON value."""
