"""What is wrong with an uploaded file, as faults whose field is a place such as `row 7, firm`."""

import re

from domain.core.refusals import Fault, Rule

FILE = "file"
PLACED = re.compile(r"(row \d+(?:, \w+)?): (.*)", re.DOTALL)


def as_fault(problem: str) -> Fault:
    said = problem.removeprefix(f"{FILE}: ")
    field, detail = placed.groups() if (placed := PLACED.fullmatch(said)) else (FILE, said)
    return Fault(code=Rule.INVALID_VALUE.code, rule=None, detail=detail, field=field)
