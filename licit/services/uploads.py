"""What is wrong with an uploaded file, as faults whose field is a place such as `row 7, firm`."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from domain.core.refusals import Fault, Refused, Rule
from infrastructure.errors import InputError

FILE = "file"
PLACED = re.compile(r"(row \d+(?:, \w+)?): (.*)", re.DOTALL)


@contextmanager
def refusing_a_bad_file() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise Refused(map(as_fault, error.problems)) from None


def as_fault(problem: str) -> Fault:
    said = problem.removeprefix(f"{FILE}: ")
    field, detail = placed.groups() if (placed := PLACED.fullmatch(said)) else (FILE, said)
    return Fault(code=Rule.INVALID_VALUE.code, rule=None, detail=detail, field=field)
