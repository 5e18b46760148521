import csv
import json
from datetime import date, time
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from infrastructure.errors import InputError
from infrastructure.files.orders import read_orders

SAMPLE = Path(__file__).parents[2] / "samples" / "orders.csv"
NAME, DAY = "ORDERS-2026-03-26", date(2026, 3, 26)


@pytest.fixture
def ask(licit):
    return lambda *arguments: json.loads(licit(*arguments, "--format", "json").stdout)


@pytest.fixture
def saved(tmp_path):
    def save(*lines, encoding="utf-8"):
        (path := tmp_path / "orders.csv").write_text("\n".join(lines), encoding)
        return path

    return save


def traded(answer):
    return [f"{t['buy']} {t['sell']} {t['quantity']} {t['price']}" for t in answer["trades"]]


def test_the_sample_runs_lists_replays_and_verifies(ask, licit):
    ran = ask("market", "run", SAMPLE, "--date", DAY)
    assert traded(ran) == [
        *("A-1 B-1 2000 1002", "A-1 G-1 1000 1002", "A-3 G-1 1500 1002", "A-3 D-1 2000 1006"),
        *("A-3 D-1 500 1006", "B-2 D-1 800 1006", "A-2 G-3 600 1000", "B-4 D-2 1000 1004"),
    ]
    assert [(r["row"], r["code"]) for r in ran["refused"]] == [
        (9, "off-tick-table"),
        (12, "cannot-fill"),
    ]
    assert (ran["volume"], ran["assumed"]) == (9400, ["ticker", "reference_price", "band"])
    assert ask("replay", NAME)["trades"] == ran["trades"]
    assert [(d["market"], d["origin"]) for d in ask("list")["markets"]] == [(NAME, "imported")]
    book = ask("replay", NAME, "--at", "10:00")["book"]
    assert [(o["id"], o["shown"]) for o in book] == [
        ("A-2", 1500),
        ("B-2", 0),
        ("G-1", 1500),
        ("D-1", 2000),
    ]
    levels = ask("replay", NAME, "--at", "10:00", "--show", "levels")["levels"]
    assert [(v["price"], v["open"]) for v in levels] == [
        ("996", 1500),
        ("1002", 1500),
        ("1006", 20000),
    ]
    assert "already holds" in licit("market", "run", SAMPLE, "--date", DAY, status=2).stderr
    for command in (("explain", NAME, "A-1"), ("what-if", NAME)):
        assert "is for auctions" in licit(*command, status=2).stderr
    licit("verify")


def test_a_workbook_of_the_same_rows_gives_the_same_random_ends(ask, tmp_path):
    workbook = openpyxl.Workbook()
    header, *lines = csv.reader(SAMPLE.read_text().splitlines())
    workbook.active.append(header)
    for at, *cells in lines:
        typed = (int(cell) if cell.isdigit() else cell or None for cell in cells)
        workbook.active.append([time.fromisoformat(at), *typed])
    workbook.save(tmp_path / "orders.xlsx")
    first = ask("market", "run", SAMPLE, "--date", DAY)
    assert ask("market", "run", "orders.xlsx", "--date", DAY, "--data", "other") == first


def test_rows_without_times_wait_for_continuous_trading(ask, saved, licit):
    lines = ("sell,10,100", "buy,10,100", "sell,5,130", "buy,5,130", "sell,1,131", "buy,1,")
    ran = ask("market", "run", saved("side,quantity,price", *lines), "--reference-price", "100")
    assert traded(ran) == ["2 1 10 100", "4 3 5 130", "6 5 1 131"]
    assert [trade["kind"] for trade in ran["trades"]] == ["continuous", "auction", "continuous"]
    licit("verify")


def test_orders_outside_the_hours_are_refused(ask, saved, licit):
    lines = ("2026-03-26 07:00,buy,1,100", ",buy,2,100", "18:00,sell,1,100", "12:00,sell,2,100")
    ran = ask("market", "run", saved("time,side,quantity,price", *lines))
    assert (ran["market"], traded(ran)) == (NAME, ["2 4 2 100"])
    assert [(r["id"], r["code"]) for r in ran["refused"]] == [
        ("1", "market-closed"),
        ("3", "market-closed"),
    ]
    licit("export", "orders", NAME, "-o", "orders.xml")


def test_a_bad_file_names_every_bad_row_and_stores_nothing(licit, saved, tmp_path):
    path = saved(
        "id,action,side,quantity,price,type",
        *("1,,buy,10,100,", "1,,buy,10,100,", "3,,hold,10,100,", "4,,buy,,100,", "5,,buy,1,-1,"),
        *(",cancel,,,,", "1,amend,,,,", "1,amend,sell,5,,", "9,,buy,1,,limit", "10,,buy,1"),
    )
    errors = licit("market", "run", path, status=2).stderr.splitlines()
    assert [line.split(": ")[2] for line in errors] == [
        *("row 3, id", "row 4, side", "row 5, quantity", "row 6, price", "row 7, id", "row 8"),
        *("row 9, side", "row 10, price", "row 11, price"),
    ]
    assert not (tmp_path / "licit-data").exists()


def test_hungarian_headings_and_words(saved):
    path = saved(
        "Dátum;Irány;Mennyiség;Ár;Érvényesség;Lejárat;Követés;Megjegyzés",
        "2026.03.26.;Vétel;1 000;99,5;;2026. 04. 01.;;első",
        "2026.03.26.;eladás;20;piaci;visszavonásig;;1,5%;",
        encoding="cp1250",
    )
    _, day, _, (buy, sell), ignored = read_orders(path, date(2030, 1, 1))
    assert (day, ignored) == (DAY, ["'Megjegyzés'"])
    assert (buy.command.quantity, buy.command.price) == (1000, Decimal("99.5"))
    assert (buy.command.validity, buy.command.until) == ("until-date", date(2026, 4, 1))
    assert (sell.command.price, sell.command.trail_percent) == (None, Decimal("1.5"))


def test_a_workbooks_percentage_is_no_distance_in_forints(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (("side", "quantity", "trail"), ("sell", 1, 0.02), ("sell", 1, 2)):
        workbook.active.append(row)
    workbook.active["C2"].number_format = "0%"
    workbook.save(path := tmp_path / "orders.xlsx")
    trails = [line.command.trailing for line in read_orders(path, DAY).lines]
    assert trails == [(2, True), (2, False)]


def test_a_file_holds_one_day(saved):
    path = saved("time,side,quantity", "2026-03-26 10:00,buy,1", "2026-03-27 10:00,buy,1")
    with pytest.raises(InputError, match=r"row 3, time: .* is not on 2026-03-26"):
        read_orders(path, DAY)


def test_a_look_at_a_running_call_is_recorded_and_hides_its_end(site, ask):
    site.at("08:40").open_market().order("a", "buy", 10, "1000")
    look = ("replay", "NAP-2026-03-26", "--data", site.location.folder, "--show", "audit")
    opened, call, order = ask(*look)["audit"]
    assert "not_before" in call["details"] and "due" not in call["details"]
    assert opened["hash"] and not call["hash"] and not order["hash"]
    assert site.store.last("log/market/NAP-2026-03-26").event.what == "replay"
    assert site.at("10:00").order("a", "buy", 10, "1000").is_success
    assert "due" in ask(*look, "--at", "08:45")["audit"][1]["details"]


def test_an_import_cannot_take_a_listed_instruments_day(site, licit):
    site.at("10:00").open_market().__exit__()
    arguments = ("--ticker", "nap", "--date", "2199-01-02", "--data", site.location.folder)
    assert "is listed here" in licit("market", "run", SAMPLE, *arguments, status=2).stderr
    site.__enter__()
