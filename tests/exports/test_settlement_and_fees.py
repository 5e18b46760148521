from collections import Counter
from datetime import date
from decimal import Decimal

from lxml import etree

from licit.services.history import replay
from licit.services.register.statements import charges_of
from ops.benchmarks import workload
from tests.exports.files import exported, rows, valid
from tests.reports.days import OLD_BOND, trade
from tests.site import AUCTION

MARCH = {"auction": None, "first": date(2026, 3, 1), "last": date(2026, 3, 31)}


def test_each_instruction_is_valid_and_they_reconcile_with_the_trades(demo):
    trades = replay(demo, "DEMO-1").auction.trades
    wrapper = etree.fromstring(exported(demo, "settlement", "xml", **MARCH)[1])
    found = [
        (
            message.findtext(".//TradId"),
            message.findtext(".//SctiesMvmntTp"),
            Decimal(message.findtext(".//SttlmAmt/Amt")),
        )
        for message in (valid(etree.tostring(child)) for child in wrapper)
    ]
    assert found == [(t.id, way, t.amount) for t in trades for way in ("DELI", "RECE")]
    own = rows(demo, "settlement", auction="DEMO-1", firms=("ALFA",))
    assert [row["trade_id"] for row in own] == [t.id for t in trades if t.dealer == "ALFA"] != []


def test_fees_reconcile_with_the_events(demo):
    auction = replay(demo, "DEMO-1").auction
    expected = Counter({"MINTA": auction.fee.payable})
    for made in auction.trades:
        expected[made.dealer] += made.fee
    charges = etree.fromstring(exported(demo, "fees", "xml", auction="DEMO-1")[1])
    assert {c.findtext("{*}firm"): int(c.findtext("{*}amount")) for c in charges} == expected
    month = rows(demo, "fees", **MARCH)
    assert {r["firm"]: int(r["amount"]) for r in month if r["reference"] == "DEMO-1"} == expected
    assert [r["firm"] for r in month if r["kind"] == "access-fee"] == ["EPSZILON"]


def test_an_auctions_fees_hold_the_credit_for_a_waived_fee(site):
    site.open().at("17:00")
    site.call("operator", "POST", f"{AUCTION}/fee/waive", {"reason": "an outage"})
    found = [(row["kind"], row["amount"]) for row in rows(site.store, "fees")]
    assert found == [("auctioneer-fee", "75000"), ("fee-waived", "-75000")]


def test_a_periods_fees_come_before_the_next_auction_is_read(location, monkeypatch):
    workload.prepare(location)
    workload.add_finished(location, 3, 2)
    with location.open() as store:
        read, streams = store.read, []
        monkeypatch.setattr(store, "read", lambda name: streams.append(name) or read(name))
        charges = charges_of(store, workload.DAY, workload.DAY, None, False)
        seen = {(charge.reference, streams[-1].removeprefix("auction/")) for charge in charges}
    assert [charged == being_read for charged, being_read in seen] == [True] * 3


def test_what_is_not_covered_of_a_switch_is_named(site):
    trade(site, switch=[OLD_BOND])
    done, _ = exported(site.store, "settlement")
    assert (done.records, ["does not cover a switch" in what for what in done.missing]) == (
        0,
        [True],
    )
    assert exported(site.store, "settlement", firms=("C",))[0].missing == []
    assert "given in exchange in T-1" in rows(site.store, "transactions")[0]["missing"]


def test_a_firm_without_a_settlement_account_is_named(day):
    day.open().bid("A", 100, "99")
    assert rows(day.store, "settlement") == rows(day.store, "fees") == []
    day.match()
    done, _ = exported(day.store, "settlement", "xlsx")
    assert done.records == 2
    assert [what.split()[0] for what in done.missing] == ["MAIN"]
