"""What an auditor and the regulator read of a day under the 2011 Code."""

import json
from collections import Counter
from io import BytesIO
from typing import get_args

import openpyxl
import pytest
from lxml import html

from domain.audit.long_codes import LongCode
from domain.market.events import Why
from infrastructure.auth.keys import SigningKey
from infrastructure.long_codes import LongCodes
from infrastructure.store.location import Location
from projections.market.order_lives import REMOVALS
from tests.audit.code_days import BOND, SHARE, UNDATED, code_days
from tests.audit.forging import events_of, no, read_archive, resigned
from tests.exports.files import document, exported, rows
from tests.site import Site, eventually

TONIGHT = "2026-03-26T22:59:59.999999Z"


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    with Site(Location(tmp_path_factory.mktemp("code"))) as site:
        for user in ("a", "b", "main"):
            code = LongCode(trader=user, national_id=f"ZZ{user.upper()}", valid_from="2026-01-01")
            LongCodes(site.store).put(user.upper(), [code])
        site.ids = code_days(site)
        yield site


@pytest.fixture(scope="module")
def bundles(days):
    for name in (SHARE, BOND):
        content = (
            days.call("auditor", "GET", f"/v1/markets/{name}/bundle").raise_for_status().content
        )
        (days.location.folder / name).write_bytes(content)
    return {name: days.location.folder / name for name in (SHARE, BOND)}


@pytest.fixture
def replay(days, licit):
    where = "--data", days.location.folder, "--format", "json"
    return lambda *options: json.loads(licit("replay", SHARE, *options, *where).stdout)


def life(days, name, *columns, day=SHARE):
    own = (row for row in rows(days.store, auction=day) if row["order_id"] == days.ids[name])
    return [" ".join(row[column] or "-" for column in ("event", *columns)) for row in own]


def test_a_replay_shows_halts_the_base_price_and_inactive_orders(days, replay):
    def state(at):
        shown = replay("--at", at)
        [whole] = (order for order in shown["book"] if order["id"] == days.ids["whole"])
        assert (whole["condition"], whole["last_day"]) == ("all-or-none", "2026-04-25")
        return shown["phase"], shown["halt"], shown["base_price"], shown["floor"], whole["status"]

    assert state("11:01") == ("continuous", "pause", "1000", "700", "active")
    assert state("12:30") == ("continuous", "suspension", "1100", None, "active")
    assert state("13:01") == ("reopening-call", None, "1100", None, "inactive")
    levels = replay("--at", "13:01", "--show", "levels")["levels"]
    assert [(v["price"], v["open"], v["conditional"], v["inactive"]) for v in levels] == [
        ("910", 10, 0, 0),
        ("905", 400, 400, 400),
        ("890", 5, 0, 0),
    ]


def test_only_a_contract_has_positions_to_show(days, licit):
    refused = licit(
        "replay", SHARE, "--show", "positions", "--data", days.location.folder, status=2
    )
    assert "only a derivatives contract has positions" in refused.stderr


def test_a_fix_trade_is_marked_and_sets_no_price(replay):
    shown = replay()
    assert [trade["kind"] for trade in shown["trades"]] == ["fix", "continuous", "continuous"]
    names = "opening_price", "closing_price", "average_price", "fix_volume"
    assert [shown[name] for name in names] == ["1010", "1110", "1043.3333", 900]


def test_the_trail_words_the_codes_own_events(replay):
    trail = replay("--show", "audit")["audit"]
    assert [row["details"] for row in trail if row["event"].startswith("code-2011")][1:-2] == [
        "pause until 2026-03-26T10:02:00.000000Z: a trade was beyond the pause limit in SHARE",
        "the halt is over",
        "base_price 1100: ex-day",
        "entry_limit none: thin",
        "suspension: news",
        "the halt is over",
    ]
    assert "entry_limit 30%, pause_limit 10%, first trading day" in trail[0]["details"]
    assert "MAIN not quoting for " in trail[-1]["details"]
    assert sum(row["details"].startswith("fix trade") for row in trail) == 1


def test_a_running_call_hides_nothing(site, licit):
    listing = {"ticker": "S", "isin": "HU000DEMO029", "name": "S", "reference_price": "1"}
    site.at("08:40").post("operator", "/v1/instruments", listing | {"rules": "code-2011"})
    eventually(lambda: site.call("a", "GET", "/v1/markets/S/depth").is_success)
    site.at("08:41")
    look = "--data", site.location.folder, "--show", "audit", "--format", "json"
    call = json.loads(licit("replay", "S-2026-03-26", *look).stdout)["audit"][-1]
    assert call["hash"] and "opening-call" in call["details"] and "due" in call["details"]


def test_the_bundles_and_the_store_verify(days, bundles, licit):
    key = SigningKey.read(days.location.key_file).public_key
    for path in bundles.values():
        licit("verify", path, "--key", key)
    licit("verify", "--data", days.location.folder)


def test_the_report_has_the_days_own_terms_and_figures(bundles):
    def lines(name):
        page = html.fromstring(read_archive(bundles[name])["report.html"].decode())
        return [" | ".join(cell.text_content().strip() for cell in row) for row in page.iter("tr")]

    share = lines(SHARE)
    for ending in (
        *("Base price at the start | 1,000", "Entry limit at the start % | 30"),
        *("Opening price | 1,010", "Closing price | 1,110", "Average price | 1,043.3333"),
        "pause until 2026-03-26 10:02:00 | a trade in SHARE was beyond the pause limit",
        *("base price: 1,100 | ex-day", "entry limit %: none | thin", "suspension | news"),
        *("orders cleared: B | a <b>split</b>", "to 2026-03-26 15:30:00 | holiday"),
        "A | B | 900 | 1,001",
        # 09:00 to 16:30, less the pause, the suspension and its call. It quoted for an hour.
        "MAIN | 10 | 100 | 22,980.000 | 19,380.000 | 60",
    ):
        assert sum(line.endswith(ending) for line in share) == 1, ending
    assert {"Coupon % | 7.3", "Settlement | 2026-03-30"} <= set(lines(BOND))


@pytest.mark.parametrize(
    ("type", "forge"),
    [
        ("code-2011.halted.v1", lambda data: data["halt"].update(until="2026-03-26T10:01:00Z")),
        ("code-2011.base-price-set.v1", lambda data: data.update(price="1")),
        ("code-2011.day-ended.v1", lambda data: data.update(closing_price="1010")),
        ("code-2011.day-ended.v1", lambda data: data["makers"][0].update(missed_seconds="0")),
        ("market-trade.made.v1", lambda data: data["trade"].update(price="990")),
    ],
)
def test_a_forged_event_is_caught_though_signed_again(days, bundles, tmp_path, type, forge):
    events, key = events_of(read_archive(bundles[SHARE])), SigningKey.read(days.location.key_file)
    event = next(event for event in events if event["type"] == type)
    forge(event["data"])
    (path := tmp_path / "forged.zip").write_bytes(resigned(events, key))
    assert no(read_archive(path), [key.public_key]).version == event["version"]


def test_each_validity_has_its_code_and_its_end(days):
    entered = {
        name: life(days, name, "validity", "valid_until")[0]
        for name in ("market", "killed", "phase", "dear", "whole", "lapsing")
    }
    assert entered == {
        "market": "NEWO IOCV -",
        "killed": "NEWO FOKV -",
        "phase": "NEWO GTTV 2026-03-26T08:00:00.000000Z",
        "dear": f"NEWO DAVY {TONIGHT}",
        "whole": "NEWO GTCV 2026-04-25T21:59:59.999999Z",
        "lapsing": "NEWO GTTV 2026-03-26T09:05:00.000000Z",
    }


def test_an_amendment_shows_its_new_validity_and_client(days):
    assert life(days, "amended", "validity", "valid_until", "capacity", "client")[:4] == [
        f"NEWO DAVY {TONIGHT} DEAL -",
        "REME GTDV 2026-04-01T21:59:59.999999Z DEAL -",
        "REME GTDV 2026-04-01T21:59:59.999999Z AOTC AGGR",
        "REMO GTDV 2026-12-01T22:59:59.999999Z AOTC AGGR",
    ]


def test_every_end_of_an_order_has_its_event(days):
    assert REMOVALS.keys() == set(get_args(Why))
    names = "phase", "killed", "stop", "cleared", "unwanted", "lapsing"
    assert [life(days, name, "reason")[-1] for name in names] == [
        *("EXPI expired", "EXPI ioc", "CAMO paused", "CAMO cleared: a <b>split</b>"),
        *("CAME cleared", "EXPI lapsed"),
    ]
    assert life(days, "fix", "order_type") == ["NEWO fix deal", "FILL fix deal"]


def test_an_order_is_inactive_while_it_sits_out_a_phase(days):
    assert life(days, "whole", "status", "displayed_quantity", "minimum_acceptable_quantity") == [
        "NEWO ACTI 400 400",
        "CHMO INAC 0 400",
        "CHMO ACTI 400 400",
        "CHMO INAC 0 400",
    ]
    assert life(days, "market", "status")[0] == "NEWO ACTI"


def test_a_halt_is_a_phase(days):
    assert [row["phase"] for row in rows(days.store, auction=SHARE) if row["phase"]] == [
        *("opening-call", "continuous", "pause", "continuous", "suspension"),
        *("reopening-call", "continuous", "closing-call", "closing-price", "ended"),
    ]


def test_debt_is_in_percent_and_at_face_value_with_its_minimum(days):
    names = "EvtTp/Cd", "LmtPric/Pctg", "RmngQty/NmnlVal", "MinAccptblQty/NmnlVal"
    names += "MinExctbl/Sz/NmnlVal", "MinExctbl/FrstExctnOnly"
    orders = document(days.store, "orders", auction=BOND).findall(".//Ordr")
    by_id = {order.findtext(".//OrdrId"): order for order in orders}
    own = (order for order in orders if order.findtext(".//OrdrId") == days.ids["minimum"])
    assert [" ".join(order.findtext(f".//{name}") for name in names) for order in own] == [
        "NEWO 99.5 1000000 400000 400000 true",
        "REME 99.5 1000000 300000 300000 true",
        "PARF 99.5 670000 300000 300000 true",
        "EXPI 99.5 0 300000 300000 true",
    ]
    refused = by_id[days.ids["bad-yield"]]
    assert (refused.findtext(".//OrdrTp"), refused.findtext(".//LmtPric/Yld")) == ("limit", "-5")


def test_a_net_amount_has_the_accrued_interest_or_is_said_to_be_missing(days):
    # 67 days of 7.3% are 1.34, so 330,000 of face value cost 100.84%.
    reports = document(days.store, "transactions", auction=BOND).findall(".//New/Tx")
    names = "Qty/NmnlVal", "Pric/Pric/Pctg", "NetAmt"
    assert [[r.findtext(name) for name in names] for r in reports] == [
        ["330000", "99.5", "332772"]
    ] * 2
    buy, _ = rows(days.store, "transactions", auction=UNDATED)
    assert (buy["nominal"], buy["net_amount"]) == ("20000", "")
    assert "no accrued interest" in buy["missing"]


def test_the_three_formats_hold_the_same_records(days):
    listed = rows(days.store, auction=SHARE)
    orders = document(days.store, "orders", auction=SHARE).findall(".//Ordr")
    assert Counter(order.findtext(".//EvtTp/Cd", "") for order in orders) == Counter(
        row["event"] for row in listed
    )
    sheet = openpyxl.load_workbook(BytesIO(exported(days.store, "orders", "xlsx", SHARE)[1])).active
    header, *cells = sheet.values
    least = header.index("minimum_acceptable_quantity")
    assert [str(row[least] or "") for row in cells] == [row[header[least]] for row in listed]
    assert len(document(days.store, "transactions", auction=SHARE).findall(".//New")) == 6
