"""A file of firms, accounts, users, access and securities. docs/import.md describes it."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from domain.core.phrases import Invalid
from domain.participants.importing import MOST_ROWS, PARTS, Record
from domain.participants.state import Register
from infrastructure.errors import InputError
from infrastructure.files.book import read_column, text
from infrastructure.files.codes import Spellings, read_code
from infrastructure.files.numbers import Numbers
from infrastructure.files.order_words import Words
from infrastructure.files.positions import KINDS
from infrastructure.files.table import Columns, Table, at_most, plain, table_in
from infrastructure.files.text import quoted
from infrastructure.files.times import read_date

MOST_MEGABYTES = 5
"""Of the file, and of a workbook when it is unpacked."""
MOST_LINES = 10 * MOST_ROWS
COLUMNS = Columns(
    {
        "record": "Record type, Type, Rekord, Típus",
        "firm": "Code, Firm code, Cég, Cégkód",
        "name": "Név, Megnevezés",
        "lei": "LEI code, LEI kód",
        "keler_account": "KELER számla",
        "settles_through": "Számlavezető",
        "account": "Account id, Számla, Számlaazonosító",
        "kind": "Account kind, Account type, Fajta, Számlatípus",
        "username": "User, Login, Felhasználó, Felhasználónév",
        "role": "Szerep, Szerepkör",
        "section": "Szekció",
        "basis": "Jogcím",
        "isin": "ISIN code, ISIN kód",
        "currency": "Deviza, Devizanem, Pénznem",
        "face_value": "Névérték",
        "coupon": "Kamat, Kupon",
        "issue": "Issue date, Kibocsátás",
        "first_coupon": "First coupon date, Első kamatfizetés",
        "maturity": "Maturity date, Lejárat",
        "issuer": "Kibocsátó",
        "government": "Állampapír",
        "traded_on_venue": "",
        "known_to": "",
        "note": "Notes, Remark, Remarks, Comment, Comments, Megjegyzés",
    },
    ("record",),
)
COLUMN_OF = {"code": "firm", "id": "account"}
"""The fields whose column has another name."""
PASSWORD = re.compile("passw|passphrase|^pass$|^pwd?$|jelszo")
RECORDS = Words(
    {
        "firm": "cég",
        "account": "számla",
        "user": "felhasználó",
        "access": "hozzáférés",
        "security": "értékpapír",
    }
)
ROLES = Words(
    {
        "trader": "üzletkötő",
        "reader": "olvasó",
        "auctioneer": "aukciós ajánlattevő",
        "operator": "operátor",
        "auditor": "",
    }
)
SECTIONS = Words(
    {"debt": "hitelpapír", "equity": "részvény", "derivatives": "származékos", "commodities": "áru"}
)
BASES = Words({"member": "tag, tőzsdetag, tőzsdetagság", "contract": "szerződés"})
FLAGS = Words({True: "yes, y, 1, igen, igaz", False: "no, n, 0, nem, hamis"})


class Line(NamedTuple):
    row: int
    record: Record
    fields: dict[str, object]
    """Of its command, without the empty ones."""


class RegisterFile(NamedTuple):
    lines: list[Line]
    unreadable: list[Line]
    """With such cells as could be read."""
    problems: tuple[str, ...]


def records_in(data: bytes, name: Path, register: Register) -> RegisterFile:
    """A code in another letter case is read as the register has it, or else as its own row does."""
    table = table_in(data, name, COLUMNS, at_most(MOST_LINES, name), MOST_MEGABYTES)
    _require_known_columns(table)
    if len(table.rows) > MOST_ROWS:
        raise InputError(f"{name}: has more than the limit of {MOST_ROWS:,} records; split it")
    if not (table.rows or table.problems):
        raise InputError(f"{name}: has no records under its header")
    records = read_column(table, "record", RECORDS, required=True)
    firms = Spellings(register.firms)
    for record, cell in zip(records, table.cells("firm"), strict=True):
        if record == "firm" and isinstance(cell, str) and not cell.isdigit():
            firms.learn(cell)
    columns = {c: read_column(table, c, read) for c, read in _readers(table, firms).items()}
    _respell_accounts(table, columns["firm"], columns["account"], register)

    lines = []
    for index, ((row, _), record) in enumerate(zip(table.rows, records, strict=True)):
        if record:
            cells = {c: values[index] for c, values in columns.items() if values[index] is not None}
            lines.append(Line(row, record, _fields(table, row, record, cells)))
    bad = table.problems.rows
    return RegisterFile(
        [line for line in lines if line.row not in bad],
        [line for line in lines if line.row in bad],
        table.problems.listed(),
    )


def _require_known_columns(table: Table) -> None:
    """A misspelt heading would lose its column, and no later import could add it."""
    row, header = table.header
    if secret := [cell for cell in header if PASSWORD.search(plain(cell))]:
        problem = (
            "an import takes no passwords; remove it, and each new user gets a link to set one"
        )
        table.note(row, None, f"has the column {quoted(secret[0])}, but {problem}")
    elif unknown := table.unread_columns():
        for heading in unknown:
            table.note(row, None, f"the column {heading} is unknown; rename it or remove it")
    else:
        return
    table.problems.raise_any()


def _readers(table: Table, firms: Spellings) -> Mapping[str, Callable[[object], object]]:
    numbers = Numbers([*table.cells("face_value"), *table.cells("coupon")], table.delimiter, None)

    def number(cell: object) -> object:
        try:
            return numbers.price(cell)
        except Invalid as error:  # As text, it advises an option that an import lacks.
            raise ValueError(str(error.phrase)) from None

    def firm(cell: object) -> str:
        return firms.usual(read_code(cell))

    return {
        **dict.fromkeys(("firm", "settles_through", "issuer"), firm),
        **dict.fromkeys(("keler_account", "account", "username"), read_code),
        **dict.fromkeys(("lei", "isin", "currency"), lambda cell: text(cell).upper()),
        **dict.fromkeys(("face_value", "coupon"), number),
        **dict.fromkeys(("issue", "first_coupon", "maturity"), read_date),
        **dict.fromkeys(("government", "traded_on_venue"), FLAGS),
        "name": text,
        "kind": KINDS,
        "role": ROLES,
        "section": SECTIONS,
        "basis": BASES,
        "known_to": lambda cell: tuple(map(firm, re.findall(r"[^\s,;]+", str(cell)))),
    }


def _respell_accounts(
    table: Table, firms: list[object | None], accounts: list[object | None], register: Register
) -> None:
    known = defaultdict[object, Spellings](Spellings)
    for owner, id in register.accounts:
        known[owner].add(id)
    for index, ((row, _), firm, account) in enumerate(
        zip(table.rows, firms, accounts, strict=True)
    ):
        try:
            accounts[index] = account and known[firm].usual(str(account))
        except ValueError as error:
            table.note(row, "account", error)


def _fields(table: Table, row: int, record: Record, cells: dict[str, object]) -> dict[str, object]:
    fields = {COLUMN_OF.get(field, field): field for field in PARTS[record].command.model_fields}
    for column in (column for column in cells if column not in fields):
        table.note(
            row, column, f"should be empty, since {record} rows have only {', '.join(fields)}"
        )
    return {field: cells[column] for column, field in fields.items() if column in cells}
