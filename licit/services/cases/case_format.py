"""What every kind of worked example has in common."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import zip_longest
from typing import Annotated, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, FailFast

from domain.core.values import Text, Value
from domain.market.call import shortest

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


def one_of(
    order: type[Value], by_key: Mapping[str, type[Value]], by_deed: Mapping[str, type[Value]]
) -> BeforeValidator:
    """For an operation. Choosing first keeps the faults of the other kinds out of the message."""

    def chosen(fields: object) -> Value:
        if not isinstance(fields, dict):
            raise ValueError("should be a JSON object")
        if "do" not in fields:
            return next((by_key[key] for key in by_key if key in fields), order).model_validate(
                fields
            )
        if str(fields["do"]) not in by_deed:
            raise ValueError(f"do should be one of {', '.join(by_deed)}")
        return by_deed[fields["do"]].model_validate(fields)

    return BeforeValidator(chosen)


def require_unique_ids(operations: Iterable[Value]) -> None:
    for id, uses in Counter(getattr(operation, "id", None) for operation in operations).items():
        if id is not None and uses > 1:
            raise ValueError(f"orders: {id} is the id of more than one order")


def differences(where: str, expected: object, actual: object) -> Iterator[Difference]:
    """Of two results. A list's entries are compared whole, and counted from 1."""
    if isinstance(expected, BaseModel):
        for key, part in expected:
            yield from differences(f"{where}.{key}", part, getattr(actual, key))
    elif isinstance(expected, dict) and isinstance(actual, dict):
        for key in expected | actual:
            yield from differences(f"{where}.{key}", expected.get(key), actual.get(key))
    elif isinstance(expected, list) and isinstance(actual, list):
        for number, pair in enumerate(zip_longest(expected, actual), 1):
            if pair[0] != pair[1]:
                yield f"{where} {number}", _worded(pair[0]), _worded(pair[1])
    elif expected != actual:
        yield where, _worded(expected), _worded(actual)


def _worded(value: object) -> str:
    if isinstance(value, BaseModel):
        return ", ".join(
            f"{key} {_worded(part)}" for key, part in value if part is not False or key != "fix"
        )
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} {_worded(part)}" for key, part in value.items()) + "}"
    if isinstance(value, Decimal):
        return str(shortest(value))
    return (
        "none" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    )
