"""A file of counteroffers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import date, datetime, time
from decimal import Decimal
from itertools import compress, repeat
from pathlib import Path
from typing import NamedTuple, TypeVar

from domain.allocation.terms import Terms, offer_faults
from domain.core.values import MAX_TEXT, UNPRINTABLE
from infrastructure.files import layout
from infrastructure.files.numbers import Numbers
from infrastructure.files.rows import Unreadable
from infrastructure.files.table import Columns, Table, plain, read_table
from infrastructure.files.text import quoted
from infrastructure.files.times import read_time
from infrastructure.progress import Track

T = TypeVar("T")
Warn = Callable[[Iterable[str]], None]

HEADINGS = {
    "id": "Aj. sorszáma, Ajánlat sorszáma, Sorszám, Azonosító, Order #, Order number, Order id",
    "dealer": "Bróker cég, Bróker, Forgalmazó, Brokerage, Brokerage firm, Broker, Firm",
    "quantity": "Mennyiség, Darabszám, Qty",
    "price": "Ár, Árfolyam",
    "yield": "Hozam",
    "account": "Számla, Számla száma, Számlaszám, Kereskedési számlaazonosító, Account no.",
    "time": "Idő, Időpont, Időbélyeg, Beadás ideje, Ajánlat ideje, Timestamp, Entry time",
    "in_exchange": "Ellenértékül szolgáló értékpapír, Ellenpapír",
}
REFERENCE_HEADINGS = "Own reference, ClOrdID, Hivatkozás, Saját hivatkozás"
ACCENTS = re.compile("[\u0300-\u036f]")
# What comes along with text from a web page or an e-mail.
INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u2060\ufeff]")
JOINERS = re.compile("[\u200c\u200d]")
NON_COMPETITIVE = {"nc", "noncompetitive", "nemkompetitiv", "nk"}


class BookLine(NamedTuple):
    row: int
    id: str
    dealer: str
    quantity: int
    price: Decimal | None
    account: str | None
    time: datetime | time | None
    in_exchange: str | None


def read_book(
    path: Path,
    *,
    quote: str = "price",
    day: date | None = None,
    decimal_mark: str | None = None,
    track: Track = iter,
    terms: Terms | None = None,
    warn: Warn | None = None,
) -> list[BookLine]:
    """The counteroffers in time order. Raises `InputError` with every bad row and column.

    With terms, a counteroffer that breaks them is a bad row too. `warn` learns of unread columns.
    """
    # Yields may stand under either heading, but a column headed yield is never read as prices.
    stand_ins = {"yield": "price"} if quote == "yield" else {}
    columns = Columns(HEADINGS, ("dealer", "quantity", quote), stand_ins)
    table = read_table(path, columns, track)
    numbers = Numbers(
        [*table.cells("quantity"), *table.cells(quote)], table.delimiter, decimal_mark
    )
    stated_total = take_total_row(table)

    def price(cell: object) -> Decimal | None:
        if isinstance(cell, str) and cell[0].isalpha() and plain(cell) in NON_COMPETITIVE:
            return None
        return numbers.price(cell)

    quantities = read_column(table, "quantity", numbers.quantity, required=True)
    times = read_column(
        table, "time", lambda cell: read_time(cell, day), required=_used(table, "time")
    )
    columns_read = (
        [number for number, _ in table.rows],
        read_ids(table),
        read_dealers(table),
        quantities,
        read_column(table, quote, price),
        read_column(table, "account", text),
        times,
        read_column(table, "in_exchange", text),
    )
    layout.check(table, quote)
    check_total(table, numbers.quantity, stated_total, quantities)
    _check_times_compare(table, times)
    lines = list(map(BookLine._make, zip(*columns_read, strict=True)))
    if terms:
        _check_terms(table, lines, terms)
    table.problems.raise_any()
    if warn:
        warn(unread_warnings(path, table.unread_columns(other_quote(quote))))
    return sorted(lines, key=lambda line: line.time or time()) if any(times) else lines


def other_quote(quote: str) -> str:
    return "yield" if quote == "price" else "price"


def unread_warnings(path: Path, headings: Iterable[str]) -> list[str]:
    return [f"{path}: the column {heading} was not read" for heading in headings]


def read_column(
    table: Table, name: str, read: Callable[[object], T], *, required: bool = False
) -> list[T | None]:
    if name not in table.columns and not required:
        return [None] * len(table.rows)
    values: list[T | None] = []
    known: dict[str, T] = {}
    for (number, _), cell in zip(table.rows, table.cells(name), strict=True):
        value = None
        try:
            if isinstance(cell, str):
                value = known[cell] if cell in known else known.setdefault(cell, read(cell))
            elif isinstance(cell, Unreadable):
                table.note(number, name, cell.why)
            elif cell is not None:
                value = read(cell)
            elif required:
                table.note(number, name, "is empty")
        except ValueError as error:
            table.note(number, name, error)
        values.append(value)
    return values


def text(cell: object, longest: int = MAX_TEXT) -> str:
    value = format(cell, "f") if isinstance(cell, Decimal) else str(cell)
    if not (value.isascii() and value.isalnum()):
        value = " ".join(unicodedata.normalize("NFC", INVISIBLE.sub("", value)).split())
        if UNPRINTABLE.search(value) or not value:
            raise ValueError(f"{quoted(cell)} holds a control character")
    if len(value) > longest:
        raise ValueError(f"is longer than the limit of {longest} characters")
    return value


def dealer_key(name: str) -> str:
    """The same for every spelling that is taken for one dealer."""
    return unicodedata.normalize("NFKD", JOINERS.sub("", name)).casefold().rstrip(".")


def read_dealers(table: Table, *, required: bool = True) -> list[str | None]:
    """A dealer typed in two ways is one dealer, with one cap and one hand of cards."""
    names = read_column(table, "dealer", text, required=required)
    spellings: dict[str, str] = {}
    unaccented: dict[str, str] = {}
    usual: dict[str | None, str] = {}
    alike: dict[str | None, str] = {}
    for name, _ in Counter(filter(None, names)).most_common():
        key = dealer_key(name)
        usual[name] = spellings.setdefault(key, name)
        if (other := unaccented.setdefault(ACCENTS.sub("", key), name)) != usual[name]:
            alike[name] = other
    for (number, _), typed in zip(table.rows, names, strict=True):
        if typed in alike:
            problem = f"{quoted(typed)} may be {quoted(alike[typed])}; only the accents differ"
            table.note(number, "dealer", problem)
    return list(map(usual.get, names))


def _used(table: Table, name: str) -> bool:
    return name in table.columns and any(cell is not None for cell in table.cells(name))


def read_ids(table: Table, new: Iterable[bool] | None = None) -> list[str]:
    """`new` says which rows bring an id, where others may refer to one."""
    given = read_column(table, "id", text)
    ids = [name or str(ordinal) for ordinal, name in enumerate(given, 1)]
    first_row: dict[str, int] = {}
    for (number, _), name in compress(zip(table.rows, ids, strict=True), new or repeat(True)):
        if first_row.setdefault(name, number) != number:
            table.note(number, "id", f"{quoted(name)} is also the id of row {first_row[name]}")
    return ids


def take_total_row(table: Table) -> tuple[int, object] | None:
    """A sum under the table would otherwise be a huge non-competitive counteroffer."""
    if len(table.rows) < 2:
        return None
    number, cells = table.rows[-1]
    labels = [cell for cell in cells if isinstance(cell, str) and cell.strip()]
    if not labels or plain(labels[0]) not in layout.TOTALS:
        return None
    quantity = table.cells("quantity")[-1]
    table.drop_last_row()
    return number, quantity


def check_total(
    table: Table,
    read: Callable[[object], int],
    stated: tuple[int, object] | None,
    quantities: Iterable[int | None],
    column: str = "quantity",
) -> None:
    if stated is None or table.problems:
        return
    (number, cell), total = stated, sum(filter(None, quantities))
    try:
        if cell is not None and not isinstance(cell, Unreadable) and read(cell) != total:
            raise ValueError(f"looks like a total, but the rows above it add up to {total}")
    except ValueError as error:
        table.note(number, column, error)


def _check_terms(table: Table, lines: list[BookLine], terms: Terms) -> None:
    unreadable = table.problems.rows
    for line in lines:
        if line.row not in unreadable:
            for fault in offer_faults(terms, line.quantity, line.price):
                table.note(line.row, fault.field, f"{fault.detail} (rule {fault.rule})")


def _check_times_compare(table: Table, times: list[datetime | time | None]) -> None:
    kinds = [(type(value), value.tzinfo is None) if value else None for value in times]
    first = next(filter(None, kinds), None)
    for (number, _), kind in zip(table.rows, kinds, strict=True):
        if kind not in (None, first):
            table.note(number, "time", "give a date or an offset with every time, or with none")
