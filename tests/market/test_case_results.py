"""`licit check` passes over no part of a result, under either of the Code's rule sets."""

import json
from copy import deepcopy
from pathlib import Path

import pytest

from licit.services.cases.code_cases import CodeCase
from licit.services.cases.derivatives_cases import DerivativesCase

DATA = Path(__file__).parents[1] / "data"
KINDS = {
    "cash": (CodeCase, ("trades", "refusals", "book", "state")),
    "derivatives": (
        DerivativesCase,
        ("trades", "refusals", "answers", "left", "positions", "halted"),
    ),
}
CHOICES = {
    "phase": ("continuous", "ended"),
    "halt": ("pause", "suspension"),
    "kind": ("book", "call"),
    "state": ("booked", "waiting"),
    "quoting": (True, False),
}


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(part, (*path, key))
    else:
        yield path, value


def other(key, value):
    if isinstance(value, bool):
        return not value
    if key in ("buy", "sell") and value is None:
        return {"price": "7", "quantity": 7}
    if key in CHOICES:
        return next(choice for choice in CHOICES[key] if choice != value)
    return value + 1 if isinstance(value, int) else "7" if value is None else f"{value}1"


@pytest.mark.parametrize("market", KINDS)
def test_a_change_to_any_part_of_a_result_is_a_difference(market):
    """Each kind of part is changed once, in the first case that has it."""
    (kind, keys), tried = KINDS[market], set()
    for case in map(json.loads, (DATA / f"code-2011-{market}.jsonl").read_text().splitlines()):
        for path, value in leaves({key: case[key] for key in keys}):
            if (part := tuple(key for key in path if isinstance(key, str))) in tried:
                continue
            tried.add(part)
            changed = holder = deepcopy(case)
            for key in path[:-1]:
                holder = holder[key]
            holder[path[-1]] = other(path[-1], value)
            [(where, _, _)] = kind.model_validate(changed).differences()
            assert where.startswith(path[0]), path
    assert {part[0] for part in tried} == set(keys)


@pytest.mark.parametrize(("market", "count"), [("cash", 36), ("derivatives", 40)])
def test_every_example_passes(licit, market, count):
    said = licit("check", DATA / f"code-2011-{market}.jsonl").stdout
    assert f"{count} of {count} cases match" in said
