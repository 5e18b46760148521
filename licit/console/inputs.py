"""A form's inputs, derived from a command's schema, and what people type into them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache
from typing import Any, Literal

from pydantic import BaseModel

from domain.core.phrases import Invalid
from domain.core.refusals import Fault, Rule
from domain.core.time import BUDAPEST, day_of
from domain.core.values import MAX_PROSE, NUMBER
from domain.reference.securities import HOUR
from licit.console.page import Fields, Page
from licit.console.wording import PATTERNS
from licit.language import Language
from licit.services import typed_input

Kind = Literal[
    "text",
    "prose",
    "whole",
    "number",
    "percent",
    "flag",
    "choice",
    "choices",
    "day",
    "time",
    "hour",
    "list",
    "group",
    "rows",
    "hidden",
]
FEWEST_ROWS = 5
MONEY = re.compile(
    r"stop|trail|strike|step|max_move|band|amount|average|(min_|max_|reference_|limit_|base_)?price|(.+_)?value"
)
"""The fields that may be in the thousands. A bond's price has the kind `percent`."""
DAY = re.compile(r"([0-9]{4})[-./] ?([0-9]{1,2})[-./] ?([0-9]{1,2})\.?")
TIME_OF_DAY = re.compile(r"([0-9]{1,2})[:.]([0-9]{2})(?:[:.]([0-9]{2}))?")


@dataclass(frozen=True)
class Input:
    name: str
    """Its path, as a fault names it: `security.isin`, `periods.0.start`."""
    kind: Kind
    required: bool = False
    options: Sequence[str] = ()
    parts: Sequence["Input"] = field(default=())
    literal: bool = False
    """Its label is data, and not to be translated."""
    called: str = ""
    """What people read, where the label would mislead them."""
    family: str = ""
    """What comes before each option, in its key in `WORDS`."""
    signed: bool = False
    """It may be negative, and a phone's keypad for numbers has no minus."""

    @property
    def label(self) -> str:
        return self.name.rpartition(".")[2]

    @property
    def caption(self) -> str:
        return self.called or self.label


@cache
def inputs_of(model: type[BaseModel]) -> tuple[Input, ...]:
    schema = model.model_json_schema()
    return tuple(_parts(schema, "", schema.get("$defs", {})))


def _parts(schema: dict[str, Any], prefix: str, known: dict[str, Any]) -> Iterator[Input]:
    for name, part in schema.get("properties", {}).items():
        nullable = {"type": "null"} in part.get("anyOf", ())
        found = _input(prefix + name, part.get("anyOf", [part])[0], known)
        required = name in schema.get("required", ()) and not nullable
        if found.kind == "flag" and (nullable or required):
            found = replace(found, kind="choice", options=("true", "false"))
        yield replace(found, required=required)


def _input(name: str, schema: dict[str, Any], known: dict[str, Any]) -> Input:
    schema = known[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    if "enum" in schema:
        return Input(name, "choice", options=schema["enum"])
    if schema["type"] == "object":
        return Input(name, "group", parts=tuple(_parts(schema, f"{name}.", known)))
    if schema["type"] == "array":
        item = _input(name, schema["items"], known)
        if item.kind != "group":
            return Input(name, "choices" if item.options else "list", options=item.options)
        rows = [_input(f"{name}.{n}", schema["items"], known) for n in range(schema["maxItems"])]
        return Input(name, "rows", parts=rows)
    kinds: dict[object, Kind] = {
        "boolean": "flag",
        "integer": "whole",
        "date": "day",
        "date-time": "time",
        HOUR: "hour",
        NUMBER.pattern: "number",
        MAX_PROSE: "prose",
    }
    clues = (schema.get(clue) for clue in ("format", "pattern", "maxLength", "type"))
    return Input(name, next((kinds[clue] for clue in clues if clue in kinds), "text"))


def account_input(page: Page) -> Input:
    accounts = [a.id for a in page.venue.register.accounts.values() if a.firm == page.user.firm]
    return Input("account", "choice", True, accounts, literal=True)


def as_typed(value: object, language: Language) -> str:
    """As a `Reader` reads it back."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Decimal):
        return typed_input.unmistakable(value).replace(".", language.point)
    if isinstance(value, datetime):
        return value.astimezone(BUDAPEST).replace(tzinfo=None).isoformat(" ")
    if isinstance(value, tuple | list):
        return ", ".join(as_typed(item, language) for item in value)
    return "" if value is None else str(value)


class Reader:
    """Turns typed text into values. What it cannot read is left out, and noted in `faults`."""

    def __init__(self, typed: Fields, language: Language, day: date) -> None:
        self.typed, self.language, self.day = typed, language, day
        self.faults: list[Fault] = []

    @classmethod
    def for_today(cls, page: Page, typed: Fields) -> "Reader":
        return cls(typed, page.language, day_of(page.venue.clock.now()))

    def read(self, inputs: Sequence[Input]) -> dict[str, Any]:
        values = {part.label: self.value(part) for part in inputs}
        return {name: value for name, value in values.items() if value is not None}

    def value(self, input: Input) -> Any:
        if input.kind == "group":
            used = any(map(self.has, names_in(input.parts)))
            return self.read(input.parts) if used or input.required else None
        if input.kind == "rows":
            rows = [self.read(row.parts) for row in input.parts]
            while rows and not rows[-1]:
                rows.pop()
            return rows or None
        text = self.typed.get(input.name, "").strip()
        try:
            return self._parse(input, text) if text else None
        except Invalid as invalid:
            self.faults.append(Rule.INVALID_VALUE.fault(invalid.phrase, input.name))
            return None

    def _parse(self, input: Input, text: str) -> object:
        point = self.language.point
        match input.kind:
            case "whole":
                return (
                    int(text)
                    if text.isascii() and text.isdigit() and len(text) <= 20
                    else typed_input.quantity(text, point)
                )
            case "number" if MONEY.fullmatch(input.label):
                return typed_input.money(text, point)
            case "number":
                return typed_input.number(text, point)
            case "percent":
                # It is never in the thousands, so 99.125 and 99,125 have one reading each.
                return typed_input.number(re.sub("[.,]", point, text), point)
            case "day":
                return _day(text)
            case "time":
                return typed_input.moment(text, self.day)
            case "hour":
                return _hour(text)
            case "list" | "choices":
                return [
                    item.strip() for item in text.replace(",", "\n").split("\n") if item.strip()
                ]
        if input.kind == "flag" or "true" in input.options:
            # Anything else stays text, which the command refuses.
            return {"true": True, "false": False}.get(text.lower(), text)
        return text

    def has(self, name: str) -> bool:
        return bool(self.typed.get(name, "").strip())

    def require(self, names: Iterable[str]) -> None:
        empty = (name for name in names if not self.has(name))
        self.faults += (Rule.INVALID_VALUE.fault("is missing", name) for name in empty)

    def with_faults(self, more: Sequence[Fault]) -> list[Fault]:
        """A value that could not be read is not also said to be missing."""
        unreadable = {fault.field for fault in self.faults}
        return [*self.faults, *(fault for fault in more if fault.field not in unreadable)]


def _day(text: str) -> date:
    """The year comes first, since 03/04 is another day in each country."""
    with suppress(ValueError):
        if parts := DAY.fullmatch(text):
            return date(*map(int, parts.groups()))
    raise Invalid("should be a date with the year first, such as 2026-03-26")


def _hour(text: str) -> time:
    with suppress(ValueError):
        if parts := TIME_OF_DAY.fullmatch(text):
            return time(int(parts[1]), int(parts[2]), int(parts[3] or 0))
    raise Invalid(PATTERNS[HOUR].message)


def names_in(inputs: Sequence[Input]) -> Iterator[str]:
    for input in inputs:
        yield input.name
        yield from names_in(input.parts)


@dataclass
class Form:
    """What a template needs to show a form, again if it was refused."""

    inputs: Sequence[Input]
    typed: Fields
    faults: Sequence[Fault] = ()
    key: str | None = None
    """Kept while the outcome is unknown, so that sending again cannot double anything."""
    fixed: Sequence[str] = ()
    """The inputs that the page before has filled in."""

    @property
    def next_key(self) -> str | None:
        """A review keeps its form's, which may have got through. A refusal has used it up."""
        return self.key or (None if self.faults else self.typed.get("key"))

    def faults_at(self, name: str) -> list[Fault]:
        return [fault for fault in self.faults if fault.field == name]

    def touches(self, prefix: str) -> bool:
        """Whether a folded part of the form has something typed in it, or a fault."""
        used = [name for name, text in self.typed.items() if text] + [
            f.field or "" for f in self.faults
        ]
        return any(name.startswith(prefix) for name in used)

    def rows_of(self, table: Input) -> Sequence[Input]:
        """Those in use, and one to spare."""
        used = (n for n, row in enumerate(table.parts, 1) if self.touches(f"{row.name}."))
        return table.parts[: max(max(used, default=0) + 1, FEWEST_ROWS)]

    @property
    def general_faults(self) -> list[Fault]:
        placed = set(names_in(self.inputs))
        return [fault for fault in self.faults if fault.field not in placed]
