"""Figures that a heading, a title or a cell's format says are in other units than ours."""

import re
from collections.abc import Iterator, Sequence

from infrastructure.files.rows import Merged, MergedAcross, Percentage, WithUnit
from infrastructure.files.table import Table
from infrastructure.files.text import quoted

SCALE = (
    r"ezer(?:ben|db|darab\w*)?|milli(?:ons?|[oó]\w*|[aá]rd\w*)|mrd|thousands?|billions?"
    r"|bn|mn|mio|mln|[emk] ?db|[em] ?ft|[x×] ?1[ .,]?000|['’]000|000s"
)
MONEY = r"ft|forint\w*|huf|eur|euró\w*|usd|€|\$"
PIECES, PRICES = ("quantity", "peak", "minimum"), ("price", "yield", "stop")


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\w)(?:{words})(?!\w)", re.IGNORECASE)


NOT_PIECES = _any_of(rf"{SCALE}|{MONEY}|x?1?000s?|lots?|[km](?=[)\]])")
NOT_A_PRICE = _any_of(rf"{SCALE}|bps?|basis points?|bázispont\w*|fill[eé]r\w*|cents?")
SCALED = _any_of(SCALE)
# "HUF 10 billion" and "240 ezer db" are figures of their own, and say nothing of the table's.
FIGURE = re.compile(rf"(?<![\w'’×])(?<![x×] )[0-9][0-9 .,]*(?:{SCALE})(?!\w)", re.IGNORECASE)
IN_MONEY = _any_of(MONEY)
BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
PERCENT = re.compile(r"(?<![0-9])(?<![0-9] )%")
LONGEST = 200


def check_units(table: Table, pieces: Sequence[str] = PIECES) -> None:
    for name in pieces:
        _check_headings(table, name, NOT_PIECES, "should count single pieces")
        if table.delimiter is None:
            _check_formats(table, name)
    for name in PRICES:
        _check_headings(table, name, NOT_A_PRICE, "should give the figure itself, not scaled")
    for number, cells in table.above:
        title = _title(table, cells)
        of_another_column = IN_MONEY.search(title) and table.unread_headings()
        if SCALED.search(FIGURE.sub("", title)) and not of_another_column:
            table.note(number, pieces[0], f"{quoted(title)} should count single pieces")


def is_headed_in_percent(table: Table, name: str) -> bool:
    return any(PERCENT.search(heading) for _, heading in _headings_over(table, name))


def _headings_over(table: Table, name: str) -> Iterator[tuple[int, str]]:
    """A column's own heading and whatever stands above it, titles aside, with their rows."""
    if (index := table.columns.get(name)) is not None:
        for number, cells in (*table.above, table.header):
            if index < len(cells) and not (number < table.header[0] and _title(table, cells)):
                yield number, _text(cells[index])


def _check_headings(table: Table, name: str, other_unit: re.Pattern[str], problem: str) -> None:
    noted = set()
    for number, heading in _headings_over(table, name):
        said = heading
        if number < table.header[0]:
            # It may be a fact about the auction, such as "Currency | HUF" or "Offered | 1000".
            said = FIGURE.sub("", heading)
            said = " ".join([*SCALED.findall(said), *BRACKETS.findall(said)])
        if other_unit.search(said) and heading not in noted:
            noted.add(heading)
            table.note(number, name, f"{quoted(heading)} {problem}")


def _check_formats(table: Table, name: str) -> None:
    for (number, _), cell in zip(table.rows, table.cells(name), strict=True):
        if isinstance(cell, Percentage):
            table.note(number, name, "is formatted as a percentage; it should count single pieces")
        elif isinstance(cell, WithUnit) and NOT_PIECES.search(cell.unit):
            problem = f"is formatted as {quoted(cell.unit)}; it should count single pieces"
            table.note(number, name, problem)


def _title(table: Table, cells: Sequence[object]) -> str:
    """The text of a row that has only one, which starts at the table's left edge."""
    own = [(i, c) for i, c in enumerate(cells) if not isinstance(c, MergedAcross) and _text(c)]
    is_title = len(own) == 1 and own[0][0] <= min(table.columns.values())
    return _text(own[0][1]) if is_title else ""


def _text(cell: object) -> str:
    if isinstance(cell, MergedAcross | Merged):
        cell = cell.left if isinstance(cell, MergedAcross) else cell.value
    return "" if cell is None else " ".join(str(cell)[:LONGEST].split())
