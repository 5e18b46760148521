import zipfile
from datetime import date
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from infrastructure.errors import InputError
from infrastructure.files.book import read_book
from licit import allocate

SAVED = Path(__file__).parents[1] / "data" / "saved"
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


def formatted(cell, format):
    return lambda sheet: setattr(sheet[cell], "number_format", format)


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
        (BOOK, {"change": formatted("B2", "0%")}, "row 2, quantity: .* percentage"),
        (BOOK, {"change": formatted("B2", '0" Ft"')}, "row 2, quantity: .* 'Ft'"),
        (BOOK, {"change": formatted("C2", "[<1]0%;0")}, "row 2, price: .* may or may not"),
        ([[None, "(ezer db)"], ["dealer", "price", "quantity"]], {"merges": "B1:C1"}, "pieces"),
        (BOOK, {"xml": (b">A<", b">A_x0001_<")}, "row 2, dealer: .* control character"),
        (BOOK, {"xml": (b'<row r="3"', b'<row r="2"')}, "row 2 is out of its place"),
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
    ("stored", "format", "read"),
    [
        (99.5, "0.00_%", "99.5"),
        (99.5, "0.00*%", "99.5"),
        (99.5, '0.00"%"', "99.5"),
        (99.5, r"0.00\%", "99.5"),
        (99.5, "0.00[$%-409]", "99.5"),
        (99.5, "0.00;-0.00%", "99.5"),
        (99.5, '0.00_";0.00%_"', "99.5"),
        (0.995, "[Blue]0.00%_);0.00", "99.5"),
        (0.995, r"0.00\_%", "99.5"),
        (0.995, '";"0.00%', "99.5"),
        (-0.005, "0.00;-0.00%", "-0.5"),
        (-0.005, "0.00%", "-0.5"),
    ],
)
def test_only_a_percent_sign_that_scales_counts(tmp_path, stored, format, read):
    path = save(tmp_path, [HEAD, ["A", 1, stored]], change=formatted("C2", format))
    assert read_book(path)[0].price == Decimal(read)


@pytest.mark.parametrize("format", ['#,##0" db"', r"_-* #,##0\ _F_t_-", '0.0," ezer"'])
def test_a_format_that_leaves_a_quantity_in_pieces(tmp_path, format):
    assert read_book(save(tmp_path, BOOK, change=formatted("B2", format)))[0].quantity == 10


@pytest.mark.parametrize(
    ("written", "dealer"),
    [("A_x000D__x000a_B", "A B"), ("A_x000B_", "A"), ("A_x005F_x0042_", "A_x0042_")],
)
def test_escaped_characters(tmp_path, written, dealer):
    path = save(tmp_path, [HEAD, ["X", 1, 9]], xml=(b">X<", f">{written}<".encode()))
    assert read_book(path)[0].dealer == dealer


def test_cells_out_of_their_order_are_all_read(tmp_path):
    quantity, price = b'<c r="B2" t="n"><v>10</v></c>', b'<c r="C2" t="n"><v>99</v></c>'
    path = save(tmp_path, [HEAD, ["A", 10, 99]], xml=(quantity + price, price + quantity))
    assert price + quantity in path.read_bytes()
    assert read_book(path)[0][3:5] == (10, 99)


def test_a_padded_percent_sign_as_saved():
    assert [str(line.price) for line in read_book(SAVED / "padded-percent.xlsx")] == [
        "99.5",
        "99.75",
    ]


def test_a_line_break_lets_no_dealer_pass_its_cap():
    path = SAVED / "line-break-in-dealer.xlsx"
    trades = allocate(path, side="sell", quantity=200, max_share=50).trades
    assert [trade[1:3] for trade in trades] == [("ALFA", 100), ("BETA", 100)]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("unit-in-upper-header", r"row 1, quantity: 'Amount \(thousands\)' should count single"),
        ("strict", "is a Strict Open XML workbook"),
    ],
)
def test_refused_as_saved(name, message):
    with pytest.raises(InputError, match=message):
        read_book(SAVED / f"{name}.xlsx")


@pytest.mark.parametrize(
    ("member", "message"),
    [("content.xml", "ods"), ("xl/workbook.bin", "xlsb"), ("book.csv", "unpack it")],
)
def test_another_format_is_named(tmp_path, member, message):
    with zipfile.ZipFile(tmp_path / "b", "w") as archive:
        archive.writestr(member, "")
    with pytest.raises(InputError, match=message):
        read_book(tmp_path / "b")
