"""A derivatives contract's day, from a file."""

import json
from datetime import date
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from domain.participants.state import Register
from domain.reference.instruments import Instrument
from infrastructure.errors import InputError
from infrastructure.files.orders import read_orders
from licit.services.market.import_rules.choices import Choices
from licit.services.market.import_rules.derivatives import DERIVATIVES

SAMPLES = Path(__file__).parents[2] / "samples" / "derivatives"
DAY, RULES = date(2026, 3, 26), "code-2011-derivatives"
RUN = "market", "run", "--rules", RULES, "--date", DAY, "--ticker", "IDX"
HEAD = "product,side,quantity,price"


@pytest.fixture
def saved(tmp_path):
    def save(*lines, name="o.csv"):
        (path := tmp_path / name).write_text("\n".join(lines), "utf-8")
        return path

    return save


@pytest.fixture
def opened(saved):
    def open_(*products, orders=(HEAD, "A,buy,1,9.5"), register=None, **chosen):
        file = read_orders(saved(*orders), DAY, rules=RULES)
        if products:
            chosen["products"] = saved(*products, name="p.csv")
        return DERIVATIVES.opened(file, Choices("IDX", RULES, **chosen), register or Register())

    return open_


def commands(path):
    return [line.command for line in read_orders(path, DAY, rules=RULES).lines]


def said(rows, *columns):
    return [" ".join(str(row[name]) for name in columns if row[name] is not None) for row in rows]


def test_the_sample_runs_replays_and_verifies(licit, tmp_path):
    files = "--products", SAMPLES / "products.csv", "--positions", SAMPLES / "positions.csv"
    ran = json.loads(licit(*RUN, SAMPLES / "orders.csv", *files, "--format", "json").stdout)
    assert said(ran["trades"], "product", "buy", "sell", "quantity", "price", "spread_price") == [
        "IDX2606 A-1 B-1 6 7010",
        *("IDX2606 A-1 D-1 3 7010 -40", "IDX2609 D-1 G-1 3 7050 -40"),
        *("IDX2606 B-2 D-2 2 7000 -35", "IDX2609 D-2 B-2 2 7035 -35"),
        *("IDX2609 A-3 G-1 1 7420", "IDX2606 G-2 A-4 4 7030"),
    ]
    assert said(ran["refused"], "id", "code") == [
        *("B-3 no-position", "A-2 outside-limit", "B-4 market-halted")
    ]
    assert said(ran["halts"], "product", "until") == ["IDX2609 2026-03-26T10:07:00.000000Z"]
    assert said(ran["products"], "settlement_price") == ["7030", "7420", ""]
    assert "BETA-OWN IDX2606 16 0" in said(ran["positions"], "account", "product", "long", "short")
    again = json.loads(licit("replay", ran["market"], "--format", "json").stdout)
    assert (again["trades"], again["positions"]) == (ran["trades"], ran["positions"])
    licit("export", "bundle", ran["market"], "-o", bundle := tmp_path / "day.zip")
    licit("verify", bundle)


def test_a_bare_file_runs_and_writes_a_negative_price_as_a_number(licit, saved):
    path = saved(HEAD, "sep,buy,5,7040", "JUN,sell,5,7000", "JUN-SEP,buy,2,(40)", "X,buy,1,0")
    ran = licit(*RUN, path, "--format", "csv")
    assert [",JUN-SEP,-40," in line for line in ran.stdout.splitlines()] == [False, True, True]
    assert "JUN needs a base price" in ran.stderr and "X: has a price of 0 or less" in ran.stderr
    assert "row 5 was refused: price: should be above 0" in ran.stderr
    licit("verify")


@pytest.mark.parametrize(("last", "refused"), [("11:00", []), ("10:01", [4, 5])])
def test_rows_without_times_wait_out_a_products_pause(licit, saved, last, refused):
    rows = "A,sell,3,120,10:00", "A,buy,1,120,", "A,buy,1,120,", f"A,buy,1,120,{last}"
    products = saved("product,base_price,band", "A,100,10", name="p.csv")
    ran = licit(*RUN, saved(f"{HEAD},time", *rows), "--products", products, "--format", "json")
    assert [refusal["row"] for refusal in json.loads(ran.stdout)["refused"]] == refused


def test_a_spreads_price_in_every_spelling(saved):
    spellings = "-5,5", "−5,5", "–5,50", "(5,5)", "5,5-", "- 5,5", "'-5,5", "-5,5 Ft", "0", "-0"
    path = saved("Termék;Irány;Mennyiség;Ár", *(f"S;vétel;1;{price}" for price in spellings))
    assert [order.price for order in commands(path)] == [Decimal("-5.5")] * 8 + [0, 0]


def test_a_hungarian_workbook_with_a_title(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (
        ("Ajánlatok",),
        ("Művelet", "Azonosító", "Termék", "Számla", "Irány", "Nyitó/Záró", "Darab", "Ár"),
        (None, 1, "idx0609", "Saját", "eladás", "ZÁRÓ", 2, -5),
        (),
        ("módosítás", 1, "IDX0609", "SAJÁT", None, "nyitó", None, 0),
    ):
        workbook.active.append(row)
    workbook.save(path := tmp_path / "o.xlsx")
    new, amended = commands(path)
    assert (new.product, new.account, new.position, new.price) == ("IDX0609", "Saját", "close", -5)
    assert (amended.account, amended.position, amended.price) == ("Saját", "open", 0)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (",2,,buy,5,9,,", "row 3, product: is empty"),
        (",2,A/B,buy,5,9,,", "'A/B' should be a symbol"),
        (",2,A,buy,5,(-5),,", "is not a number"),
        (",2,A,buy,5,−5,5,,", "may be one number or two cells"),
        (",2,A,buy,5,9,sep,", "'A' has more than one 'Lejárat'"),
        (",2,A,buy,5,9,,2", "'minimum' is for --rules code-2011,"),
        ("amend,1,B,,5,,,", "product: cannot be amended"),
        ("cancel,1,B,,,,,", "product: is not that of the order to cancel"),
    ],
)
def test_no_cell_is_passed_over(saved, row, message):
    with pytest.raises(InputError, match=message):
        commands(saved(f"action,id,{HEAD},Lejárat,minimum", ",1,A,buy,9,100,jun,", row))


def test_other_rules_point_to_these(saved, licit):
    assert "--band: is a column of the --products" in licit(*RUN, "o", "--band", 2, status=2).stderr
    with pytest.raises(InputError, match=f"only --rules {RULES} reads"):
        read_orders(saved(HEAD, "S,buy,1,-5"), DAY)
    named = read_orders(saved(HEAD, "SHARE,buy,1,5"), DAY, rules="code-2011")
    assert named.ignored == ["'product'"]


def test_options_spot_and_grain_are_described_by_their_cells(opened):
    [series] = opened("Termék;Call/Put;Lehívási ár", "A;eladási;7 000,5").command.standings
    assert (series.product.right, series.product.strike) == ("put", Decimal("7000.5"))
    assert series.product.step == series.product.tick == Decimal("0.1")
    [spot] = opened("product,kind,tick", "A,spot,5", tick=Decimal(2)).command.standings
    assert (spot.group, spot.product.kind, spot.product.tick) == ("grain", "spot", 2)
    [wheat] = opened("product,base_price", "A,100", group="grain").command.standings
    assert (wheat.base, wheat.mid) == (100, 100)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["A,,,,,", "a,,,,,"], "row 3, product: A is in row 2 too"),
        (["A,,10%,,,"], "max_move: should be in the units of the price"),
        (["A,,-1,,,"], "max_move: A: should be above 0"),
        (["A,2026-03-25,,,,"], "last_day: A: should not be before 2026-03-26"),
        (["A,2026-06-19,,,,", "B,,,,,"], "row 3, last_day: B"),
        (["A,,,,,", "B,,,call,7,"], "a contract has one kind"),
        (["A,,,,,", "B,,,,,", "A-B,,5,,,"], "max_move: A-B: this kind of product has none"),
        (["A,,,,,", "B,,,,,", "A-B,,,,,", "B-A,,,,,"], "should expire after the near leg"),
        (["A,,,,,,", "S,,,,,A,B"], "row 3, far: S: B should be a future with a row"),
        (["IDX,,,,,"], "name its contract with --ticker"),
    ],
)
def test_a_bad_product_is_named_by_its_row(opened, rows, message):
    with pytest.raises(InputError, match=message):
        opened("product,last_day,max_move,right,strike,near,far", *rows)


def test_a_listed_contract_brings_its_terms_and_products(opened):
    terms = {"group": "financial", "kind": "future", "underlying": "euro"}
    listed = Instrument(ticker="IDX", name="Euro", rules=RULES, terms=terms)
    register = Register(instruments={"IDX": listed})
    with pytest.raises(InputError, match="has no product here that lasts until"):
        opened(register=register)
    [given] = opened("product,tick", "A,0.25", register=register).command.standings
    register.keep_product(given.product)
    day = opened(register=register).command
    assert (day.instrument, day.standings, given.group) == (listed, (given,), "financial")


def test_positions_follow_the_orders_spelling_and_none_is_left_out_in_silence(opened, saved):
    path = saved("firm,account,product,long,short", "ALFA,OWN,a,3,0", "ALFA,OWN,Z,1,0", name="h")
    day = opened(orders=(f"{HEAD},dealer,account", "A,sell,1,9,Alfa,own"), positions=path)
    assert [tuple(dict(held).values()) for held in day.command.positions] == [
        ("Alfa", "own", "A", 3, 0)
    ]
    assert day.warnings == [f"{path}: Z: is no future or option of this day, so not read"]
    assert "no order names one of its firms" in opened(positions=path).warnings[-1]
