"""Counteroffers that are pasted from a spreadsheet, one in each row."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from domain.core.phrases import Phrase, phrase
from infrastructure.files.book import HEADINGS, NON_COMPETITIVE, REFERENCE_HEADINGS
from infrastructure.files.rows import MAX_COLUMNS
from infrastructure.files.table import Columns, plain
from infrastructure.files.text import quoted
from infrastructure.files.units import NOT_A_PRICE, NOT_PIECES

CELL_BREAK = re.compile("[\t;]")
MORE_HEADINGS = {
    "quantity": "Bid quantity, Pieces, Ajánlati mennyiség, Darab",
    "price": "Bid price, Offer price, Net price, Clean price, Ajánlati ár, Nettó ár",
    "yield": "Bid yield, Offer yield, Ajánlati hozam",
    "account": "Trading account, Account number, Kereskedési számla",
    "in_exchange": "Given in exchange",
    "mifid.client": "Client, Client code, Ügyfél, Ügyfélkód",
    "reference": REFERENCE_HEADINGS,
}
COLUMNS = Columns(
    {n: f"{HEADINGS.get(n, '')},{MORE_HEADINGS.get(n, '')}" for n in HEADINGS | MORE_HEADINGS}, ()
)
OF_A_BOOK_FILE = ("id", "dealer", "time")
"""The venue gives these itself."""
OTHER_UNITS = {"quantity": NOT_PIECES, "price": NOT_A_PRICE, "yield": NOT_A_PRICE}


@dataclass
class Pasted:
    number: int
    cells: dict[str, str] = field(default_factory=dict)
    """By the names of the ticket's fields. A row of headings has none."""
    problems: list[Phrase] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    """The headings of cells that are understood, and have no part in the counteroffer."""


def pasted_rows(text: str, quote: str) -> Iterator[Pasted]:
    """Quantity, price, perhaps the account and the ISIN given, until headings say otherwise."""
    columns: dict[int, str] = dict(enumerate(("quantity", quote, "account", "in_exchange")))
    headings: Sequence[str] = ()
    for number, line in enumerate(text.splitlines(), 1):
        cells = [cell.strip() for cell in CELL_BREAK.split(line.rstrip("\t; "), MAX_COLUMNS)]
        if not any(cells):
            continue
        # An account may be called "Client", but its row has a quantity.
        if not any(cell[:1].isdigit() for cell in cells) and (found := COLUMNS.found_in(cells)):
            columns, headings = {index: name for name, index in found}, cells
            yield Pasted(number, problems=list(_heading_problems(headings, columns)))
        else:
            yield _row(number, cells, columns, headings, quote)


def _heading_problems(headings: Sequence[str], columns: dict[int, str]) -> Iterator[Phrase]:
    taken = set()
    for index, heading in enumerate(headings):
        name, shown = columns.get(index, ""), quoted(heading)
        if heading and not name:
            yield phrase("the column {name} is not understood; rename or remove it", name=shown)
        elif name and name in taken:
            yield phrase("the column {name} repeats an earlier one; keep one of them", name=shown)
        elif name in OTHER_UNITS and OTHER_UNITS[name].search(heading[:200]):
            yield phrase(
                "the column {name} is in another unit; give single pieces and unscaled prices",
                name=shown,
            )
        taken.add(name)


def _row(
    number: int, cells: list[str], columns: dict[int, str], headings: Sequence[str], quote: str
) -> Pasted:
    row, named = Pasted(number, {"quantity": ""}), dict(enumerate(headings))
    has_quote = any(cell and columns.get(index) == quote for index, cell in enumerate(cells))
    for index, cell in enumerate(cells):
        name = columns.get(index)
        is_figure = name in ("price", "yield")
        if not cell or (is_figure and plain(cell) in NON_COMPETITIVE):
            continue
        if name in OF_A_BOOK_FILE or (is_figure and name != quote and has_quote):
            row.unused.append(named[index])
        elif name:
            row.cells[name] = cell
        elif not (named.get(index) or row.problems):
            row.problems.append(
                phrase("column {number} is no part of a counteroffer; remove it", number=index + 1)
            )
    return row
