"""The kinds of value that commands and events are made of, and their limits."""

import re
from decimal import Decimal
from functools import cache
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    WithJsonSchema,
)

from domain.core.phrases import Invalid, phrase

# Fifteen digits survive a spreadsheet and a JavaScript number.
MAX_QUANTITY = 10**15 - 1
MAX_TEXT, MAX_PROSE = 200, 2000
NUMBER = re.compile(r"^-?[0-9]{1,12}(\.[0-9]{1,6})?$")
NUMBER_LIMITS = phrase("at most 12 digits before the decimal point and 6 after it")
CODE = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,34}$"
# What a terminal would obey or XML cannot hold.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_set = object.__setattr__


class Value(BaseModel):
    """Immutable, and strict about unknown fields, so that a misspelt one is never ignored."""

    model_config = ConfigDict(frozen=True, extra="forbid")
    LATER: ClassVar[tuple[str, ...]] = ()
    """Fields that came after it was first stored. An event has them only where they are used."""


V = TypeVar("V", bound=Value)


def unchecked(kind: type[V], fields: dict[str, Any]) -> V:
    """From all its fields, in their order. `model_construct` takes several times as long."""
    value = kind.__new__(kind)
    _set(value, "__dict__", fields)
    _set(value, "__pydantic_fields_set__", _names(kind))
    _set(value, "__pydantic_extra__", None)
    _set(value, "__pydantic_private__", None)
    return value


def part_of(whole: Value, kind: type[V]) -> V:
    """The fields that a value has from one of its base classes."""
    fields = whole.__dict__
    return unchecked(kind, {name: fields[name] for name in kind.__pydantic_fields__})


@cache
def _names(kind: type[Value]) -> set[str]:
    """All values of a kind can share one set, since none of them changes."""
    return set(kind.model_fields)


def exact_number(value: object) -> Decimal:
    """Read a decimal number from anything but a float, which may already have lost digits."""
    if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) < 30:
        value = format(value, "f")
    elif type(value) is int and abs(value) <= MAX_QUANTITY:
        value = str(value)
    if not isinstance(value, str) or not NUMBER.fullmatch(value):
        raise Invalid(
            'should be a decimal number as text, such as "99.5", with {limits}',
            limits=NUMBER_LIMITS,
        )
    number = Decimal(value)
    return number or number.copy_abs()


def printable(text: str) -> str:
    if UNPRINTABLE.search(text):
        raise Invalid("should hold no control characters")
    return text


def above_zero(number: Decimal) -> Decimal:
    if number <= 0:
        raise Invalid("should be above 0")
    return number


def _percentage(number: Decimal) -> Decimal:
    if not 0 <= number <= 100:
        raise Invalid("should be a percentage from 0 to 100")
    return number


Quantity = Annotated[int, Field(strict=True, gt=0, le=MAX_QUANTITY)]
Number = Annotated[
    Decimal,
    BeforeValidator(exact_number),
    WithJsonSchema({"type": "string", "pattern": NUMBER.pattern, "examples": ["99.5000"]}),
]
Positive = Annotated[Number, AfterValidator(above_zero)]
Size = Annotated[Number, Field(ge=0)]
Percent = Annotated[Number, AfterValidator(_percentage)]
Flag = Annotated[bool, Field(strict=True)]
Code = Annotated[str, StringConstraints(pattern=CODE)]
Text = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_TEXT),
    AfterValidator(printable),
]
Prose = Annotated[
    str,
    StringConstraints(min_length=1, max_length=MAX_PROSE, pattern=r"\S"),
    # Python takes some control characters for spaces. Text of those alone must not become empty.
    AfterValidator(lambda text: printable(" ".join(text.split()) or text)),
]
