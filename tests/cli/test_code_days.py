"""A day under the 2011 Code, from a file."""

import json
from datetime import date
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from infrastructure.errors import InputError
from infrastructure.files.orders import read_orders

SAMPLE = Path(__file__).parents[2] / "samples" / "orders-code-2011.csv"
DAY = date(2026, 3, 26)
CODE = "--rules", "code-2011", "--date", DAY


@pytest.fixture
def saved(tmp_path):
    def save(*lines):
        (path := tmp_path / "o.csv").write_text("\n".join(lines), "utf-8")
        return path

    return save


@pytest.fixture
def run(licit):
    def run(path, *options):
        ran = json.loads(licit("market", "run", path, *CODE, *options, "--format", "json").stdout)
        ran["traded"] = [
            f"{t['buy']} {t['sell']} {t['quantity']} {t['price']}" for t in ran["trades"]
        ]
        ran["codes"] = [(refusal["row"], refusal["code"]) for refusal in ran["refused"]]
        return ran

    return run


def commands(path):
    return [line.command for line in read_orders(path, DAY, rules="code-2011").lines]


def test_the_sample_goes_through_every_phase(run, licit):
    ran = run(SAMPLE, "--base-price", 1000)
    assert ran["traded"] == [
        *("A-1 B-1 200 1010", "D-1 B-2 20 1020", "D-1 G-2 80 1020", "A-1 B-3 100 1010"),
        *("D-3 B-2 10 1020", "D-3 A-3 40 1110", "D-4 A-3 90 1050", "B-5 A-3 25 1050"),
    ]
    assert [(r["row"], r["rule"]) for r in ran["refused"]] == [(8, "Code 8.2"), (14, "Code 35.2")]
    prices = [ran[f"{name}_price"] for name in ("opening", "closing", "average")]
    assert prices == ["1010", "1050", "1027.1681"]
    assert {"kind", "tick", "lot", "first_day"} <= set(ran["assumed"]) - {"base_price"}
    assert "base_price" not in ran["assumed"]
    licit("verify")


def test_a_bond_takes_yields_minimums_and_quotes(run, saved, licit):
    path = saved(
        "action,id,dealer,side,quantity,price,yield,minimum,quote,account",
        *(",s,A,sell,100,,0,50,,", ",small,B,buy,10,100,,,,", ",q,M,buy,35,,-0.5,,yes,M-1"),
        *("amend,s,A,,100,,0,40,,", "amend,s,A,sell,120,,0,40,,A-2", ",all,B,buy,200,,,,,"),
    )
    ran = run(path, "--maturity", "2026-09-30", "--maker", "M:10:0.5")
    assert (ran["kind"], ran["base_price"], ran["codes"]) == ("debt", None, [])
    assert ran["traded"] == ["q s 35 100.2562", "small s 10 100", "all s 75 100.0000"]
    licit("verify")


def test_whoever_quotes_is_assumed_to_be_a_maker(run, saved, licit):
    path = saved("dealer,side,quantity,price,quote", "M,buy,1,99.25,yes", "N,sell,1,99.25,no")
    ran = run(path)
    assert (ran["maker"], ran["tick"], ran["traded"]) == ("M", "0.01", ["1 2 1 99.25"])
    assert {"maker", "tick"} <= set(ran["assumed"])
    assert run(path, "--ticker", "X", "--maker", "N:1:1")["codes"] == [(2, "not-a-market-maker")]
    path = saved("dealer,side,quantity,price,quote", "Alfa Zrt.,buy,1,9,yes")
    assert "needs a firm's code" in licit("market", "run", path, *CODE, status=2).stderr


@pytest.mark.parametrize(
    ("times", "refused"),
    [
        (["", "", "", "", ""], []),
        (["10:00", "", "", "", "11:00"], []),
        (["10:00", "", "", "", "10:01"], [4, 5, 6]),
    ],
)
def test_rows_without_times_wait_out_a_pause_if_they_can(run, saved, times, refused):
    orders = "sell,1,115", "buy,1,115", "sell,2,116", "buy,1,116", "buy,1,116"
    path = saved("time,side,quantity,price", *map(",".join, zip(times, orders, strict=True)))
    ran = run(path, "--base-price", 100)
    assert ran["codes"] == [(row, "market-halted") for row in refused]
    assert len(ran["trades"]) == (1 if refused else 3)


def test_the_terms_come_from_the_listing_unless_they_are_given(site, run, saved, licit):
    terms = {"kind": "a", "tick": "5", "lot": 10}
    listing = {"ticker": "O", "isin": "HU000DEMO029", "name": "O", "reference_price": "1000"}
    site.at("20:00").post(
        "operator", "/v1/instruments", listing | {"rules": "code-2011", "terms": terms}
    )
    site.__exit__()
    path = saved("side,quantity,price", "buy,1,1002", "buy,1,1155", "buy,1,1150")
    store = "--data", site.location.folder
    ran = run(path, "--lot", 1, *store)
    assert ran["codes"] == [(2, "off-tick-table"), (3, "outside-limit")]
    assert "give --rules code-2011" in licit("market", "run", path, *store, status=2).stderr
    site.__enter__()


def test_the_first_day_has_wider_limits_and_no_base_price_has_none(run, saved):
    path = saved("side,quantity,price", "buy,1,125", "buy,1,131")
    assert run(path, "--base-price", 100, "--first-day")["codes"] == [(3, "outside-limit")]
    assert run(path, "--base-price", "none", "--ticker", "N")["codes"] == []


def test_the_codes_own_words_in_a_workbook(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (
        ("Irány", "Mennyiség", "Hozam", "Típus", "Fajta", "Minimális mennyiség", "Időbeli hatály"),
        ("vétel", 10, 0.0725, "LIMIT", "MIND", None, "MOST"),
        ("eladás", 10, 7, None, "Minimális Mennyiségű", 4, "SZAKASZ"),
        ("eladás", 10, 0, None, "RÉSZ", None, "Visszavonásig Érvényes"),
    ):
        workbook.active.append(row)
    workbook.active["C2"].number_format = "0.00%"
    workbook.save(path := tmp_path / "o.xlsx")
    assert [(c.yield_percent, c.need, c.condition or c.validity) for c in commands(path)] == [
        (Decimal("7.25"), 10, "ioc"),
        (7, 4, "phase"),
        (0, 0, "until-cancelled"),
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (",2,buy,5,9,,rész,yes,,", "condition: contradicts"),
        (",2,buy,5,9,,mind,no,,", "all_or_none: contradicts"),
        (",2,buy,5,9,,minimum,,,", "minimum: is empty"),
        (",2,buy,5,market,7,,,,", "yield: should be empty in a market order"),
        (",2,buy,5,", "yield: is missing"),
        (",2,buy,5,9,,boc,,,", "condition: 'boc' should be one of"),
        ("amend,1,,5,,,rész,,,", "condition: cannot be amended"),
        ("amend,1,,5,,,,no,,", "all_or_none: cannot be amended"),
        (",2,buy,5,9,,,,,2", "row 1, peak: 'Csúcs' is for --rules xtend"),
    ],
)
def test_no_cell_is_passed_over(saved, row, message):
    head = "action,id,side,quantity,price,yield,condition,aon,minimum,Csúcs"
    with pytest.raises(InputError, match=message):
        commands(saved(head, ",1,buy,9,100,,mind,,,", "amend,1,buy,8,100,,mind,yes,,", row))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([*CODE, "--band", 2], "--band: is for --rules xtend"),
        (["--no-first-day"], "--first-day: is for --rules code-2011"),
        (["--rules", "xtend"], "'yield' is for --rules code-2011"),
        (CODE, "need --kind debt and a --maturity"),
        ([*CODE, "--kind", "a", "--maturity", "2026-09-30"], "maturity is for the kind debt"),
        ([*CODE, "--maturity", "2036-09-30"], "--coupon: is needed"),
        ([*CODE, "--maker", "M:1"], "a firm, a size and a spread"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(licit, saved, options, message):
    path = saved("side,quantity,price,yield", "buy,1,,7")
    assert message in licit("market", "run", path, *options, status=2).stderr


def test_with_no_rules_the_codes_columns_are_unread_and_said_to_be(licit, saved):
    said = licit("market", "run", saved("side,quantity,price,minimum", "buy,2,7,1")).stderr
    assert "'minimum' was not read" in said and "only --rules code-2011 reads" in said
