"""What an auditor and the regulator read of a derivatives contract's day."""

import json
from io import BytesIO

import openpyxl
import pytest
from lxml import html

from domain.audit.long_codes import LongCode
from infrastructure.auth.keys import SigningKey
from infrastructure.long_codes import LongCodes
from infrastructure.store.executions import ExecutionTable
from infrastructure.store.location import Location
from licit.cli.market_days import emit_day
from licit.services import history
from projections.market import contract_lives
from tests.audit.contract_days import CALL, FIRST, GRAIN, JUN, SECOND, SEP, contract_days
from tests.audit.forging import events_of, no, read_archive, resigned
from tests.exports.files import document, exported, rows, rows_in, valid
from tests.scenario import DAY
from tests.site import USERS, Site, eventually


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    with Site(Location(tmp_path_factory.mktemp("contracts")), "real") as site:
        for user in ("a", "a2", "b", "main"):
            code = LongCode(trader=user, national_id=f"ZZ{user.upper()}", valid_from="2026-01-01")
            LongCodes(site.store).put(USERS[user][1], [code])
        site.ids = contract_days(site)
        yield site


@pytest.fixture(scope="module")
def bundle(days):
    answer = days.call("auditor", "GET", f"/v1/markets/{FIRST}/bundle").raise_for_status()
    (path := days.location.folder / "day.zip").write_bytes(answer.content)
    return path


@pytest.fixture
def replay(days, capsys):
    """As the command does it, without a process for each look."""

    def run(at=None, show=None, day=FIRST):
        past = history.look_back(days.location, day, at)
        capsys.readouterr()
        emit_day("json", past, show)
        return json.loads(capsys.readouterr().out)

    return run


def said(records, *columns):
    return [
        " ".join("-" if row[c] in ("", None) else str(row[c]) for c in columns) for row in records
    ]


def life(days, name, *columns, day=FIRST):
    own = (row for row in rows(days.store, auction=day) if row["order_id"] == days.ids[name])
    return said(own, "event", *columns)


def test_a_replay_shows_each_products_book(replay):
    assert said(replay("11:00")["book"], "product", "price", "position", "status") == [
        *("JUN 109 close active", "SEP 92 open active", "JUN-SEP -1 open active")
    ]
    levels = replay("11:00", "levels")["levels"]
    assert said(levels, "product", "price") == ["JUN 109", "SEP 92", "JUN-SEP -1"]
    assert said(replay("09:00", day=SECOND)["book"], "status") == ["pending"]
    assert replay("09:00", "levels", day=SECOND)["levels"] == []


def test_a_replay_shows_halts_settlement_prices_and_positions_as_they_were(replay):
    def products(at):
        shown = replay(at, "products")
        return shown["intraday_clearing"], *said(shown["products"], "halt", "settlement_price")

    assert products("12:01") == (None, "- -", "pause -", "leg-halted -")
    assert products("13:30") == ("equity", *["intraday-clearing -"] * 2, "leg-halted -")
    assert products("14:30") == (None, "- 106", "suspension 106", "leg-halted -")
    ended, columns = replay(), ("firm", "product", "long", "short")
    assert said(ended["products"], "settlement_price") == ["103", "106", "-"]
    assert said(ended["positions"], *columns)[:2] == ["A JUN 9 0", "A SEP 1 3"]
    early = replay("09:30", "positions")["positions"]
    assert said(early, *columns) == ["A JUN 4 0", "B JUN 0 4"]
    assert "average_price" not in ended


def test_the_trail_gives_prices_and_reasons(replay):
    assert {
        "pause until 2026-03-26T11:02:00.000000Z in SEP: a trade was beyond the clearing band",
        "SEP, band none: thin",
        "settlement prices: JUN 103, SEP 106",
    } <= {row["details"] for row in replay(show="audit")["audit"]}


def test_the_store_verifies(days, licit):
    assert licit("verify", "--data", days.location.folder).stdout.startswith("YES")


def test_the_bundle_links_a_spreads_legs_and_has_each_products_figures(bundle):
    files = read_archive(bundle)
    legs = [row for row in rows_in(files["trades.csv"]) if row["link"]]
    assert said(legs, "product", "price", "spread_price") == [
        *("JUN 100 0", "SEP 100 0", "JUN 99 -2", "SEP 101 -2")
    ]
    assert legs[0]["link"] == legs[1]["link"] != legs[2]["link"] == legs[3]["link"]
    page = html.fromstring(files["report.html"].decode())
    lines = [" | ".join(cell.text_content().strip() for cell in row) for row in page.iter("tr")]
    for ending in (
        f"JUN | {JUN} | 10 | 1 | 2026-06-19 |  | 103",
        "JUN | 4 | 9 | 100 | 106 | 98 | 106 | 100.1111",
        "JUN less SEP | 2 | 4 | 0 | 0 | -2 | -2 | -1.5000",
        "A | A-1 | SEP | 1 | 3",
        "settlement price of JUN: 103 | the <b>committee</b>",
    ):
        assert sum(line.endswith(ending) for line in lines) == 1, ending


@pytest.mark.parametrize(
    ("type", "forge"),
    [
        ("derivatives.traded.v1", lambda data: data["trade"]["sold"].update(position="close")),
        ("derivatives.settled.v1", lambda data: data["prices"].update(SEP="1")),
        ("derivatives.day-ended.v1", lambda data: data["positions"][0].update(long=0)),
    ],
)
def test_a_forged_event_is_caught_though_signed_again(days, bundle, tmp_path, type, forge):
    events, key = events_of(read_archive(bundle)), SigningKey.read(days.location.key_file)
    event = next(event for event in events if event["type"] == type)
    forge(event["data"])
    (path := tmp_path / "forged.zip").write_bytes(resigned(events, key))
    assert no(read_archive(path), [key.public_key]).version == event["version"]


def test_a_spread_order_is_filled_in_each_legs_book_and_then_in_its_own(days):
    columns = "isin", "side", "limit_price", "trade_price", "remaining_quantity", "implied"
    assert life(days, "spread", *columns) == [
        f"NEWO {JUN} {SEP} BUYI -1 - 4 -",
        f"PARF {JUN} BUYI - 99 1 true",
        f"PARF {SEP} SELL - 101 1 true",
        f"PARF {JUN} {SEP} BUYI -1 -2 1 -",
        f"EXPI {JUN} {SEP} BUYI -1 - 0 -",
    ]
    fills = [life(days, name, "strategy_link")[1][5:] for name in ("spread", "near", "far", "zero")]
    assert fills[0] == fills[1] == fills[2] != fills[3] != "-"


def test_zero_and_negative_prices_stay_numbers_in_xml_and_xlsx(days):
    result, content = exported(days.store, "orders", "xml", FIRST)
    spreads = valid(content).xpath(".//Ordr[.//StrtgyInstrms and .//TxPric]")
    names = "LmtPric/MntryVal/Amt", "LmtPric/MntryVal/Sgn", "Pric/MntryVal/Amt", "Pric/MntryVal/Sgn"
    assert [[order.findtext(f".//{name}") for name in names] for order in spreads] == [
        *[["0", None, "0", None]] * 2,
        ["1", "false", "2", "false"],
    ]
    assert spreads[0].xpath(".//StrtgyInstrms/text()") == [JUN, SEP]
    assert (result.missing, result.records) == ([], len(rows(days.store, auction=FIRST)))
    for kind, column in (("orders", "trade_price"), ("transactions", "spread_price")):
        book = openpyxl.load_workbook(BytesIO(exported(days.store, kind, "xlsx", FIRST)[1]))
        header, *cells = book.active.values
        assert {0, -2} <= {row[header.index(column)] for row in cells}


def test_only_a_spread_orders_two_legs_share_a_complex_trade_id(days):
    listed, grouped = rows(days.store, "transactions", auction=FIRST), {}
    for row in listed:
        grouped.setdefault(row["complex_trade_id"], []).append(row)
    columns = "firm", "isin", "side", "price", "price_multiplier", "spread_price"
    assert [said(legs, *columns) for id, legs in grouped.items() if id] == [
        [f"A {JUN} BUYI 100 10 0", f"A {SEP} SELL 100 10 0"],
        [f"B {JUN} SELL 100 10 0", f"B {SEP} BUYI 100 10 0"],
        [f"A {JUN} BUYI 99 10 -2", f"A {SEP} SELL 101 10 -2"],
    ]
    reports = document(days.store, "transactions", auction=FIRST).findall(".//New")
    assert [
        (r.findtext("FinInstrm/Id"), r.findtext(".//CmplxTradCmpntId", "")) for r in reports
    ] == [(row["isin"], row["complex_trade_id"]) for row in listed]
    assert len({row["transaction_id"] for row in listed}) == len(listed) == 2 * 9


def test_orders_end_for_no_position_and_at_logout_and_wait_overnight(days):
    assert [life(days, name, "reason")[-1] for name in ("stop", "tied")] == [
        *("CAMO no-position", "CAME cleared: its trader logged out")
    ]
    assert life(days, "lasting", "status", "displayed_quantity", "reason", day=SECOND) == [
        *("CHMO INAC 0 carried over", "CHMO ACTI 1 no longer pending")
    ]


def test_a_late_cancellation_is_in_its_orders_book_while_that_is_remembered(days, monkeypatch):
    assert life(days, "far", "order_book", "isin")[-1] == f"REMO SEP-2026-03-26 {SEP}"
    monkeypatch.setattr(contract_lives, "REMEMBERED", 0)
    assert life(days, "far", "order_book", "isin")[-1] == f"REMO {FIRST} -"


def test_each_product_has_its_own_phases(days):
    def phases(symbol):
        own = (r for r in rows(days.store, auction=FIRST) if r["order_book"] == f"{symbol}-{DAY}")
        return said((row for row in own if row["phase"]), "phase", "indicative_price")

    assert phases("JUN") == [
        *("opening-call -", "opening-call 100", "continuous -", "intraday-clearing -"),
        *("continuous -", "closing-call -", "ended -"),
    ]
    assert phases("JUN-SEP")[:4] == ["closed -", "continuous -", "leg-halted -", "continuous -"]


def test_what_has_no_isin_is_named_and_left_out_of_xml_only(days):
    lacking = "the ISIN of C110, which is listed without one"
    orders, content = exported(days.store, "orders", "xml", GRAIN)
    assert orders.missing == [
        lacking,
        f"the product of a refused request in {GRAIN}, which names none that is listed",
    ]
    assert set(valid(content).xpath(".//FinInstrm/Id/text()")) == {CALL}
    assert orders.records + orders.left_out == len(rows(days.store, auction=GRAIN))
    trades, _ = exported(days.store, "transactions", "xml", GRAIN)
    assert (trades.records, trades.left_out, lacking in trades.missing) == (2, 2, True)
    series, *_ = rows(days.store, "transactions", auction=GRAIN)
    columns = "price_multiplier", "expiry", "option_type", "strike", "net_amount"
    assert said([series], *columns) == ["100 2026-06-19 CALL 100 -"]


def test_only_a_commodity_derivative_says_whether_it_reduces_a_risk(days):
    def stated(day):
        content = exported(days.store, "transactions", "xml", day)[1]
        return sorted(valid(content).xpath(".//RskRdcgTx/text()"))

    assert (stated(GRAIN), stated(FIRST)) == (["false", "true"], [])


def test_fees_and_settlement_say_that_they_leave_these_trades_out(days):
    for kind in ("fees", "settlement"):
        result, _ = exported(days.store, kind, auction=None, first=DAY, last=DAY)
        assert FIRST in "".join(result.missing)


def test_a_spreads_fill_is_an_execution_in_each_leg(days):
    table = ExecutionTable(days.store)
    eventually(lambda: table.count("A") >= 5)
    legs = [e for _, e in table.read("A", 0, 5) if e.order == days.ids["spread"]]
    assert [(e.symbol, e.kind, e.side, e.quantity, e.price, e.position) for e in legs] == [
        ("JUN", "generated", "buy", 3, 99, "open"),
        ("SEP", "generated", "sell", 3, 101, "open"),
    ]
    assert [(e.isin, e.account, e.value, e.amount) for e in legs] == [
        (JUN, "A-1", 3 * 10 * 99, None),
        (SEP, "A-1", 3 * 10 * 101, None),
    ]
