"""A firm's fills, as its back office takes them."""

import csv
import re
from datetime import date
from decimal import Decimal
from io import BytesIO
from pathlib import Path

import pytest
from openpyxl import load_workbook

from infrastructure.store.location import Location
from licit import Client
from licit.runtime import executions
from tests.console.visitor import Visitor, text
from tests.site import MARKET, Site, eventually

SAMPLES = Path(__file__).parents[2] / "samples"
SHARE, BOND = "HU000DEMO029", "HU000DEMO045"
BY_THE_CODE = {
    "ticker": "BOND",
    "isin": BOND,
    "name": "Bond",
    "reference_price": "100",
    "rules": "code-2011",
    "terms": {
        "kind": "debt",
        "face_value": "10000",
        "coupon": "7.3",
        "issue": "2026-01-01",
        "first_coupon": "2027-01-01",
        "maturity": "2030-01-01",
    },
}


def cross(site, market=MARKET, quantity=1, price="1000", account="A-1"):
    for user, side, own in (("a", "buy", account), ("b", "sell", "B-1")):
        order = {"side": side, "quantity": quantity, "price": price, "account": own}
        site.post(user, f"{market}/orders", order)


@pytest.fixture(scope="module")
def traded(tmp_path_factory):
    """An auction, a share and a bond on the 26th, and the share again on the 27th."""
    with Site(Location(tmp_path_factory.mktemp("fills"))) as site:
        site.post("operator", "/v1/accounts", {"firm": "A", "id": "A-2", "kind": "own"})
        site.post("operator", "/v1/instruments", BY_THE_CODE)
        site.open().open_market().bid("a", 60, "99.5").raise_for_status()
        site.bid("b", 40, "99").raise_for_status()
        cross(site, account="A-2")
        site.match()
        bond = "/v1/markets/BOND"
        order = {"side": "buy", "quantity": 3, "price": "99.5", "account": "A-1"}
        id = site.post("a", f"{bond}/orders", order)["id"]
        site.must("a", "PATCH", f"{bond}/orders/{id}", {"account": "A-2"})
        site.post("b", f"{bond}/orders", order | {"side": "sell", "account": "B-1"})
        deal = order | {"counterparty": "A", "quantity": 10_000, "account": "B-1"}
        id = site.post("b", f"{bond}/deals", deal)["id"]
        site.post("a", f"{bond}/deals/confirm", {"id": id, "account": "A-1"})
        lasting = {"quantity": 7, "price": "1000", "validity": "until-date", "until": "2026-03-30"}
        site.post("a", f"{MARKET}/orders", order | lasting)
        site.at("2026-03-27 10:00")
        eventually(lambda: site.get("a", f"{MARKET}/depth")["market"] == "NAP-2026-03-27")
        site.at("2026-03-27 10:01").order("b", "sell", 7, "1000").raise_for_status()
        yield site.at("2026-03-27 10:10")  # A day that opens late begins with a call.


@pytest.fixture
def alfa(traded):
    with Client(traded.url, token="a") as client:
        yield client


def test_each_has_its_name_account_amounts_fee_and_settlement_date(traded, alfa):
    [trade] = alfa.trades("T-1")
    [instruction] = alfa.items("auctions/T-1/settlement")
    assert trade.fee and Decimal(instruction["amount"]) == trade.amount
    # The bond has accrued 7.3% for 88 of 365 days by the 30th, which is 1.76.
    monday = date(2026, 3, 30)
    assert [
        (f.name, f.side, f.account, f.value, f.amount, f.fee, f.settlement_date)
        for f in alfa.fills()
    ] == [
        ("NAP-2026-03-26", "buy", "A-2", 1_000, 1_000, None, None),
        ("T-1", "buy", "A-1", trade.value, trade.amount, trade.fee, monday),
        ("BOND-2026-03-26", "buy", "A-2", 29_850, 30_378, None, monday),
        ("BOND-2026-03-26", "sell", "A-1", 99_500_000, 101_260_000, None, monday),
        ("NAP-2026-03-27", "buy", "A-1", 7_000, 7_000, None, None),
    ]
    assert traded.get("a2", "/v1/fills") == traded.get("a", "/v1/fills")


@pytest.mark.parametrize(
    ("wanted", "cursors"),
    [
        ({"isin": SHARE}, [1, 5]),
        ({"account": "A-2"}, [1, 3]),
        ({"isin": BOND, "account": "A-1"}, [4]),
        ({"from": "2026-03-27"}, [5]),
        ({"to": "2026-03-26", "account": "A-1"}, [2, 4]),
        ({"from": "2026-03-26", "to": "2026-03-27", "after": 3}, [4, 5]),
        ({"to": "2026-03-25"}, []),
        ({"isin": "US0378331005"}, []),
    ],
)
def test_a_filter_keeps_the_cursors(alfa, wanted, cursors):
    assert [fill["cursor"] for fill in alfa.items("fills", limit=1, **wanted)] == cursors


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ("after=6", "after"),
        ("isin=HU000DEMO028", "isin"),
        ("account=B-1", "account"),
        ("from=2026-03-27&to=2026-03-26", "to"),
    ],
)
def test_a_filter_that_cannot_be_meant_is_refused(traded, query, field):
    answer = traded.call("a", "GET", f"/v1/fills?{query}")
    assert (answer.status_code, answer.json()["faults"][0]["field"]) == (422, field)


def test_nothing_of_the_other_side_is_in_it(traded):
    own, rivals = traded.call("a", "GET", "/v1/fills").text, traded.get("b", "/v1/fills")["items"]
    assert '"B"' not in own and "B-1" not in own
    assert rivals and not any(fill["order"] in own for fill in rivals)
    assert traded.get("main", "/v1/fills") == {"items": [], "next": None}


def test_it_downloads_and_has_its_page(traded):
    lines = traded.call("a", "GET", "/v1/fills?format=csv&after=3").text.splitlines()
    assert [(row["cursor"], row["value"]) for row in csv.DictReader(lines)] == [
        ("4", "99500000"),
        ("5", "7000"),
    ]
    visitor = Visitor(traded, "a")
    sheet = load_workbook(BytesIO(visitor.get("/fills?format=xlsx&account=A-2").content)).active
    assert [row[0] for row in sheet.values] == ["cursor", 1, 3]
    shown = text(visitor.read(f"/fills?isin={BOND}"), "fills")
    assert "30,378" in shown and "NAP" not in shown


def test_imported_auctions_are_listed_and_marked(licit, tmp_path):
    site, form, book = (
        Site(Location(tmp_path / "licit-data")),
        tmp_path / "form.toml",
        SAMPLES / "book.csv",
    )
    (own := tmp_path / "book.csv").write_text(book.read_text().replace("ALFA", "A"))
    for name in ("OLD-1", "OLD-2"):
        form.write_text(
            re.sub("(?m)^auction = .*", f'auction = "{name}"', (SAMPLES / "form.toml").read_text())
        )
        licit("run", form, own)
    with site, Client(site.url, token="a") as alfa:
        fills, instructions = list(alfa.fills()), alfa.settlements()
    assert {(fill.name, fill.origin) for fill in fills} == {
        ("OLD-1", "imported"),
        ("OLD-2", "imported"),
    }
    assert [fill.trade for fill in fills] == [each.trade for each in instructions]
    assert len({each.id for each in instructions}) == len(fills)
    licit("verify")


def test_polling_at_the_end_takes_each_fill_once_and_at_once(site, monkeypatch):
    monkeypatch.setattr(executions, "REST_SECONDS", 0.02)
    site.at("10:00").open_market()
    after = 0
    for quantity in range(1, 7):
        cross(site, quantity=quantity)
        if quantity == 4:
            site.restart()
        [new] = site.get("a", f"/v1/fills?after={after}")["items"]
        assert new["quantity"] == quantity
        after = new["cursor"]
        assert site.get("a", f"/v1/fills?after={after}") == {"items": [], "next": None}
