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
from infrastructure.files.table import Row, Unreadable
from infrastructure.files.text import MEGABYTE

MAX_UNPACKED_MEGABYTES = 400
MAX_COLUMNS = 200
EXCEL_ROWS = 1_048_576
MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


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
    carried: dict[int, tuple[int, object]] = {}
    for number in range(1, EXCEL_ROWS + 1):
        with _reading(path):
            cells = next(rows, None)
            if cells is None:
                return
            values = [_value(cell, (number, i) in formulas) for i, cell in enumerate(cells)]
        values += [None] * (max(carried, default=-1) + 1 - len(values))
        for column, (last, value) in carried.items():
            if number <= last:
                values[column] = value
        for column, last in merges.get(number, ()):
            if column < len(values):
                carried[column] = last, values[column]
        yield number, values


def _cells(sheet: Any) -> Iterator[Any]:
    # Some programs write the sheet's size wrongly, and trusting it would drop rows.
    sheet.reset_dimensions()
    return (cells[:MAX_COLUMNS] for cells in sheet.iter_rows())


def _merges(xml: bytes) -> dict[int, list[tuple[int, int]]]:
    """For each row, the columns in which a cell is merged downwards, and to which row."""
    merges: dict[int, list[tuple[int, int]]] = {}
    for reference in MERGE.findall(xml):
        column, first, _, last = range_boundaries(reference.decode())
        if column and first and last and last > first:
            merges.setdefault(first, []).append((column - 1, last))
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
    return Decimal(f"{value * 100:.15g}") if shown_as_percent else number
