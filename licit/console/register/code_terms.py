"""The form that lists a security or a derivatives contract under the 2011 Code."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from pydantic import create_model

from domain.core.refusals import Rule
from domain.reference.code2011 import DEBT_ONLY, CodeTerms
from domain.reference.derivatives import ContractTerms
from licit.console.inputs import Input, Reader, inputs_of
from licit.console.page import Fields

CASH, DERIVATIVES = RULES = "code-2011", "code-2011-derivatives"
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
[_CONTRACT] = inputs_of(create_model("Listing", terms=(ContractTerms, ...)))
_MAKERS = next(part for part in _TERMS.parts if part.label == "makers")
_OF_A_CONTRACT = {"size": "product/size", "underlying": "contract/underlying"}


def inputs(usual: tuple[Input, ...], typed: Fields) -> Iterator[Input]:
    """Under any rules. Under the Code, its market makers are those with a contract."""
    rules = typed["rules"]
    for input in usual:
        if input.name in ("isin", "reference_price"):
            is_debt = input.name == "reference_price" and typed.get("terms.kind") == "debt"
            if rules != DERIVATIVES:
                yield replace(input, required=True, kind="percent" if is_debt else input.kind)
        elif input.name == "terms" and rules in RULES:
            yield replace(_TERMS, parts=tuple(_terms() if rules == CASH else _contract_terms()))
        elif input.name != "market_makers" or rules not in RULES:
            yield input


def _contract_terms() -> Iterator[Input]:
    for part in map(_captioned, _CONTRACT.parts):
        yield replace(part, called=_OF_A_CONTRACT.get(part.label, ""))


def _terms() -> Iterator[Input]:
    parts = {part.label: _captioned(part) for part in _TERMS.parts}
    parts["kind"] = replace(parts["kind"], required=True)
    parts["coupon"] = replace(parts["coupon"], kind="percent")
    parts["underlying"] = replace(parts["underlying"], called="share/underlying")
    rows = [
        replace(row, parts=[part for part in row.parts if part.label != "products"])
        for row in parts["makers"].parts
    ]
    parts["makers"] = replace(parts["makers"], parts=rows)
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
