from decimal import Decimal

import pytest

from domain.audit.long_codes import LongCode
from domain.core.streams import REGISTER
from domain.participants.firms import ChangeFirm, OpenAccount
from infrastructure.long_codes import LongCodes
from licit.services.history import replay
from tests.exports.files import document, exported, rows, valid
from tests.site import lei

PERSON = {"national_id": "ZZCLIENT", "first_name": "<b>", "last_name": "=1+1"}


def upload(day, firm, **fields):
    LongCodes(day.store).put(firm, [LongCode(**{"valid_from": "2026-01-01"} | fields)])


def registered(day, **terms):
    day.enrol("A", "MAIN", "ISSUER")
    for firm in ("A", "MAIN", "ISSUER"):
        day.must(
            ChangeFirm(code=firm, name=firm, lei=lei(firm), keler_account="K"), stream=REGISTER
        )
    day.must(OpenAccount(firm="A", id="CLIENTS", kind="client"), stream=REGISTER)
    upload(day, "A", trader="a", national_id="ZZTRADER")
    return day.open(**terms)


def test_the_demos_xml_reconciles_with_its_trades(demo):
    trades = replay(demo, "DEMO-1").auction.trades
    reports = document(demo, "transactions", auction="DEMO-1").findall(".//New")
    found = [
        (
            report.findtext(".//TradPlcMtchgId"),
            report.findtext("ExctgPty")[6:-2].rstrip("0"),
            *(Decimal(report.findtext(f".//{name}")) for name in ("NmnlVal", "Pctg", "NetAmt")),
        )
        for report in reports
    ]
    assert found == [
        (trade.id.upper(), firm, trade.quantity * 10_000, trade.net_price, trade.amount)
        for trade in trades
        for firm in (trade.dealer, "OMEGA")
    ]
    assert len({report.findtext("TxId") for report in reports}) == 2 * len(trades) > 0


def test_who_is_named_for_each_combination_of_short_codes(day):
    registered(day)
    upload(day, "A", short_code=10, lei=lei("CLIENT"), branch="AT")
    upload(day, "A", short_code=11, birth_date="1950-01-31", **PERSON)
    upload(day, "A", short_code=12, national_id="ZZMANAGER", scheme="CCPT")
    day.bid("A", 10, "99")
    for mifid in (
        {"client": 10, "execution_code": 3},
        {"client": 11, "decision_by": "person", "decision_code": 12},
        {"client": 1, "execution_code": 3},
        {"client": 2, "execution_by": "algorithm", "execution_code": 77},
    ):
        day.bid("A", 10, "99", account="CLIENTS", mifid=mifid)
    day.match()
    columns = ("capacity", "buyer", "seller", "decision_by", "execution_by")
    found = [[row[column] for column in columns] for row in rows(day.store, "transactions")]
    assert found[::2] == [
        ["DEAL", lei("A"), lei("MAIN"), "ZZTRADER", "ZZTRADER"],
        ["AOTC", lei("CLIENT"), lei("MAIN"), "", "NORE"],
        ["AOTC", "ZZCLIENT", lei("MAIN"), "ZZMANAGER", "ZZTRADER"],
        ["AOTC", "INTC", lei("MAIN"), "", "ZZTRADER"],
        ["AOTC", "INTC", lei("MAIN"), "", "77"],
    ]
    assert found[1] == ["AOTC", lei("A"), lei("ISSUER"), "", "NORE"]
    assert document(day.store, "transactions").xpath("//FrstNm/text()|//Nm/text()") == [
        "<b>",
        "=1+1",
    ]
    assert set(document(day.store, "orders").xpath("//XcptnId/text()")) == {"AGGR", "PNAL"}
    reports = document(day.store, "transactions").findall(".//New")
    paths = ("Buyr/AcctOwnr/CtryOfBrnch", "Sellr/AcctOwnr/CtryOfBrnch", "Tx/CtryOfBrnch")
    assert [[report.findtext(path) for path in paths] for report in reports[::2]] == [
        [branch, None, "HU"] for branch in (None, "AT", "HU", None, None)
    ]
    assert [reports[1].findtext(path) for path in paths] == [None, "HU", "HU"]
    assert [len(report.findall(".//DcsnMakr")) for report in reports[::2]] == [0, 0, 1, 0, 0]


@pytest.mark.parametrize(("side", "party"), [("sell", "Buyr"), ("buy", "Sellr")])
def test_a_firm_that_decides_for_a_client_is_its_decision_maker(day, side, party):
    registered(day, side=side)
    upload(day, "A", trader="a", national_id="ZZTRADER", branch="DE")
    upload(day, "A", short_code=10, lei=lei("CLIENT"))
    for mifid in (
        {"client": 10, "decision_by": "person"},
        {"client": 10, "capacity": "MTCH", "decision_by": "algorithm", "decision_code": 77},
        {"client": 1, "decision_by": "person"},
    ):
        day.bid("A", 10, "99", account="CLIENTS", mifid=mifid)
    day.match()
    reports = document(day.store, "transactions", firms=("A",)).findall(".//New")
    assert [
        (
            r.findtext(f"{party}/DcsnMakr/LEI"),
            len(r.findall(".//DcsnMakr")),
            r.findtext("Tx/CtryOfBrnch"),
        )
        for r in reports
    ] == [(lei("A"), 1, "DE")] * 3


def test_orders_and_transactions_name_a_trade_alike_and_in_capitals(demo):
    ids = {trade.id.upper() for trade in replay(demo, "DEMO-1").auction.trades}
    for kind in ("orders", "transactions"):
        assert {row["trade_id"] for row in rows(demo, kind, auction="DEMO-1")} - {""} == ids


def test_a_yield_is_reported_as_its_clean_price(day):
    registered(day, quote="yield", side="buy").bid("A", 100, "6.5")
    day.match()
    report = document(day.store, "transactions").find(".//New")
    assert Decimal(report.findtext(".//Pctg")) == day.auction.trades[0].net_price > 90
    assert report.findtext("Sellr//LEI") == lei("A")
    assert document(day.store, "orders").findtext(".//TxPric//Yld") == "6.50"


def test_what_the_schema_cannot_hold_is_left_out_and_named(day):
    registered(day).bid("A", 100, "99", account="CLIENTS", mifid={"client": 11})
    upload(day, "A", short_code=11, **PERSON)
    day.match()
    done, content = exported(day.store, "transactions", "xml")
    assert (done.records, done.left_out) == (len(valid(content).findall(".//New")), 1) == (1, 1)
    assert done.missing == ["the names and birth date of A's short code 11"]
    assert b"incomplete" in content
    assert [row["missing"] for row in rows(day.store, "transactions")] == [*done.missing, ""]


def test_an_lei_is_the_one_of_the_time_or_else_the_first_after(day):
    registered(day).bid("A", 50, "99")
    day.bid("B", 50, "99")
    day.match()
    day.at("15:00")
    for firm in "AB":
        change = ChangeFirm(code=firm, name=firm, lei=lei(f"NEW{firm}"), keler_account="K")
        day.must(change, stream=REGISTER)
    found = rows(day.store, "transactions", firms=("A", "B"))
    assert [row["firm_lei"] for row in found] == [lei("A"), lei("NEWB")]
