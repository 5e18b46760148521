"""A record's fields for people: as the lines of a confirmation, and as the version it carries."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from pydantic import BaseModel

from licit.console.inputs import Input, inputs_of
from licit.console.page import Page
from licit.console.seen import Seen, flat
from licit.console.words import Word, word_in, worded
from licit.language import Language

UNSPOKEN = ("shown", "counteroffer", "security")
"""Parts of a dotted name that add nothing to its label."""


def fields_of(model: BaseModel, **dumping: Any) -> dict[str, object]:
    """By their dotted names, with Licit's own values marked, so that only they are translated."""
    chosen = _chosen(type(model))

    def marked(value: object) -> object:
        if isinstance(value, tuple):
            return tuple(map(marked, value))
        return Word(value) if isinstance(value, str) else value

    fields = flat(model.model_dump(**dumping))
    return {name: marked(value) if name in chosen else value for name, value in fields}


@cache
def _chosen(kind: type[BaseModel]) -> frozenset[str]:
    def within(inputs: Sequence[Input]) -> Iterator[str]:
        for input in inputs:
            yield from [input.name] if input.options else within(input.parts)

    return frozenset(within(inputs_of(kind)))


def version_of(page: Page, record: Mapping[str, object], quote: str) -> Seen:
    labels = {name: label(page.language, name, quote) for name, _ in flat(record)}
    return Seen(page, record, **labels)


def lines(language: Language, record: Mapping[str, object], quote: str) -> list[tuple[str, str]]:
    """Those with a value, but for periods, which a page shows as a schedule."""
    return [
        (label(language, name, quote), worded(language, value))
        for name, value in flat(record)
        if value not in (None, ()) and "periods" not in name.split(".")
    ]


def label(language: Language, name: str, quote: str) -> str:
    def of_part(part: str) -> str:
        if part.isdigit():
            return str(int(part) + 1)
        if part.isupper():  # An ISIN.
            return part
        quoted = {"price": quote, "limit_price": f"limit_{quote}"}
        return word_in(language, quoted.get(part, part))

    *outer, last = name.split(".")
    return " · ".join(map(of_part, [*(part for part in outer if part not in UNSPOKEN), last]))
