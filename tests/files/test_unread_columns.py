"""A file's columns that are not read are named, and the file is read all the same."""

from datetime import date

from infrastructure.files.book import read_book
from infrastructure.files.orders import read_orders
from infrastructure.files.trades import read_trades


def test_every_reader_names_them(tmp_path):
    path, said = tmp_path / "table.csv", []
    path.write_text("dealer;quantity;price;yield;;Trading account;;\nA;10;99;6,5;x;A-C;;\n")
    assert [line.quantity for line in read_book(path, warn=said.extend)] == [10]
    assert [line.quantity for line in read_trades(path, "price", None, said.extend)] == [10]
    unread = "'Trading account'", "'yield'", "number 5, which has no heading,"
    assert said == [f"{path}: the column {name} was not read" for name in unread] * 2

    path.write_text("side;quantity;;price;Desk\nbuy;10;x;99;north\n")
    ignored = read_orders(path, date(2026, 3, 26)).ignored
    assert ignored == ["'Desk'", "number 3, which has no heading,"]
