"""The clearing house's file of accounts and positions. docs/clearing.md describes it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Literal, NamedTuple

from domain.core.phrases import Invalid
from domain.participants.clearing import MOST_ROWS
from domain.reference.derivatives import Position
from infrastructure.errors import InputError
from infrastructure.files import book, layout
from infrastructure.files.book import read_column
from infrastructure.files.codes import Spellings, read_code
from infrastructure.files.numbers import Numbers
from infrastructure.files.order_words import Words, symbol
from infrastructure.files.table import Columns, Table, at_most, plain, table_in
from infrastructure.files.text import quoted, read_bytes

Holder = tuple[str, str]
"""A firm with an account's id."""

MOST_MEGABYTES = 12
"""Of the file, and of a workbook when it is unpacked."""
MOST_LINES = 2 * MOST_ROWS
COUNTS = ("long", "short")
COLUMNS = Columns(
    {
        "firm": f"{book.HEADINGS['dealer']}, Dealer, Member, Firm code, Tag, Szekciótag, Cég, "
        "Cégkód, Klíringtag",
        "account": f"{book.HEADINGS['account']}, Account id, Account number, Trading account, "
        "Kereskedési számla, Pozícióvezetési számla, Számlaazonosító",
        "kind": "Account kind, Account type, Type, Fajta, Típus, Számlatípus, Számla típusa, "
        "Számla fajtája",
        "product": "Symbol, Instrument, Series, Termék, Instrumentum, Sorozat",
        "long": "Long position, Long quantity, Long qty, Vétel, Vételi, Vételi pozíció, Hosszú, "
        "Hosszú pozíció",
        "short": "Short position, Short quantity, Short qty, Eladás, Eladási, Eladási pozíció, "
        "Rövid, Rövid pozíció",
        "record": "",
    },
    ("firm", "account", "product", *COUNTS),
)
KINDS = Words({"own": "house, proprietary, saját", "client": "customer, ügyfél, megbízói"})
RECORDS = Words(dict.fromkeys(("account", "position", "expired", "price", "trade"), ""))
"""The kinds of row in a clearing's file."""
ZERO = re.compile(r"0+([.,]0+)?|[-–]")
"""An accountant's is a dash."""


class AccountLine(NamedTuple):
    row: int
    """The first that gives its kind, or else the first that names it."""
    kind: Literal["own", "client"] | None


class PositionsFile(NamedTuple):
    accounts: dict[Holder, AccountLine]
    positions: dict[int, Position]
    """By row. Both counts may be 0."""
    unread_columns: list[str]
    unread_rows: int
    """A clearing's trades, prices and expired positions."""


def read_positions(
    path: Path, firms: Iterable[str] = (), accounts: Iterable[Holder] = ()
) -> PositionsFile:
    return positions_in(read_bytes(path, MOST_MEGABYTES), path, firms, accounts)


def positions_in(
    data: bytes, name: Path, firms: Iterable[str] = (), accounts: Iterable[Holder] = ()
) -> PositionsFile:
    """Raises `InputError` with every bad row and column.

    A code in another letter case is read as the one among `firms` or `accounts`.
    """
    table = table_in(data, name, COLUMNS, at_most(MOST_LINES, name), MOST_MEGABYTES)
    total = _take_total(table)
    records = read_column(table, "record", RECORDS, required="record" in table.columns)
    table.keep_rows([record in (None, "account", "position") for record in records])
    count = _counter(table)
    holders, products = _holders(table, firms, accounts), read_column(table, "product", symbol)
    kinds = read_column(table, "kind", KINDS)
    counts = [read_column(table, side, count) for side in COUNTS]
    layout.check_counts(table, COUNTS)

    found = PositionsFile({}, {}, table.unread_columns(), len(records) - len(table.rows))
    unreadable, first_rows = table.problems.rows, dict[tuple[Holder, str], int]()
    lines = zip(table.rows, holders, kinds, products, *counts, strict=True)
    for (row, _), holder, kind, product, long, short in lines:
        if holder is None or row in unreadable:
            continue
        _keep_account(table, found.accounts, holder, AccountLine(row, kind))
        if product is None:
            if long or short:
                table.note(row, "product", "is empty, but the row has a position")
        elif not (long or short) and None in (long, short):
            side = "long" if long is None else "short"
            table.note(row, side, "is empty, and the row has no position; write 0 if that is meant")
        elif (first := first_rows.setdefault((holder, product), row)) != row:
            table.note(row, "product", f"this account has {product} in row {first} too")
        else:
            found.positions[row] = Position(
                firm=holder[0], account=holder[1], product=product, long=long or 0, short=short or 0
            )
    for side, column in zip(COUNTS, counts, strict=True):
        book.check_total(table, count, total.get(side), column, side)
    table.problems.raise_any()
    if not found.accounts:
        raise InputError(f"{name}: has no accounts under its header")
    if max(len(found.accounts), len(found.positions)) > MOST_ROWS:
        raise InputError(f"{name}: has more than the limit of {MOST_ROWS:,} accounts or positions")
    return found


def _counter(table: Table) -> Callable[[object], int]:
    numbers = Numbers([*table.cells("long"), *table.cells("short")], table.delimiter, None)

    def count(cell: object) -> int:
        if ZERO.fullmatch(str(cell)):
            return 0
        if str(cell).startswith(("-", "−", "(")):
            raise ValueError(f"{quoted(cell)} is below 0; long and short are counted apart")
        try:
            return numbers.quantity(cell)
        except Invalid as error:  # As text, it may advise an option of the command line.
            raise ValueError(str(error.phrase)) from None

    return count


def _holders(table: Table, firms: Iterable[str], accounts: Iterable[Holder]) -> list[Holder | None]:
    known_firms, known_ids = Spellings(firms), defaultdict[str, Spellings](Spellings)
    for owner, known in accounts:
        known_ids[owner].add(known)
    named = read_column(
        table, "firm", lambda cell: known_firms.usual(read_code(cell)), required=True
    )
    ids = read_column(table, "account", read_code, required=True)
    holders: list[Holder | None] = []
    for (row, _), firm, id in zip(table.rows, named, ids, strict=True):
        try:
            holders.append((firm, known_ids[firm].usual(id)) if firm and id else None)
        except ValueError as error:
            table.note(row, "account", error)
            holders.append(None)
    return holders


def _keep_account(
    table: Table, accounts: dict[Holder, AccountLine], holder: Holder, line: AccountLine
) -> None:
    known = accounts.setdefault(holder, line)
    if line.kind and not known.kind:
        accounts[holder] = line
    elif line.kind not in (None, known.kind):
        table.note(line.row, "kind", f"this account is {known.kind} in row {known.row}")


def _take_total(table: Table) -> dict[str, tuple[int, object]]:
    """By side, the last row's number and cell, if its only word is one for a sum."""
    words = [table.cells(name)[-1] for name in ("firm", "account", "product") if table.rows]
    labels = [plain(word) for word in words if word is not None and str(word)]
    if len(labels) != 1 or labels[0] not in layout.TOTALS:
        return {}
    total = {side: (table.rows[-1][0], table.cells(side)[-1]) for side in COUNTS}
    table.drop_last_row()
    return total
