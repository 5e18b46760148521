"""The files that pass between the exchange and the clearing house, on a running server."""

import csv
import io
from hashlib import sha256

import pytest
from openpyxl import load_workbook

from licit import Client, Refused
from tests.market.derivatives.contracts import contract, future, option
from tests.market.derivatives.test_api import FUT, opened, order
from tests.site import eventually

TODAY, HEADER = "2026-03-26", "firm,account,kind,product,long,short\n"
OPT = "/v1/markets/OPT"


@pytest.fixture
def operator(site):
    with Client(site.url, token="operator", patience=5) as client:
        yield client


def rows(data, record, *columns):
    found = (row for row in csv.DictReader(io.StringIO(data.decode())) if row["record"] == record)
    return [" ".join(row[column] for column in columns) for row in found]


def next_morning(site, operator):
    site.at("2026-03-27 10:00")
    eventually(lambda: operator.depth("FUT").market == "FUT-2026-03-27")
    return [(p.account, p.product, p.long, p.short) for p in operator.positions("FUT")]


def refusal(operator, text, **options):
    with pytest.raises(Refused) as refused:
        operator.load_positions(text.encode(), **options)
    return [f"{fault['field']}: {fault['detail']}" for fault in refused.value.faults]


def test_a_file_is_loaded_whole_or_names_its_rows(site, operator, tmp_path):
    opened(site)
    good = f"Positions\n{HEADER[:-1]},note\na,a-1,,jun,5,0,\nB,B-2,client,JUN,0,5,x\n"
    for more, faults in (
        ("A,A-1,,SEP,x,0,", ["row 5, long: 'x' is not a number"]),
        (
            "Z,Z-1,own,SEP,1,0,\nA,A-2,,SEP,1,0,",
            [
                "row 5, firm: no firm is registered as Z",
                "row 6, kind: is needed to open the new account A-2: write own or client",
            ],
        ),
        (
            "A,A-1,,SEP,0,0,\nC,C-1,client,DEC,1,0,",
            [
                "row 6, kind: is registered as own",
                "row 6, product: is no future or option that trades on 2026-03-27",
            ],
        ),
    ):
        assert refusal(operator, good + more) == faults
    assert refusal(operator, "")[0].startswith("file: has no header row")
    assert refusal(operator, good, day=TODAY) == [
        "day: should be the next day to start, 2026-03-27"
    ]
    assert not site.venue.register.clearing_files
    assert ("B", "B-2") not in site.venue.register.accounts

    # More commas than any JSON body may have.
    (path := tmp_path / "positions.csv").write_text(good + ",,,,,,\n" * 6000)
    loaded = operator.load_positions(path, key="once")
    assert operator.load_positions(path, key="once") == loaded
    assert loaded.model_dump(mode="json") == {
        "day": "2026-03-27",
        "accounts": 2,
        "positions": 2,
        "opened": 1,
        "left_out": 5,
        "unread_columns": ["'note'"],
        "unread_rows": 0,
    }
    assert next_morning(site, operator) == [("A-1", "JUN", 5, 0), ("B-2", "JUN", 0, 5)]


def test_each_clearing_has_one_file_for_good_and_the_last_loads_back(site, operator):
    options = ("instruments", contract("OPT", kind="option")), ("options", option(last_day=TODAY))
    wheat = contract("WHEAT", group="grain", kind="spot")
    spot = {"contract": "WHEAT", "symbol": "W", "tick": "1"}
    more = ("instruments", wheat), ("spots", spot), ("intraday-clearing", {"on": True})
    opened(site, *options, *more)
    eventually(lambda: len(operator.get("markets")["items"]) == 3)

    def cross(quantity, price, product="JUN", market=FUT, buyer="a", seller="b"):
        order(site, seller, "sell", quantity, price, product, market)
        order(site, buyer, "buy", quantity, price, product, market)

    def clearings():
        return [
            (c["id"], c["markets"], c["is_over"]) for c in operator.items("clearings", day=TODAY)
        ]

    cross(1, "8", "C100", OPT)
    cross(3, "-2", "JUN-SEP")
    cross(1, "0", "JUN-SEP", buyer="b", seller="a")
    cross(2, "106")
    first, both = f"{TODAY}-equity-1", [f"FUT-{TODAY}", f"OPT-{TODAY}"]
    assert clearings() == [(first, both, False)]
    with pytest.raises(Refused, match="still running"):
        operator.get(f"clearings/{first}")
    site.at("10:10").post("operator", f"{OPT}/end-clearing")
    intraday = operator.get(f"clearings/{first}")
    assert rows(intraday, "price", "product", "price") == ["JUN 106", "SEP 100"]
    sides = rows(intraday, "trade", "product", "firm", "side", "price", "spread_price", "leg")
    assert sides[:5] == [
        *("JUN A buy 100 -2 near", "JUN B sell 100 -2 near"),
        *("SEP B buy 102 -2 far", "SEP A sell 102 -2 far", "JUN B buy 100 0 near"),
    ]
    links = rows(intraday, "trade", "link")
    assert len(set(links[:4])) == 1 and links[0] != links[4]

    sale = operator.tape("FUT")[2].id
    site.post("a", f"{FUT}/trades/reflag", {"trade": sale, "side": "sell"})
    site.at("17:00")
    site.post("operator", f"{OPT}/end-day", {"reason": "early"})
    assert clearings() == [(first, both, True)]
    site.at("17:10")
    last = f"{TODAY}-end-1"
    assert clearings()[1] == (last, both, True)
    final = operator.get(f"clearings/{last}")
    flags = rows(final, "trade", "trade", "side", "position", "reflagged")
    assert [flag for flag in flags if "true" in flag] == [f"{sale} sell close true"]
    assert rows(final, "expired", "firm", "product", "long") == ["A C100 1", "B C100 0"]
    assert rows(final, "price", "product") == ["JUN", "SEP", "C100"]

    workbook = operator.get(f"clearings/{last}", format="xlsx")
    cells = list(load_workbook(io.BytesIO(workbook)).active.values)
    assert {row[cells[0].index("spread_price")] for row in cells[1:]} == {None, -2, 0}
    brief = operator.get(f"clearings/{last}", trades=False)
    assert brief.splitlines() == [row for row in final.splitlines() if row[:5] != b"trade"]
    for data in (brief, workbook, final):
        loaded = operator.load_positions(data)
        assert (loaded.accounts, loaded.positions, loaded.left_out) == (6, 4, 0)
    held = [(p.account, p.product, p.long, p.short) for p in operator.positions("FUT")]
    assert next_morning(site, operator) == held and ("A-1", "JUN", 4, 0) in held

    operator.post("accounts", {"firm": "A", "id": "A-2", "kind": "client"})
    assert [operator.get(f"clearings/{id}") for id in (first, last)] == [intraday, final]
    *_, logged = operator.items("exports")
    assert (logged["what"], logged["sha256"]) == ("clearing", sha256(final).hexdigest())
    assert site.call("operator", "GET", f"/v1/clearings/{TODAY}-end-2").status_code == 404


def test_a_clearing_that_the_end_cuts_short_and_a_contract_that_opens_later(site, operator):
    opened(site, ("intraday-clearing", {"on": True}))
    order(site, "a", "buy", 1, "106")
    order(site, "b", "sell", 1, "106")
    site.at("11:00").post("operator", f"{FUT}/end-day", {"reason": "early"})
    assert rows(operator.get(f"clearings/{TODAY}-equity-1"), "price", "price") == ["106", "100"]
    before = operator.get(f"clearings/{TODAY}-end-1")

    site.at("12:00").post("operator", "/v1/instruments", contract("LATE"))
    site.post("operator", "/v1/futures", future("DEC", contract="LATE"))
    eventually(lambda: len(operator.get("markets")["items"]) == 2)
    site.at("18:00")
    assert operator.get(f"clearings/{TODAY}-end-1") == before
    later = operator.get(f"clearings/{TODAY}-end-2")
    assert rows(later, "price", "product") == ["JUN", "SEP", "DEC"]
