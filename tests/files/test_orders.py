import json
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from infrastructure.errors import InputError
from infrastructure.files.orders import read_orders

TRIGGERED = Path(__file__).parents[1] / "data" / "saved" / "amend-triggered-stop.csv"
DAY = date(2026, 3, 26)


@pytest.fixture
def run(licit, tmp_path):
    def run(text):
        (tmp_path / "orders.csv").write_text(text)
        done = licit("market", "run", "orders.csv", "--tick", 1, "--format", "json")
        answer = json.loads(done.stdout)
        licit("verify")
        trades = [(trade["quantity"], trade["price"]) for trade in answer["trades"]]
        return trades, [refusal["row"] for refusal in answer["refused"]]

    return run


def test_an_amendment_may_repeat_a_stop_that_has_triggered(run):
    assert run(TRIGGERED.read_text()) == ([(1, "1005"), (7, "1008")], [])


def test_an_amendment_cannot_move_a_stop_that_has_triggered(run):
    assert run(TRIGGERED.read_text().replace("1008,1005", "1008,1007")) == ([(1, "1005")], [6])


def test_an_amendment_may_repeat_the_limit_that_its_stop_has_cancelled(run):
    lines = (
        "action,id,side,quantity,price,stop,oco",
        *(",o,buy,7,1000,1005,yes", ",s,sell,1,1005,,", ",b,buy,1,1005,,"),
        *("amend,o,buy,9,1000,1005,yes", ",t,sell,20,1006,,"),
    )
    assert run("\n".join(lines)) == ([(1, "1005"), (9, "1006")], [])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("amend,1,,5,market,,,", "row 3, price: cannot be amended"),
        ("amend,1,,5,,,,no", "row 3, at_closing_price: cannot be amended"),
        ("cancel,1,sell,,,,,", "row 3, side: is not that of the order"),
        (",2,buy,5,,101,stop limit,", "row 3, price: is empty"),
        (",2,buy,5,102,101,stop market,", "row 3, price: should be empty"),
    ],
)
def test_no_cell_is_passed_over(tmp_path, row, message):
    head = "action,id,side,quantity,price,stop,type,at_closing_price\n,1,buy,9,100,,,yes\n"
    (tmp_path / "o.csv").write_text(head + row)
    with pytest.raises(InputError, match=message):
        read_orders(tmp_path / "o.csv", DAY)


def test_a_peak_counts_single_pieces(tmp_path):
    (tmp_path / "o.csv").write_text("side,quantity,price,peak (thousands)\nbuy,9000,100,2")
    with pytest.raises(InputError, match=r"row 1, peak: .* single pieces"):
        read_orders(tmp_path / "o.csv", DAY)


@pytest.mark.parametrize(
    ("above", "format", "in_percent"),
    [("(%)", "0", True), (None, '0"%"', True), (None, "0_%", False), ("5%", "0", False)],
)
def test_a_trail_is_a_percentage_if_it_is_shown_as_one(tmp_path, above, format, in_percent):
    workbook = openpyxl.Workbook()
    for row in ((None, None, above), ("side", "quantity", "trail"), ("sell", 1, 2)):
        workbook.active.append(row)
    workbook.active["C3"].number_format = format
    workbook.save(path := tmp_path / "orders.xlsx")
    assert read_orders(path, DAY).lines[0].command.trailing == (2, in_percent)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--tick", 1, "--band", 2], "--band: "),
        (["--isin", ""], "--isin: "),
        (["--ticker", ""], "--ticker: "),
    ],
)
def test_no_option_is_ignored(licit, options, message):
    assert message in licit("market", "run", TRIGGERED, *options, status=2).stderr


def test_a_row_has_a_reference_and_prevents_self_trades(run, tmp_path):
    lines = "side,quantity,price,dealer,ClOrdID,STP", "sell,5,1000,A,007,", "sell,3,1000,B,,"
    assert run("\n".join([*lines, "buy,9,1000,A,=1+1,resting"])) == ([(3, "1000")], [])
    read = read_orders(path := tmp_path / "orders.csv", DAY)
    assert [line.command.reference for line in read.lines] == ["007", None, "=1+1"]
    path.write_text("\n".join([*lines, f"buy,9,1000,A,{'x' * 65},", "buy,9,1000,A,,yes"]))
    with pytest.raises(InputError, match=r"(?s)limit of 64 characters.*one of cancel-incoming"):
        read_orders(path, DAY)
