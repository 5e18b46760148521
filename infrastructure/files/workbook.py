"""The rows of an xlsx workbook, with the values that its user sees."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any, cast

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from infrastructure.errors import InputError
from infrastructure.files.number_formats import NumberFormat
from infrastructure.files.rows import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_MEGABYTES,
    Merged,
    MergedAcross,
    Row,
    Unreadable,
)
from infrastructure.files.text import MEGABYTE
from infrastructure.files.workbook_parts import Parts

MERGE = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=.([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})")
Cell = dict[str, Any]


def sheets(data: bytes, path: Path, unpacked_mb: int) -> dict[str, Iterator[Row]]:
    """The visible sheets by name."""
    with _reading(path):
        book = _Workbook(data, path, unpacked_mb)
        return {
            sheet.name: book.rows(part.target)
            for sheet, part in book.reader.parser.find_sheets()
            if sheet.state == "visible" and "chartsheet" not in part.Type
        }


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # A damaged file makes openpyxl raise errors of every kind.
        raise InputError(f"{path}: cannot be read as an xlsx workbook") from error


class _Workbook:
    """The steps of `load_workbook` that cells need. Its own rows drop a cell that is out of order,
    and show a formula that was never worked out as empty, which in a price means non-competitive.
    """

    def __init__(self, data: bytes, path: Path, unpacked_mb: int) -> None:
        self.path, self.parts = path, Parts(data, path, unpacked_mb)
        self.reader: Any = ExcelReader(io.BytesIO(data), keep_links=False)
        self.reader.archive = cast(Any, self.parts)
        self.reader.read_manifest()
        self.reader.read_workbook()
        self.reader.read_strings()
        apply_stylesheet(self.reader.archive, self.reader.wb)
        self.formats: dict[int, NumberFormat] = {}
        self.cells = self.characters = 0

    def rows(self, part: str) -> Iterator[Row]:
        book = self.reader.wb
        with _reading(self.path):
            xml = self.parts.open(part)
            merges = _merges(xml.getvalue())
        dates = book.epoch, book._date_formats, book._timedelta_formats
        rows = _Parser(xml, self.reader.shared_strings, True, *dates).parse()
        covered: dict[int, tuple[int, object]] = {}
        above = 0
        while True:
            with _reading(self.path):
                if (row := next(rows, None)) is None:
                    return
                number, values = row[0], self._values(row[1])
            if number <= above:
                raise InputError(f"{self.path}: is damaged: row {number} is out of its place")
            above = number
            # A row with nothing of its own may be the lower part of the one above, and stays empty.
            if values:
                covered = {column: cover for column, cover in covered.items() if cover[0] >= number}
                for first, (end, last_row) in merges.get(number, {}).items():
                    if first < len(values) and (value := values[first]) is not None:
                        across = last_row, MergedAcross(value)
                        covered[first] = last_row, Merged(value)
                        covered |= dict.fromkeys(range(first + 1, end), across)
                yield number, self._counted(_with_merged(values, covered))

    def _values(self, cells: list[Cell]) -> list[object]:
        filled = {c["column"]: self._value(c) for c in cells if c["column"] <= MAX_COLUMNS}
        return [filled.get(column) for column in range(1, max(filled, default=0) + 1)]

    def _value(self, cell: Cell) -> object:
        value = cell["value"]
        if cell["data_type"] == "e":
            return Unreadable(f"holds the error {value}")
        if value is None:
            return Unreadable(
                "holds a formula with no stored result; open and save the file in Excel"
            )
        if type(value) not in (int, float):
            return value
        # Excel shows 15 digits. What lies beyond them is the noise of binary fractions.
        number = Decimal(f"{value:.15g}" if isinstance(value, float) else value)
        return self._format(cell["style_id"] or 0).shown(number)

    def _format(self, style: int) -> NumberFormat:
        book = self.reader.wb
        id = book._cell_styles[style].numFmtId
        if id not in self.formats:
            own = id - BUILTIN_FORMATS_MAX_SIZE
            code = book._number_formats[own] if own >= 0 else BUILTIN_FORMATS.get(id, "")
            self.formats[id] = NumberFormat(code)
        return self.formats[id]

    def _counted(self, values: list[object]) -> list[object]:
        """Any number of cells can show one long text, so the file's size says little."""
        self.cells += len(values)
        self.characters += sum(len(str(value)) for value in values if value)
        if self.cells > MAX_CELLS:
            raise InputError(f"{self.path}: has more than the limit of {MAX_CELLS:,} cells")
        if self.characters > MAX_MEGABYTES * MEGABYTE:
            raise InputError(
                f"{self.path}: shows more than the limit of {MAX_MEGABYTES} MB of text"
            )
        return values


class _Parser(WorkSheetParser):
    def parse_row(self, row: Any) -> tuple[int, list[Cell]]:
        """Only the cells with a value, an error, or a formula that has no result."""
        number, cells = super().parse_row(row)
        return number, [
            cell
            for cell, element in zip(cells, row, strict=True)
            if cell["value"] is not None
            or cell["data_type"] == "e"
            or (cell["data_type"] == "n" and element.find(FORMULA_TAG) is not None)
        ]


def _with_merged(values: list[object], covered: dict[int, tuple[int, object]]) -> list[object]:
    values += [None] * (max(covered, default=0) + 1 - len(values))
    for column, (_, value) in covered.items():
        if values[column] is None:
            values[column] = value
    return values


def _merges(xml: bytes) -> dict[int, dict[int, tuple[int, int]]]:
    """By the row and the column's index at which they start: their columns' end and last row."""
    merges: dict[int, dict[int, tuple[int, int]]] = {}
    for reference in MERGE.findall(xml):
        left, top, right, bottom = range_boundaries(reference.decode())
        if left and top and right and bottom:
            merges.setdefault(top, {})[left - 1] = min(right, MAX_COLUMNS), bottom
    return merges
