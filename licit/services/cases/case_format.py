"""What every kind of worked example has in common."""

from collections.abc import Iterator
from typing import Annotated, TypeVar

from pydantic import ConfigDict, FailFast

from domain.core.values import Text, Value

T = TypeVar("T")
Entries = Annotated[list[T], FailFast()]
"""Only the first bad one is named, since there may be a million."""

Difference = tuple[str, str, str]
"""What differs, what the case expects, and what the engine gives."""


class Loose(Value):
    """Cases may carry notes of their own."""

    model_config = ConfigDict(extra="ignore")


class Case(Loose):
    name: Text | None = None

    def differences(self) -> Iterator[Difference]:
        raise NotImplementedError
