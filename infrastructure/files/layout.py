"""Books whose cells can each be read, but which would not then mean what their author meant."""

import re
from collections.abc import Sequence

from infrastructure.files.rows import Merged, Percentage, Unreadable
from infrastructure.files.table import Table, plain
from infrastructure.files.text import quoted
from infrastructure.files.units import check_units, is_headed_in_percent

TOTALS = {
    *("total", "subtotal", "grandtotal", "sum"),
    *("osszesen", "osszeg", "reszosszeg", "mindosszesen", "vegosszeg"),
}
NUMBER = re.compile(r"[-−–(]?[0-9][0-9\s.,]*[%)]?")
# What is left when a comma inside a number has ended its cell.
SPLIT_QUANTITY = re.compile(r"[0-9]{1,3},[0-9]{3}")
SPLIT_PRICE = re.compile(r"[-−–]?[0-9 ]+,[0-9]+")
DATED = re.compile(r"[0-9]+[-./] ?[0-9]+[-./]")


def check(table: Table, quote: str, no_price: str = "NC", or_else: str | None = None) -> None:
    """`no_price` is the word that says that a price is left out on purpose.

    `or_else` is a column that a row may fill in place of the `quote`.
    """
    check_units(table)
    _check_subtotals(table)
    if quote in table.columns:
        _check_stray_prices(table, quote, no_price, or_else)
    _check_days(table)
    if table.delimiter == ",":
        _check_split(table, "quantity", SPLIT_QUANTITY)
        for name in (quote, or_else):
            if name in table.columns:
                _check_split(table, name, SPLIT_PRICE)
    elif table.delimiter is None:
        _check_merged(table, "quantity")


def check_counts(table: Table, names: Sequence[str]) -> None:
    """For a table that has no prices, and whose counts are in these columns."""
    check_units(table, names)
    for name in names:
        if table.delimiter == ",":
            _check_split(table, name, SPLIT_QUANTITY)
        elif table.delimiter is None:
            _check_merged(table, name)


def check_amounts(table: Table, names: Sequence[str]) -> None:
    """For a table that has no quantities. These columns hold sums of money, and no percentages."""
    for name in names:
        if table.delimiter == ",":
            _check_split(table, name, SPLIT_PRICE)
        problem = "should be in the units of the price, and not a percentage"
        if is_headed_in_percent(table, name):
            table.note(table.header[0], name, problem)
        for (number, _), cell in zip(table.rows, table.cells(name), strict=True):
            if isinstance(cell, Percentage) or "%" in str(cell):
                table.note(number, name, problem)


def _text_at(cells: Sequence[object], index: int) -> str:
    cell = cells[index] if 0 <= index < len(cells) else None
    return "" if cell is None or isinstance(cell, Unreadable) else str(cell).strip()


def _check_subtotals(table: Table) -> None:
    """Excel's subtotals are named after their group, and have a quantity but no price."""
    dealers = table.cells("dealer")
    labels = {
        name
        for name in set(dealers)
        if isinstance(name, str) and TOTALS & {plain(name), plain(name.split()[-1])}
    }
    for (number, _), name in zip(table.rows, dealers, strict=True):
        if name in labels:
            table.note(number, "dealer", f"{quoted(name)} looks like a subtotal; remove the row")


def _check_stray_prices(table: Table, quote: str, no_price: str, or_else: str | None) -> None:
    """An empty price means any price, unless the figure has only gone one column astray."""
    _, header = table.header
    own = table.columns[quote]
    places = {index for index in (own - 1, own + 1) if not _text_at(header, index)}
    places |= {table.columns.get(name, own) for name in {"price", "yield"} - {or_else}} - {own}
    for (number, cells), price in zip(table.rows, table.cells(quote), strict=True):
        if price is None:
            for stray in filter(NUMBER.fullmatch, (_text_at(cells, index) for index in places)):
                problem = f"is empty, but {quoted(stray)} stands in another column"
                table.note(number, quote, f"{problem}; give the {quote}, or write {no_price}")


def _check_days(table: Table) -> None:
    """Times of day put rows in order only within one day."""
    number, header = table.header
    if "time" not in table.columns:
        return
    for index, heading in enumerate(header):
        if plain(heading) in ("date", "datum"):
            days = {_text_at(cells, index) for _, cells in table.rows} - {""}
            if len(days) > 1 and any(t and not DATED.match(str(t)) for t in table.cells("time")):
                problem = f"{quoted(heading)} holds several days; put the date in each time"
                table.note(number, "time", problem)


def _check_split(table: Table, name: str, halves: re.Pattern[str]) -> None:
    """Empty cells at the end of a row can hide that it has one too many."""
    _, header = table.header
    index = table.columns[name]
    next_is_unnamed = not _text_at(header, index + 1)
    for number, cells in table.rows:
        if next_is_unnamed or len(cells) > len(header):
            joined = f"{_text_at(cells, index)},{_text_at(cells, index + 1)}"
            if halves.fullmatch(joined):
                problem = f"{quoted(joined)} may be one number or two cells"
                table.note(number, name, f"{problem}; put a number with a comma in quotes")


def _check_merged(table: Table, name: str) -> None:
    index = table.columns[name]
    for number, cells in table.rows:
        if index < len(cells) and isinstance(cells[index], Merged):
            table.note(number, name, "is merged with the cell above; give each row its own")
