"""What Licit says to people, kept as a message and its arguments until its reader is known.

A message is an English sentence with `{named}` blanks, and the key of its translations. It is
always a literal, so that `make translations` finds it and no user's text is taken for one.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import reduce
from typing import Literal, TypeAlias

Filling: TypeAlias = "str | int | Decimal | Phrase"
Argument: TypeAlias = "Filling | date | None"
Kind = Literal["text", "integer", "decimal", "phrase"]
Term = Literal[
    "competitive",
    "non-competitive",
    "cancellation",
    "transaction",
    "equity",
    "debt",
    "derivatives",
    "commodities",
    "multiple-price",
    "equilibrium",
    "pro-rata",
    "card-dealing",
    "bgs",
    "bgs2",
    "warning",
    "fine",
    "suspension",
    "exclusion",
    "ban",
]
"""The values of our own that are translated where they fill a blank."""
_KINDS: dict[type, Kind] = {int: "integer", Decimal: "decimal"}


@dataclass(frozen=True)
class Phrase:
    """Make one with `phrase`. It is all text, and flat, so that JSON gives it back unchanged."""

    message: str
    arguments: tuple[tuple[str, Kind, str], ...] = ()
    """Each one's name, kind and value. Those of an inner phrase `hint` are named `hint.…`."""

    def __str__(self) -> str:
        return self.worded()

    def worded(
        self, translate: Callable[[str], str] = str, number: Callable[[int | Decimal], str] = str
    ) -> str:
        def shown(value: Filling) -> str:
            if isinstance(value, Phrase):
                return value.worded(translate, number)
            return value if isinstance(value, str) else number(value)

        text = translate(self.message)
        if not self.arguments:
            return text
        return text.format_map({name: shown(value) for name, value in self.values.items()})

    @property
    def values(self) -> dict[str, Filling]:
        """What fills each of its own blanks."""
        own = (argument for argument in self.arguments if "." not in argument[0])
        return {name: self._value(name, kind, text) for name, kind, text in own}

    def _value(self, name: str, kind: Kind, text: str) -> Filling:
        if kind != "phrase":
            return text if kind == "text" else int(text) if kind == "integer" else Decimal(text)
        prefix = f"{name}."
        inner = [
            (n.removeprefix(prefix), k, t) for n, k, t in self.arguments if n.startswith(prefix)
        ]
        return Phrase(text, tuple(inner))


def phrase(message: str | Phrase, /, **arguments: Argument) -> Phrase:
    """A number is shown in the reader's format, and a phrase is translated. The rest is text."""
    if isinstance(message, Phrase):
        return message
    flat: list[tuple[str, Kind, str]] = []
    for name, value in arguments.items():
        if isinstance(value, Phrase):
            flat.append((name, "phrase", value.message))
            flat += ((f"{name}.{inner}", kind, text) for inner, kind, text in value.arguments)
        else:
            flat.append((name, _KINDS.get(type(value), "text"), str(value)))
    return Phrase(message, tuple(flat))


def term(word: Term) -> Phrase:
    return Phrase(word)


def any_of(choices: Iterable[Phrase]) -> Phrase:
    return reduce(lambda one, other: phrase("{one} or {other}", one=one, other=other), choices)


def all_of(parts: Iterable[Phrase]) -> Phrase:
    return reduce(lambda one, other: phrase("{one} and {other}", one=one, other=other), parts)


def listed(items: Iterable[Phrase]) -> Phrase:
    return reduce(lambda one, other: phrase("{one}, {other}", one=one, other=other), items)


class Invalid(ValueError):
    """A value that cannot be taken. Raised in a validator, it becomes the fault of its field."""

    def __init__(self, message: str | Phrase, /, **arguments: Argument) -> None:
        self.phrase = phrase(message, **arguments)
        super().__init__(self.phrase)
