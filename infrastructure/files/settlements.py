"""A file that says which instructions have settled or failed. docs/settlement.md describes it."""

import re
from datetime import date
from pathlib import Path
from typing import NamedTuple

from domain.auction.settling import MOST_OUTCOMES, Outcome
from infrastructure.errors import InputError
from infrastructure.files.book import read_column, text
from infrastructure.files.order_words import Words
from infrastructure.files.table import Columns, at_most, table_in
from infrastructure.files.text import quoted
from infrastructure.files.times import read_date

MOST_MEGABYTES = 12
"""Of a workbook when it is unpacked."""
COLUMNS = Columns(
    {
        "id": "Instruction, Instruction id, TxId, Azonosító, Megbízás, Megbízás azonosítója",
        "status": "Settlement status, State, Outcome, Állapot, Státusz",
        "status_date": "Date, Settled on, Effective settlement date, Dátum, Teljesítés napja",
        "reason": "Note, Comment, Ok, Indok, Indoklás, Megjegyzés",
    },
    ("id", "status"),
)
STATUSES = Words(
    {
        "settled": "teljesült, teljesítve, elszámolva",
        "failed": "fail, meghiúsult, sikertelen",
        "due": "esedékes",
        "overdue": "késedelmes",
    }
)
"""The last two are in a list that was downloaded, and record nothing."""
ID = re.compile(r"([0-9a-f]{1,33})-([dr])")


class OutcomesFile(NamedTuple):
    outcomes: dict[int, Outcome]
    """By row."""
    unread_columns: list[str]
    unread_rows: int


def outcomes_in(data: bytes, name: Path, today: date) -> OutcomesFile:
    """Raises `InputError` with every bad row and column."""
    table = table_in(data, name, COLUMNS, at_most(2 * MOST_OUTCOMES, name), MOST_MEGABYTES)
    lines = zip(
        table.rows,
        read_column(table, "id", _id, required=True),
        read_column(table, "status", STATUSES, required=True),
        read_column(table, "status_date", lambda cell: read_date(cell, today)),
        read_column(table, "reason", text),
        strict=True,
    )
    outcomes, first_rows = {}, dict[str, int]()
    for (row, _), id, status, day, reason in lines:
        if id and (first := first_rows.setdefault(id, row)) != row:
            table.note(row, "id", f"this instruction is in row {first} too")
        elif id and status in ("settled", "failed"):
            outcomes[row] = Outcome(id=id, status=status, status_date=day, reason=reason)
    table.problems.raise_any()
    if not outcomes:
        raise InputError(f"{name}: has no row whose status is settled or failed")
    if len(outcomes) > MOST_OUTCOMES:
        raise InputError(f"{name}: has more than the limit of {MOST_OUTCOMES:,} instructions")
    return OutcomesFile(outcomes, table.unread_columns(), len(table.rows) - len(outcomes))


def _id(cell: object) -> str:
    if not (parts := ID.fullmatch(text(cell).lower())):
        raise ValueError(f"{quoted(cell)} should be an instruction's id, which ends in -D or -R")
    return f"{parts[1]}-{parts[2].upper()}"
