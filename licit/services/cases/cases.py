"""Checking worked examples against the engine."""

from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from domain.allocation import allocate
from domain.allocation.equilibrium import uncross
from domain.allocation.ladder import Ladder
from domain.core.refusals import Refused, faults_in
from domain.core.values import Number, Positive, Quantity
from infrastructure.errors import InputError
from infrastructure.files.json_lines import json_lines, parse_json
from infrastructure.files.problems import Problems
from infrastructure.progress import Track
from licit.services.cases.case_format import Case, Difference, Entries, Loose
from licit.services.cases.code_cases import CodeCase
from licit.services.cases.derivatives_cases import DerivativesCase
from licit.services.cases.market_cases import MarketCase
from licit.services.cases.what_if import Id, offers_in_rows, parse_terms, parse_terms_and_order


class Checked(NamedTuple):
    name: str
    differences: list[Difference]


class _Trade(Loose):
    id: Id
    quantity: Quantity
    price: Number


class AuctionCase(Case):
    terms: dict[str, Any]
    book: list[Any]
    order: dict[str, Any]
    trades: Entries[_Trade]

    def differences(self) -> Iterator[Difference]:
        terms, order = parse_terms_and_order(self.order, **self.terms)
        matches = allocate(terms, offers_in_rows(self.book, terms), order)
        actual = {match.offer.id: (match.quantity, match.price) for match in matches}
        expected = {trade.id: (trade.quantity, trade.price) for trade in self.trades}
        for name, count in Counter(trade.id for trade in self.trades).items():
            if count > 1:
                yield f"counteroffer {name}", f"{count} trades", "at most one"
        for name in expected | actual:
            if expected.get(name) != actual.get(name):
                yield f"counteroffer {name}", _traded(expected.get(name)), _traded(actual.get(name))


class _Rung(Loose):
    quantity: Quantity
    level: Number | None
    average: Number | None
    non_competitive: int = 0


class LadderCase(Case):
    terms: dict[str, Any]
    book: list[Any]
    rows: Entries[_Rung]

    def differences(self) -> Iterator[Difference]:
        terms = parse_terms(**self.terms)
        ladder = Ladder(terms, offers_in_rows(self.book, terms))
        for row in self.rows:
            rung = ladder.row(row.quantity)
            for column, expected, actual in (
                ("level", row.level, rung.worst_price),
                ("average", row.average, rung.average_price),
                ("non_competitive", row.non_competitive, rung.non_competitive),
            ):
                if expected != actual:
                    yield f"{column} at {row.quantity}", str(expected), str(actual)


class _Limit(Loose):
    price: Number
    quantity: Quantity


class CallCase(Case):
    tick: Positive
    base_price: Number | None = None
    buys: Entries[_Limit]
    sells: Entries[_Limit]
    price: Number | None
    volume: int

    def differences(self) -> Iterator[Difference]:
        buys, sells = ([(o.price, o.quantity) for o in side] for side in (self.buys, self.sells))
        found = uncross(buys, sells, self.tick, self.base_price)
        actual = found and (found[1], found[0])
        expected = None if self.price is None else (self.volume, self.price)
        if expected != actual:
            yield "equilibrium", _traded(expected), _traded(actual)
        elif self.price is None and self.volume:
            yield "volume", str(self.volume), "0"


def _traded(trade: tuple[int, Decimal] | None) -> str:
    return f"{trade[0]} at {trade[1]}" if trade else "no trade"


KINDS: dict[str, type[Case]] = {"rows": LadderCase, "buys": CallCase, "orders": MarketCase}
"""By the key that only that kind of case has."""
BY_RULES: dict[str, type[Case]] = {"code-2011": CodeCase, "code-2011-derivatives": DerivativesCase}
KEYS = set(AuctionCase.model_fields).union(*(kind.model_fields for kind in KINDS.values()))
MAX_KEYS = 1_000
"""In one object. Each unknown one may be a fault."""

Lines = Iterable[tuple[int, str]]


def check_cases(path: Path, track: Track = iter) -> list[Checked]:
    checked: list[Checked] = []
    problems = Problems(path)
    for number, line in track(json_lines(path)):
        if line.strip() in ("[", "{"):
            raise InputError(
                f"{path}: line {number}: write each case on one line, and no list around them"
            )
        found: Iterable[object] = ()
        try:
            case = _parse(line)
            checked.append(Checked(case.name or f"line {number}", list(case.differences())))
        except ValidationError as error:
            found = faults_in(error)
        except Refused as refusal:
            found = refusal.faults
        except ValueError as error:
            found = str(error).split("\n")
        problems.note(f"line {number}: {problem}" for problem in found)
    problems.raise_any()
    if not checked:
        raise InputError(f"{path}: holds no cases")
    return checked


def _parse(line: str) -> Case:
    fields = parse_json(line, MAX_KEYS)
    if not isinstance(fields, dict):
        raise ValueError("should be a JSON object")
    kind = next((KINDS[key] for key in KINDS if key in fields), AuctionCase)
    if kind is MarketCase:
        by_its_result = (
            CodeCase if "book" in fields else DerivativesCase if "left" in fields else kind
        )
        kind = BY_RULES.get(str(fields.get("rules")), by_its_result)
    case = kind.model_validate(fields)
    # Taken for a note, such a key would look as if it had been checked.
    if foreign := sorted(fields.keys() & KEYS - kind.model_fields.keys()):
        raise InputError(f"{key}: is for another kind of case" for key in foreign)
    return case
