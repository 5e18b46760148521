from collections import Counter
from datetime import date
from itertools import product

import pytest

from domain.audit.long_codes import LongCode
from infrastructure.long_codes import LongCodes
from infrastructure.store.location import Location
from licit.demo.finished import open_rehearsal
from licit.demo.market import _listings, set_up_market
from licit.runtime.keys import signing_key
from licit.services.history import list_markets, read_whole
from projections.market.replayed import trades_in
from tests.exports.files import document, exported, rows, valid
from tests.market_day import NAME, busy_day, next_morning
from tests.scenario import at
from tests.site import MARKET, SetClock, Site, eventually, lei

BOTH_DAYS = {"auction": None, "first": date(2026, 3, 26), "last": date(2026, 3, 27)}


@pytest.fixture(scope="module")
def traded(tmp_path_factory):
    with Site(Location(tmp_path_factory.mktemp("market"))) as site:
        for user in "ab":
            code = LongCode(trader=user, national_id=f"ZZ{user.upper()}", valid_from="2026-01-01")
            LongCodes(site.store).put(user.upper(), [code])
        sent = busy_day(site)
        next_morning(site)
        yield site, sent


def life(traded, name, *columns):
    site, sent = traded
    own = (row for row in rows(site.store, **BOTH_DAYS) if row["order_id"] == sent[name]["id"])
    return [" ".join(row[column] or "-" for column in ("event", *columns)) for row in own]


def test_an_iceberg_shows_its_peak_and_loses_its_priority_with_it(traded):
    columns = ("remaining_quantity", "displayed_quantity", "passive_or_aggressive")
    assert life(traded, "iceberg", *columns) == [
        "NEWO 20000 2000 -",
        "PARF 18000 2000 PASV",
        "PARF 17500 1500 PASV",
        "EXPI 0 0 -",
    ]
    hours = [line.split("T")[1][:2] for line in life(traded, "iceberg", "priority")]
    assert hours == ["09", "10", "10", "10"]


def test_stops_wait_move_and_trigger(traded):
    assert life(traded, "stop", "status", "stop_price", "passive_or_aggressive") == [
        "NEWO INAC 1010 -",
        "TRIG INAC - -",
        "CHMO ACTI - -",
        "FILL INAC - AGRE",
    ]
    assert life(traded, "trailing", "stop_price") == ["NEWO 900", "REMA 910", "EXPI 910"]


def test_validities_restrictions_and_ends(traded):
    assert life(traded, "ioc", "validity") == ["NEWO IOCV", "PARF IOCV", "EXPI IOCV"]
    assert life(traded, "auctions", "restriction") == ["NEWO VFAR SESR", "FILL VFAR SESR"]
    assert life(traded, "passive", "passive_only") == ["NEWO true", "CAMO true"]
    assert life(traded, "cancelled") == ["NEWO", "CAME"]
    assert life(traded, "ioc", "valid_until")[0] == "NEWO -"
    for name in ("cancelled", "lapsing"):
        assert life(traded, name, "valid_until")[0] == "NEWO 2026-03-26T22:59:59.999999Z"
    assert life(traded, "lapsing", "order_type") == ["NEWO negotiated deal", "EXPI negotiated deal"]


def test_an_order_is_carried_over_and_a_rivals_refusal_tells_nothing_of_it(traded):
    assert life(traded, "dated", "firm", "order_book", "limit_price", "validity") == [
        f"NEWO A {NAME} 950 GTDV",
        f"REME A {NAME} 960 GTDV",
        f"REMO B {NAME} - -",
        "CHMO A NAP-2026-03-27 960 GTDV",
    ]
    assert life(traded, "dated", "valid_until")[0] == "NEWO 2026-03-27T22:59:59.999999Z"
    entered, amended, _, carried = (
        line.partition(" ")[2] for line in life(traded, "dated", "priority")
    )
    assert entered < amended == carried


def test_phases_come_with_each_indicative_price(traded):
    phases = [
        (row["phase"], row["indicative_price"], row["indicative_volume"])
        for row in rows(traded[0].store, auction=NAME)
        if row["phase"]
    ]
    assert phases == [
        ("opening-call", "", ""),
        ("opening-call", "1000", "200"),
        *((phase, "", "") for phase in ("continuous", "closing-call", "post-trading", "ended")),
    ]


def test_the_orders_xml_reconciles_with_the_events(traded):
    store = traded[0].store
    records = read_whole(store, NAME)[1]
    orders = document(store, "orders", auction=NAME).findall(".//Ordr")
    stored = Counter(record.event.TYPE.partition(".")[2][:-3] for record in records)
    types = Counter(order.findtext(".//EvtTp/Cd") for order in orders)
    assert types["NEWO"] == stored["entered"] + stored["proposed"] + stored["confirmed"] == 13
    assert types["REMO"] == stored["refused"] == 2
    assert types["EXPI"] + types["CAME"] + types["CAMO"] == stored["removed"] + stored["ended"]
    assert [int(o.findtext(".//SeqNb")) for o in orders] == list(range(1, len(orders) + 1))
    fills = [
        tuple(
            o.findtext(f".//{name}") for name in ("TxId", "OrdrId", "TraddQty/Unit", "TxPric//Amt")
        )
        for o in orders
        if o.findtext(".//TxId")
    ]
    assert fills == [
        (t.id.upper(), id, str(t.quantity), str(t.price))
        for t in trades_in(records)
        for id in (t.buy, t.sell)
    ]
    left = {
        o.findtext(".//OrdrId"): int(o.findtext(".//RmngQty/Unit"))
        for o in orders
        if o.findtext(".//EvtTp/Cd") not in (None, "REMO")
    }
    carried = {order.ticket.id: order.open for order in records[-1].event.carried}
    assert {id: open for id, open in left.items() if open} == carried != {}


def test_both_sides_of_every_trade_and_deal_are_transactions(traded):
    site = traded[0]
    trades = list(trades_in(read_whole(site.store, NAME)[1]))
    answer = site.call("auditor", "GET", f"/v1/exports/transactions?auction={NAME}&format=xml")
    assert answer.headers["Licit-Complete"] == "true"
    reports = valid(answer.content).findall(".//New")
    names = ("TradPlcMtchgId", "ExctgPty", "Buyr//LEI", "Sellr//LEI", "Qty/Unit", "Pric//Amt")
    assert [[report.findtext(f".//{name}") for name in names] for report in reports] == [
        [t.id.upper(), lei(firm), lei(t.buyer), lei(t.seller), str(t.quantity), str(t.price)]
        for t in trades
        for firm in (t.buyer, t.seller)
    ]
    assert {trade.kind for trade in trades} == {"auction", "continuous", "negotiated"}


def test_a_period_is_valid_and_has_no_settlement_or_fees(traded):
    store = traded[0].store
    assert document(store, "orders", **BOTH_DAYS).findall(".//Ordr")
    assert rows(store, "settlement", **BOTH_DAYS) == rows(store, "fees", auction=NAME) == []


@pytest.mark.parametrize("kind", ["settlement", "fees"])
def test_an_export_says_that_it_does_not_cover_the_markets_trades(traded, kind):
    def answer(query):
        return traded[0].call("auditor", "GET", f"/v1/exports/{kind}?{query}")

    for query in (f"auction={NAME}", "from=2026-03-01&to=2026-03-31", f"auction={NAME}&firm=B"):
        headers = answer(query).headers
        assert (headers["Licit-Complete"], headers["Licit-Records"]) == ("false", "0")
        assert f"{NAME}: this export does not cover" in headers["Licit-Missing"]
    for query in ("auction=NAP-2026-03-27", f"auction={NAME}&firm=C"):
        assert answer(query).headers["Licit-Complete"] == "true"
    refusal = answer(f"auction={NAME}&format=xml").json()["detail"]
    assert "no records to export" in refusal and "does not cover" in refusal


def test_the_demos_market_exports_are_complete(tmp_path, monkeypatch):
    location, clock = Location(tmp_path), SetClock(at("2026-06-01 10:00"))
    monkeypatch.setattr("licit.demo.market.Clock", lambda: clock)
    with open_rehearsal(location) as store:
        store.become_writer()
        key = signing_key(store, location.key_file, clock)
        with monkeypatch.context() as earlier:  # A store from before the Code has only DEMO.
            earlier.setattr("licit.demo.market._listings", lambda today: _listings(today)[:1])
            set_up_market(store, key)
        set_up_market(store, key)
        days = list_markets(store)
        assert {day.ticker for day in days} == {"DEMO", "MINTA-SHARE", "MINTA-BOND"}
        for day, kind in product(days, ("orders", "transactions")):
            done, content = exported(store, kind, "xml", auction=day.market)
            assert (done.missing, done.left_out) == ([], 0)
            assert len(valid(content))


def test_a_breach_after_the_warnings_is_fined_in_the_statement(site):
    limits = {"minimum": 1, "most": 1, "most_for_market_makers": 1}
    site.post("operator", "/v1/market-parameters", {"ratios": {"by_number": limits, "warnings": 1}})
    site.at("10:00").open_market()
    for _ in range(5):
        site.order("a", "buy", 10, "900")
    next_morning(site)
    for _ in range(5):
        site.order("a", "buy", 10, "900")
    site.at("2026-03-27 18:00")
    eventually(lambda: site.get("a", f"{MARKET}/depth")["phase"] == "ended")
    march = {"first": date(2026, 3, 1), "last": date(2026, 3, 31)}
    [fine] = rows(site.store, "fees", auction=None, **march)
    assert list(fine.values())[:5] == ["A", "2026-03-27", "ratio-fine", "2026/2", "100000"]
    assert [s["total"] for s in site.get("a", "/v1/statements?month=2026-03")["items"]] == [100_000]
