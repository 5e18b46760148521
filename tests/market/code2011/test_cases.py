"""`licit check` on the Code's case format."""

import json
from copy import deepcopy
from pathlib import Path

import pytest

from licit.services.cases.code_cases import CodeCase

EXAMPLES = Path(__file__).parents[2] / "data" / "code-2011-cash.jsonl"
CASES = {case["name"]: case for case in map(json.loads, EXAMPLES.read_text().splitlines())}


def check(licit, tmp_path, *cases, status):
    (tmp_path / "cases.jsonl").write_text("\n".join(map(json.dumps, cases)))
    done = licit("check", "cases.jsonl", status=status)
    return done.stdout + done.stderr


def test_every_example_passes(licit):
    assert "36 of 36 cases match" in licit("check", EXAMPLES).stdout


def leaves(value, path=()):
    parts = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else None
    )
    if not parts:
        yield path, value
    for key, part in parts or ():
        yield from leaves(part, (*path, key))


def other(key, value):
    if key in ("phase", "halt"):
        return {"phase": "collection", "halt": "suspension"}[key]
    if key == "quoting" or isinstance(value, bool):
        return not value
    return value + 1 if isinstance(value, int) else "7" if value is None else f"1{value}"


@pytest.mark.parametrize("name", ["fix-trade", "maker-not-quoting"])
def test_a_change_to_any_part_of_the_result_is_a_difference(name):
    case = CASES[name]
    for path, value in leaves({key: case[key] for key in ("trades", "refusals", "book", "state")}):
        changed = holder = deepcopy(case)
        for key in path[:-1]:
            holder = holder[key]
        holder[path[-1]] = other(path[-1], value)
        [(where, _, _)] = CodeCase.model_validate(changed).differences()
        assert where.startswith(path[0]), path


def test_a_difference_is_named_and_exits_with_1(licit, tmp_path):
    case = CASES["fix-trade"]
    said = check(licit, tmp_path, case | {"refusals": case["refusals"][:2]}, status=1)
    assert "refusals 3" in said
    assert "at 10, code own-accounts" in said


def test_a_malformed_case_names_its_line_and_cause(licit, tmp_path):
    case = CASES["fix-trade"]
    order = case["orders"][0]
    bad = {
        "orders.0: do should be one of": {"orders": [{"do": "dance"}]},
        "orders.0.peak": {"orders": [order | {"peak": 1}]},
        "more than one order": {"orders": [order, order]},
        "cannot begin in collection": {"phase": "collection"},
        "should be after 2011-07-01": {"orders": [{"do": "next-day", "date": "2011-07-01"}]},
        "state.halt": {"state": {k: v for k, v in case["state"].items() if k != "halt"}},
        "rules: ": {"rules": "code-2012"},
    }
    lines = check(
        licit, tmp_path, *(case | change for change in bad.values()), status=2
    ).splitlines()
    for number, cause in enumerate(bad, 1):
        assert any(f"line {number}: " in line and cause in line for line in lines), cause
