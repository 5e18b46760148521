"""`licit check` on the Code's case format."""

import json
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "data" / "code-2011-cash.jsonl"
CASES = {case["name"]: case for case in map(json.loads, EXAMPLES.read_text().splitlines())}


def check(licit, tmp_path, *cases, status):
    (tmp_path / "cases.jsonl").write_text("\n".join(map(json.dumps, cases)))
    done = licit("check", "cases.jsonl", status=status)
    return done.stdout + done.stderr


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
