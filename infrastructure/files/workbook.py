"""The rows of an xlsx workbook, with the values that its user sees."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from infrastructure.errors import InputError
from infrastructure.files.table import MAX_COLUMNS, Merged, Percentage, Row, Unreadable
from infrastructure.files.text import MEGABYTE

MAX_UNPACKED_MEGABYTES = 400
EXCEL_ROWS = 1_048_576
MERGE = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=.([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})")
FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
MERGED_ACROSS = Unreadable("is merged with the cell on its left")


def sheets(data: bytes, path: Path) -> dict[str, Iterator[Row]]:
    """The visible sheets by name."""
    with _reading(path):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_MEGABYTES * MEGABYTE:
            raise InputError(f"{path}: unpacks to more than {MAX_UNPACKED_MEGABYTES} MB")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        return {sheet.title: _rows(sheet, archive, data, path) for sheet in visible}


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # A damaged file makes openpyxl raise errors of every kind.
        raise InputError(f"{path}: cannot be read as an xlsx workbook") from error


def _rows(sheet: Any, archive: zipfile.ZipFile, data: bytes, path: Path) -> Iterator[Row]:
    with _reading(path):
        # Streaming shows a merged cell, or a formula that was never worked out, as empty. An
        # empty price means non-competitive, so both are looked for in the sheet's own XML.
        xml = archive.read(sheet._worksheet_path)
        merges = _merges(xml)
        formulas = _formulas(data, sheet.title) if FORMULA.search(xml) else {}
    rows = _cells(sheet)
    covered: dict[int, tuple[int, object]] = {}
    for number in range(1, EXCEL_ROWS + 2):
        with _reading(path):
            cells = next(rows, None)
            if cells is None:
                return
            values = [_value(cell, (number, i) in formulas) for i, cell in enumerate(cells)]
        for first, end, last_row in merges.get(number, ()):
            if first < len(values) and values[first] is not None:
                covered[first] = last_row, Merged(values[first])
                covered |= dict.fromkeys(range(first + 1, end), (last_row, MERGED_ACROSS))
        yield number, _with_merged(values, covered)
        covered = {column: cover for column, cover in covered.items() if cover[0] > number}
    raise InputError(f"{path}: has more than the limit of {EXCEL_ROWS:,} rows")


def _with_merged(values: list[object], covered: dict[int, tuple[int, object]]) -> list[object]:
    """A row with nothing of its own is the lower part of the one above, and stays empty."""
    if covered and any(value is not None for value in values):
        values += [None] * (max(covered) + 1 - len(values))
        for column, (_, value) in covered.items():
            if values[column] is None:
                values[column] = value
    return values


def _cells(sheet: Any) -> Iterator[Any]:
    # Some programs write the sheet's size wrongly, and trusting it would drop rows.
    sheet.reset_dimensions()
    return (cells[:MAX_COLUMNS] for cells in sheet.iter_rows())


def _merges(xml: bytes) -> dict[int, list[tuple[int, int, int]]]:
    """By the row in which they start: the slice of columns of merged cells, and their last row."""
    merges: dict[int, list[tuple[int, int, int]]] = {}
    for reference in MERGE.findall(xml):
        left, top, right, bottom = range_boundaries(reference.decode())
        if left and top and right and bottom:
            merges.setdefault(top, []).append((left - 1, min(right, MAX_COLUMNS), bottom))
    return merges


def _formulas(data: bytes, title: str) -> set[tuple[int, int]]:
    sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[title]
    return {
        (number, column)
        for number, cells in zip(range(1, EXCEL_ROWS + 1), _cells(sheet), strict=False)
        for column, cell in enumerate(cells)
        if cell.data_type == "f"
    }


def _value(cell: Any, is_formula: bool) -> object:
    value = cell.value
    if cell.data_type == "e":
        return Unreadable(f"holds the error {value}")
    if value is None and is_formula and cell.data_type == "n":
        return Unreadable("holds a formula with no stored result; open and save the file in Excel")
    if type(value) not in (int, float):
        return value
    # Excel shows 15 digits. What lies beyond them is the noise of binary fractions.
    number = Decimal(f"{value:.15g}" if isinstance(value, float) else value)
    shown_as_percent = "%" in re.sub(r'".*?"|\\.', "", cell.number_format or "")
    return Percentage(number.scaleb(2)) if shown_as_percent else number
