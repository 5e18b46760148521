"""What a decision has read from outside its stream. It is stored with the decision."""

from collections.abc import Callable
from typing import TypeVar, cast

Source = TypeVar("Source")
T = TypeVar("T")


class UnrecordedFact(Exception):
    """A decision that is made again asks for something that the first did not."""


class Facts:
    """Answers from the register or, to decide again without it, from what was stored."""

    __slots__ = ("_register", "read")

    def __init__(self, register: object | None, read: dict[str, object]) -> None:
        self._register, self.read = register, read

    def get(self, name: str, answer: Callable[[Source], T]) -> T:
        """`answer` is given the register, and returns a plain JSON value."""
        if name not in self.read:
            if self._register is None:
                raise UnrecordedFact(name)
            self.read[name] = answer(cast("Source", self._register))
        return cast("T", self.read[name])
