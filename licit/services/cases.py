"""Checking worked examples against the engine."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from domain.allocation import allocate
from domain.allocation.equilibrium import uncross
from domain.allocation.ladder import Ladder
from domain.rules import Refused, faults_in
from domain.values import Number, Positive, Quantity
from infrastructure.errors import InputError
from infrastructure.files.json_lines import json_lines, parse_json
from licit.services.case_format import Case, Difference, Loose
from licit.services.market_cases import MarketCase
from licit.services.what_if import Id, offers_in_rows, parse_terms, parse_terms_and_order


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
    trades: list[_Trade]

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
    rows: list[_Rung]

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
    buys: list[_Limit]
    sells: list[_Limit]
    price: Number | None
    volume: int

    def differences(self) -> Iterator[Difference]:
        buys, sells = ([(o.price, o.quantity) for o in side] for side in (self.buys, self.sells))
        found = uncross(buys, sells, self.tick, self.base_price)
        actual = found and (found[1], found[0])
        expected = None if self.price is None else (self.volume, self.price)
        if expected != actual:
            yield "equilibrium", _traded(expected), _traded(actual)


def _traded(trade: tuple[int, Decimal] | None) -> str:
    return f"{trade[0]} at {trade[1]}" if trade else "no trade"


KINDS: dict[str, type[Case]] = {"rows": LadderCase, "buys": CallCase, "orders": MarketCase}
"""By the key that only that kind of case has."""

Lines = Iterable[tuple[int, str]]


def check_cases(path: Path, track: Callable[[Lines], Lines] = iter) -> list[Checked]:
    checked: list[Checked] = []
    problems: list[object] = []
    for number, line in track(json_lines(path)):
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
        problems += (f"{path}: line {number}: {problem}" for problem in found)
    if problems or not checked:
        raise InputError(list(map(str, problems)) or f"{path}: holds no cases")
    return checked


def _parse(line: str) -> Case:
    fields = parse_json(line)
    if not isinstance(fields, dict):
        raise ValueError("should be a JSON object")
    return next((KINDS[key] for key in KINDS if key in fields), AuctionCase).model_validate(fields)
