"""Writing a table of any length as CSV or xlsx, a row at a time."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any, BinaryIO

from projections.core.cells import as_cell, as_text

EXCEL_ROWS, EXCEL_DIGITS = 1_048_576, 15
Rows = Iterable[Sequence[object]]


class _Echo:
    """With this as its file, a CSV writer returns each line."""

    write = staticmethod(str.encode)


def write_table(file: BinaryIO, format: str, name: str, columns: Sequence[str], rows: Rows) -> int:
    """As `csv` or `xlsx`. Returns the number of sheets."""
    if format == "xlsx":
        return write_xlsx(file, name, columns, rows)
    file.writelines(csv_lines(columns, rows))
    return 1


def csv_lines(columns: Sequence[str], rows: Rows) -> Iterator[bytes]:
    line = csv.writer(_Echo(), lineterminator="\n").writerow
    yield line(columns)
    yield from (line(map(as_cell, row)) for row in rows)


def write_xlsx(
    file: BinaryIO, title: str, columns: Sequence[str], rows: Rows, most_rows: int = EXCEL_ROWS
) -> int:
    """A full sheet goes on in the next, under the same header. Returns the number of sheets."""
    from openpyxl import Workbook  # It is slow to import.

    workbook = Workbook(write_only=True)

    def new_sheet(name: str) -> Any:
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "A2"
        sheet.append(list(columns))
        return sheet

    sheet = new_sheet(title)
    try:
        for number, row in enumerate(rows):
            full, place = divmod(number, most_rows - 1)
            if full and not place:
                sheet = new_sheet(f"{title} {full + 1}")
            sheet.append([_cell(sheet, value) for value in row])
    finally:
        # Also after a failure: only saving removes the temporary files that hold the rows.
        workbook.save(file)
    return len(workbook.worksheets)


def _cell(sheet: Any, value: object) -> object:
    """Excel would round a long number and drop a time's microseconds, so those are text."""
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, int | Decimal) and len(Decimal(value).as_tuple().digits) <= EXCEL_DIGITS:
        return value
    text = as_text(value)
    if not text.startswith(("=", "#")):
        return text
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"  # openpyxl has taken it for a formula or an error.
    return cell
