import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from infrastructure.errors import InputError
from infrastructure.files import workbook
from infrastructure.files.book import read_book

HEAD = ["dealer", "quantity", "price"]


def save(folder, rows, merges="", change=None, xml=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merges.split():
        book.active.merge_cells(cells)
    if change:
        change(book.active)
    path = folder / "book.xlsx"
    book.save(path)
    if xml:
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, data in parts.items():
                archive.writestr(name, data.replace(*xml))
    return path


def hide_row(sheet):
    sheet.auto_filter.ref = "A1:C3"
    sheet.row_dimensions[2].hidden = True


def percent(sheet):
    sheet["C2"].value, sheet["C2"].number_format = 0.999, "0.00%"


def copy(sheet):
    return sheet.parent.copy_worksheet(sheet)


def hidden_copy(sheet):
    copy(sheet).sheet_state = "hidden"


FIRST, SECOND = ["A", 10, 99.9], ["A", 5]
BOOK = [HEAD, FIRST, SECOND]


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (BOOK, {}),
        (BOOK, {"change": hide_row}),
        (BOOK, {"change": percent}),
        (BOOK, {"change": hidden_copy}),
        (BOOK, {"xml": (b"99.9", b"99.899999999999991")}),
        (BOOK, {"xml": (b"<v>99.9", b"<f>100-0.1</f><v>99.9")}),
        (BOOK, {"xml": (b'ref="A1:C3"', b'ref="A1"')}),
        ([["Title"], *BOOK], {"merges": "A1:C1"}),
        ([HEAD, FIRST, [None, 5]], {"merges": "A2:A3"}),
        ([HEAD, FIRST, [], SECOND], {"merges": "A2:A3 B2:B3 C2:C3"}),
        ([["dealer", "Bid"], [None, *HEAD[1:]], FIRST, SECOND], {"merges": "A1:A2 B1:C1"}),
        ([HEAD, ["A", "10 db", "99,9"], SECOND, ["Total", "=SUM(B2:B3)"]], {}),
    ],
)
def test_one_book_saved_in_many_ways(tmp_path, rows, options):
    book = read_book(save(tmp_path, rows, **options))
    assert [line[2:5] for line in book] == [("A", 10, Decimal("99.9")), ("A", 5, None)]


def test_a_merged_price_holds_for_each_row(tmp_path):
    book = read_book(save(tmp_path, BOOK, merges="C2:C3"))
    assert [line.price for line in book] == [Decimal("99.9")] * 2


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([HEAD, ["A", 1, "=1+1"]], {}, "row 2, price: .* no stored result"),
        ([HEAD, ["A", 1, "#N/A"]], {}, "row 2, price: holds the error"),
        ([HEAD, ["A", 1, date(2026, 5, 12)]], {}, "row 2, price: .* cell's format"),
        ([HEAD, ["A", True, 9]], {}, "row 2, quantity: .* not a number"),
        ([HEAD, ["A", 10**16, 9]], {}, "row 2, quantity: .* 15 digits"),
        ([HEAD, ["A", 1, None, 99]], {}, "row 2, price: is empty, but '99'"),
        ([HEAD, ["A", 1, None, 99]], {"merges": "C1:D1"}, "row 2, price: is empty"),
        (BOOK, {"merges": "B3:C3"}, "row 3, price: is merged"),
        (BOOK, {"merges": "B2:B3"}, "row 3, quantity: is merged"),
        (BOOK, {"change": copy}, "all fit"),
        (BOOK, {"xml": (b'state="visible"', b'state="hidden"')}, "no header row"),
        (BOOK, {"xml": (b"<sheetData>", b"<sheetData><")}, "cannot be read as an xlsx"),
        (BOOK, {"xml": (b"</sheetData>", b"")}, "cannot be read as an xlsx"),
    ],
)
def test_refused(tmp_path, rows, options, message):
    with pytest.raises(InputError, match=message):
        read_book(save(tmp_path, rows, **options))


def test_a_file_cut_short_is_refused(tmp_path):
    path = save(tmp_path, BOOK)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="cannot be read as an xlsx"):
        read_book(path)


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [("MAX_UNPACKED_MEGABYTES", 0, "unpacks to more"), ("EXCEL_ROWS", 2, "limit of 2 rows")],
)
def test_size_limits(tmp_path, monkeypatch, limit, value, message):
    monkeypatch.setattr(workbook, limit, value)
    with pytest.raises(InputError, match=message):
        read_book(save(tmp_path, BOOK))
