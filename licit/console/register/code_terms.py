"""The form that lists an instrument under the 2011 Code."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from pydantic import create_model

from domain.core.refusals import Rule
from domain.reference.code2011 import DEBT_ONLY, CodeTerms
from licit.console.inputs import Input, Reader, inputs_of
from licit.console.page import Fields

RULES = "code-2011"
LIMITS = "entry_limit", "first_day_limit", "pause_limit"
"""Left empty, each is its kind's. Only a tick beside it makes it none."""
FIRST = "kind", "currency", "tick", "lot"
CAPTIONS = {
    "opening": "hours/opening",
    "continuous": "hours/continuous",
    "closing": "hours/closing",
    "closing_price": "parameter/closing_price",
    "ended": "parameter/ended",
    "start": "maker/start",
    "end": "maker/end",
}
[_TERMS] = inputs_of(create_model("Listing", terms=(CodeTerms, ...)))
_MAKERS = next(part for part in _TERMS.parts if part.label == "makers")


def inputs(usual: tuple[Input, ...], typed: Fields) -> Iterator[Input]:
    """Its market makers are those with a contract."""
    for input in usual:
        if input.name == "terms":
            yield replace(_TERMS, parts=tuple(_terms()))
        elif input.name == "reference_price" and typed.get("terms.kind") == "debt":
            yield replace(input, kind="percent")
        elif input.name != "market_makers":
            yield input


def _terms() -> Iterator[Input]:
    parts = {part.label: _captioned(part) for part in _TERMS.parts}
    parts["kind"] = replace(parts["kind"], required=True)
    parts["coupon"] = replace(parts["coupon"], kind="percent")
    yield from map(parts.pop, FIRST)
    for name in LIMITS:
        yield from (parts.pop(name), Input(f"terms.no_{name}", "flag"))
    yield from sorted(parts.values(), key=lambda part: (bool(part.parts), part.label in DEBT_ONLY))


def _captioned(input: Input) -> Input:
    parts = tuple(map(_captioned, input.parts))
    return replace(input, called=CAPTIONS.get(input.label, ""), parts=parts)


def without_empty_rows(typed: Fields) -> dict[str, str]:
    """A contract is ended by emptying its row, and those below it move up."""
    rows = [[part.name for part in row.parts] for row in _MAKERS.parts]
    used = [row for row in rows if any(typed.get(name, "").strip() for name in row)]
    moved = {
        place: typed.get(name, "")
        for row, places in zip(used, rows, strict=False)
        for name, place in zip(row, places, strict=True)
    }
    return {n: text for n, text in typed.items() if not n.startswith(_MAKERS.name)} | moved


def as_meant(terms: dict[str, Any], reader: Reader) -> dict[str, Any]:
    """Of what has been read from the form. Faults go to the reader."""
    reader.require(["terms.kind"])
    for name in LIMITS:
        if terms.get(f"no_{name}") is not True:
            continue
        if name in terms:
            both = Rule.INVALID_VALUE.fault(
                "cannot be combined with {other}", f"terms.{name}", other=f"no_{name}"
            )
            reader.faults.append(both)
        terms = {n: value for n, value in terms.items() if n != f"no_{name}"} | {name: None}
    return terms


def ticks(record: Mapping[str, object]) -> dict[str, bool]:
    """For a listing on record, by its dotted names."""
    limits = (name for name in LIMITS if f"terms.{name}" in record)
    return {f"terms.no_{name}": True for name in limits if record[f"terms.{name}"] is None}
