"""A table with named columns, somewhere in a CSV file or a workbook."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, compress, islice
from pathlib import Path
from typing import TypeVar

from infrastructure.errors import InputError
from infrastructure.files.problems import Problems
from infrastructure.files.rows import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_MEGABYTES,
    MAX_UNPACKED,
    Merged,
    Row,
)
from infrastructure.files.text import HEADER_LINES, decode, lines_of, quoted, read_bytes
from infrastructure.progress import Track

T = TypeVar("T")
MAX_LINE = 100_000
DELIMITERS = ",;\t|"
LONG_LINE = re.compile(rf"^.{{{MAX_LINE + 1}}}", re.MULTILINE)
MARKUP = re.compile(rb"(?:\xef\xbb\xbf)?\s{0,100}<(?:\?xml|!doctype|html|table)", re.IGNORECASE)
# No decoded text holds this. Put after the last line, it shows a quotation that runs to the end.
END = "\0"


def plain(heading: object) -> str:
    """A heading without its case, accents, punctuation and bracketed unit."""
    text = re.sub(r"(?s)\(.*?\)|\[.*?\]", "", str(heading)[:200]).replace("#", "no")
    return "".join(c for c in unicodedata.normalize("NFKD", text).casefold() if c.isalnum())


class Columns:
    def __init__(
        self,
        headings: Mapping[str, str],
        required: Sequence[str],
        stand_ins: Mapping[str, str] | None = None,
    ) -> None:
        """Each column's other headings come separated by commas."""
        self.required = required
        self.stand_ins = stand_ins or {}
        self.names = {
            plain(heading): name
            for name, others in headings.items()
            for heading in (name, *filter(None, others.split(",")))
        }

    def found_in(self, cells: Sequence[object]) -> list[tuple[str, int]]:
        headings = enumerate(cells[:MAX_COLUMNS])
        named = ((self.names.get(plain(cell)), index) for index, cell in headings if cell)
        found = [(name, index) for name, index in named if name]
        absent = {other: name for name, other in self.stand_ins.items() if name not in dict(found)}
        return [(absent.get(name, name), index) for name, index in found]

    def missing_in(self, cells: Sequence[object]) -> list[str]:
        found = dict(self.found_in(cells))
        return [name for name in self.required if name not in found]


@dataclass
class Table:
    delimiter: str | None
    """None in a workbook."""
    above: list[Row]
    """The titles and upper headings."""
    header: Row
    columns: dict[str, int]
    problems: Problems
    rows: list[Row] = field(default_factory=list)
    _cells: dict[str, list[object]] = field(default_factory=dict)

    def cells(self, name: str) -> list[object]:
        """A column, with text stripped, and None for an empty cell."""
        if name not in self._cells:
            self._cells[name] = self._column(self.columns.get(name))
        return self._cells[name]

    def drop_last_row(self) -> None:
        self.rows.pop()
        self._cells.clear()

    def keep_rows(self, wanted: Sequence[bool]) -> None:
        self.rows = list(compress(self.rows, wanted))
        self._cells.clear()

    def _column(self, index: int | None) -> list[object]:
        if index is None:
            return [None] * len(self.rows)
        cells = (cells[index] if index < len(cells) else None for _, cells in self.rows)
        if not self.delimiter:
            cells = (cell.value if isinstance(cell, Merged) else cell for cell in cells)
        return [cell.strip() or None if isinstance(cell, str) else cell for cell in cells]

    def note(self, row: int, column: str | None, problem: object) -> None:
        self.problems.note([f"row {row}{f', {column}' if column else ''}: {problem}"], row)

    def unread_columns(self, *unused: str) -> list[str]:
        """By heading, or else by number. `unused` are known ones that this reading leaves out."""
        header = self.header[1]
        nameless = {
            index
            for index in range(max((len(cells) for _, cells in self.rows), default=0))
            if _empty(header[index : index + 1])
        }
        filled = {
            index
            for _, cells in (self.rows if nameless else ())
            for index, cell in enumerate(cells)
            if index in nameless and not _empty([cell])
        }
        return [
            *self.unread_headings(),
            *(quoted(header[self.columns[name]]) for name in unused if any(self.cells(name))),
            *(
                f"number {index + 1}, which has no heading,"
                for index in sorted(filled)[:MAX_COLUMNS]
            ),
        ]

    def unread_headings(self) -> list[str]:
        known = set(self.columns.values())
        headings = (cell for index, cell in enumerate(self.header[1]) if index not in known)
        return [quoted(heading) for heading in headings if heading and str(heading).strip()]


def read_table(path: Path, wanted: Columns, track: Track = iter) -> Table:
    return table_in(read_bytes(path, MAX_MEGABYTES), path, wanted, track)


def at_most(most: int, path: Path) -> Track:
    """For `table_in`. It bounds the rows under the header, empty ones too."""

    def bounded(rows: Iterable[T]) -> Iterator[T]:
        for number, row in enumerate(rows):
            if number == most:
                raise InputError(f"{path}: has more than the limit of {most:,} rows")
            yield row

    return bounded


def table_in(
    data: bytes, path: Path, wanted: Columns, track: Track = iter, unpacked_mb: int = MAX_UNPACKED
) -> Table:
    """`path` only names the data in messages."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or locked Excel file; save it as plain xlsx or CSV")
    if MARKUP.match(data):
        raise InputError(f"{path}: is XML or a web page; save it as plain xlsx or CSV")
    if workbook := data.startswith(b"PK\x03\x04"):
        from infrastructure.files.workbook import sheets  # openpyxl is slow to import

        readings = sheets(data, path, unpacked_mb)
    else:
        readings = _csv_readings(decode(data, path), path)

    tried = {name: _up_to_header(rows, wanted) for name, rows in readings.items()}
    usable = [name for name, rows in tried.items() if not wanted.missing_in(rows[-1][1])]
    if not usable:
        raise _no_header(path, wanted, (rows[-1] for rows in tried.values()))
    if workbook and len(usable) > 1:
        raise InputError(f"{path}: the sheets {', '.join(map(quoted, usable))} all fit; keep one")
    *above, header = tried[usable[0]]
    columns = _one_of_each(path, wanted, *header)
    table = Table(None if workbook else usable[0], above, header, columns, Problems(path))
    needed = max(columns[name] for name in wanted.required) + 1
    try:
        _collect(table, header[1], needed, track(readings[usable[0]]))
    except _BrokenCsv as error:
        table.note(error.row, None, f"cannot be read as CSV: {error}")
    return table


def _csv_readings(text: str, path: Path) -> dict[str, Iterator[Row]]:
    """By delimiter. The right one is that which finds the header.

    `csv.Sniffer` looks for regular lines instead. It gives up on a title above a short table, and
    takes the decimal comma for the delimiter under the heading `price (HUF, net)`.
    """
    if long := LONG_LINE.search(text):
        number = text.count("\n", 0, long.start()) + 1
        raise InputError(
            f"{path}: row {number}: is longer than the limit of {MAX_LINE:,} characters"
        )
    if sum(map(text.count, DELIMITERS)) > MAX_CELLS:
        raise InputError(f"{path}: has more than the limit of {MAX_CELLS:,} cells")
    return {delimiter: _csv_rows(text, delimiter) for delimiter in DELIMITERS}


class _BrokenCsv(Exception):
    def __init__(self, row: int, why: object) -> None:
        super().__init__(why)
        self.row = row


def _csv_rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(chain(lines_of(text), [END]), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells == [END]:
                return
            if reader.line_num > number and (END in cells[-1] or _swallows_rows(cells, delimiter)):
                raise csv.Error("a quotation mark is not closed")
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise _BrokenCsv(number, error) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell that runs over several lines holds what look like rows of their own."""
    lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(line.count(delimiter) >= max(len(cells) - 1, 2) for line in lines)


def _up_to_header(rows: Iterator[Row], wanted: Columns) -> list[Row]:
    """The rows that end with the header, or else the one row that is most like a header."""
    seen: list[Row] = []
    try:
        for row in islice((row for row in rows if not _empty(row[1])), HEADER_LINES):
            seen.append(row)
            if not wanted.missing_in(row[1]):
                return seen
    except _BrokenCsv:
        pass  # This may be the wrong delimiter. If none fits, the header is what is missing.
    return [min([(0, ()), *seen], key=lambda row: len(wanted.missing_in(row[1])))]


def _no_header(path: Path, wanted: Columns, nearest: Iterable[Row]) -> InputError:
    number, header = min(nearest, key=lambda row: len(wanted.missing_in(row[1])), default=(0, ()))
    needed = ", ".join(wanted.required)
    if not number:
        return InputError(f"{path}: has no header row with the columns {needed}")
    missing = " or ".join(wanted.missing_in(header))
    return InputError(f"{path}: row {number}: has no column for {missing}; it needs {needed}")


def _one_of_each(
    path: Path, wanted: Columns, number: int, header: Sequence[object]
) -> dict[str, int]:
    found = wanted.found_in(header)
    columns, problems = {}, []
    for name in dict(found):
        indexes = [index for other, index in found if other == name]
        exact = [index for index in indexes if plain(header[index]) == plain(name)]
        if len(exact or indexes) > 1:
            headings = " and ".join(quoted(header[index]) for index in exact or indexes)
            problems.append(
                f"{path}: row {number}: {headings} could each be the {name}; "
                "keep one, and put tables that stand side by side under each other"
            )
        columns[name] = (exact or indexes)[0]
    if problems:
        raise InputError(problems)
    return columns


def _collect(table: Table, header: Sequence[object], needed: int, rows: Iterable[Row]) -> None:
    width = max(index for index, cell in enumerate(header) if not _empty([cell])) + 1
    for row in rows:
        number, cells = row
        if _empty(cells) or cells == header:
            continue
        if table.delimiter and len(cells) > len(header) and not _empty(cells[width:]):
            hint = "; put a number with a comma in quotes" if table.delimiter == "," else ""
            table.note(number, None, f"has {len(cells)} cells, but the header has {width}{hint}")
        elif table.delimiter and len(cells) < needed:
            # A file that was cut short must not turn a priced counteroffer into another kind.
            hint = f"; an empty cell needs its {table.delimiter!r} too"
            table.note(number, None, f"has only {len(cells)} of the header's {width} cells{hint}")
        else:
            table.rows.append(row)


def _empty(cells: Sequence[object]) -> bool:
    for cell in cells:
        if cell is not None and (not isinstance(cell, str) or cell.strip()):
            return False
    return True
