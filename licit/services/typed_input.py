"""Reading what a person types or pastes, by the same rules as the cells of a file."""

import re
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from domain.core.phrases import Invalid
from infrastructure.files.book import HEADINGS, NON_COMPETITIVE
from infrastructure.files.numbers import Numbers, unclear_in
from infrastructure.files.rows import MAX_COLUMNS
from infrastructure.files.table import Columns, plain
from infrastructure.files.text import quoted
from infrastructure.files.times import read_time

PASTED_COLUMNS = Columns(HEADINGS, ("quantity",))
CELL_BREAK = re.compile("[\t;]")
_BY_DECIMAL_MARK = {".": Numbers((), ",", None), ",": Numbers((), ";", None)}


def quantity(text: str, decimal_mark: str = ".") -> int:
    """Like the other readers, it raises a `ValueError` that says what is wrong."""
    return _BY_DECIMAL_MARK[decimal_mark].quantity(text)


def number(text: str, decimal_mark: str = ".") -> Decimal:
    return _BY_DECIMAL_MARK[decimal_mark].price(text)


def money(text: str, decimal_mark: str) -> Decimal:
    """A sum, or a share's price. It may be in the thousands, so no language settles 1,010."""
    if unclear := unclear_in(text):
        fraction = Decimal(unclear.replace(",", "."))
        raise Invalid(
            "{cell} is ambiguous: it may be {whole} or {fraction}; type it as one of these",
            cell=quoted(text),
            whole=re.sub("[.,]", "", unclear),
            fraction=Decimal(unmistakable(Decimal(f"{fraction.normalize():f}"))),
        )
    return number(text, decimal_mark)


def unmistakable(number: Decimal) -> str:
    """With a point, and with a fourth decimal where three could be taken for thousands."""
    text = format(number, "f")
    return f"{text}0" if unclear_in(text) else text


def moment(text: str, day: date) -> datetime:
    """A time without a date is on that day."""
    read = read_time(text, day)
    assert isinstance(read, datetime)
    return read


class Pasted(NamedTuple):
    number: int
    cells: dict[str, str]
    unread: int | None
    """The first column, from 1, that holds something and means nothing."""


def pasted_rows(text: str, quote: str) -> Iterator[Pasted]:
    """Quantity, price, perhaps the account and the ISIN given, unless a heading says otherwise."""
    columns = {"quantity": 0, quote: 1, "account": 2, "in_exchange": 3}
    lines = ((n, line) for n, line in enumerate(text.splitlines(), 1) if line.strip())
    for place, (number, line) in enumerate(lines):
        cells = CELL_BREAK.split(line.rstrip("\t; "), MAX_COLUMNS)
        if place == 0 and not PASTED_COLUMNS.missing_in(cells):
            columns = dict(PASTED_COLUMNS.found_in(cells))
            continue
        read = {name: _cell(cells[index]) for name, index in columns.items() if index < len(cells)}
        filled = (index for index, cell in enumerate(cells) if cell.strip())
        yield Pasted(number, read, next((i + 1 for i in filled if i not in columns.values()), None))


def _cell(text: str) -> str:
    return "" if plain(text) in NON_COMPETITIVE else text.strip()
