"""What a decision may ask of the register. Each answer is stored with the decision."""

from collections.abc import Callable
from typing import Any, TypeVar

from domain.participants.state import Register

T = TypeVar("T")


class UnrecordedFact(Exception):
    """A decision that is made again asks for something that the first did not."""


class Facts:
    """Answers from the register, or, to decide again, from what was stored.

    The answers are plain JSON values, and their names are part of the stored format.
    """

    __slots__ = ("_register", "read")

    def __init__(self, register: Register | None, read: dict[str, Any]) -> None:
        self._register, self.read = register, read

    def _ask(self, name: str, answer: Callable[[Register], T]) -> T:
        if name not in self.read:
            if self._register is None:
                raise UnrecordedFact(name)
            self.read[name] = answer(self._register)
        known: T = self.read[name]
        return known

    def has_account(self, firm: str, account: str) -> bool:
        return self._ask(f"account {firm} {account}", lambda r: (firm, account) in r.accounts)

    def unregistered(self, field: str, firms: list[str]) -> list[str]:
        return self._ask(f"unregistered {field}", lambda r: [f for f in firms if f not in r.firms])
