"""What every kind of worked example has in common."""

from collections.abc import Iterator

from pydantic import ConfigDict

from domain.values import Text, Value

Difference = tuple[str, str, str]
"""What differs, what the case expects, and what the engine gives."""


class Loose(Value):
    """Cases may carry notes of their own."""

    model_config = ConfigDict(extra="ignore")


class Case(Loose):
    name: Text | None = None

    def differences(self) -> Iterator[Difference]:
        raise NotImplementedError
