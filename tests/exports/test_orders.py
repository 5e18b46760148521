from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from domain.auction.announced import Withdraw
from domain.auction.approvals import Approve, KeyIn, Reject
from domain.auction.bidding import AmendCounteroffer, CancelCounteroffer, EnterCounteroffer
from domain.auction.decision import AmendOrder, RecordOrder
from domain.auction.outages import DeclareOutage
from domain.auction.removal import ExcludeCounteroffer
from domain.core.messages import Actor
from domain.core.streams import log_stream
from licit.services.history import replay
from tests.exports.files import document, exported, rows
from tests.scenario import AUCTIONEER, BOTH, EDITION_2022, EQUILIBRIUM, STREAM, at, period, trader

SHARES = {"name": "Shares", "isin": "HU000DEMO011", "section": "equity"}


def story(records):
    return [
        row["phase"] or f"{row['event']} {row['firm']} {row['remaining_quantity']}"
        for row in records
    ]


def test_the_demos_xml_reconciles_with_its_events(demo):
    auction, records = replay(demo, "DEMO-1")
    orders = document(demo, "orders", auction="DEMO-1").findall(".//Ordr")
    stored = Counter(record.event.TYPE.removesuffix(".v1") for record in records)
    types = Counter(order.findtext(".//EvtTp/Cd") for order in orders)
    assert types["NEWO"] == stored["counteroffer.entered"] + stored["order.recorded"] == 16
    assert types["REMO"] == stored["counteroffer.refused"] == 2
    assert types["REME"] == stored["counteroffer.amended"] == 1
    assert types["CAME"] == stored["counteroffer.cancelled"] == 1
    assert [int(o.findtext(".//SeqNb")) for o in orders] == list(range(1, len(orders) + 1))

    def fills(side):
        return [
            (
                order.findtext(".//TxId"),
                int(order.findtext(".//TraddQty/NmnlVal")) / 10_000,
                Decimal(order.findtext(".//TxPric//Pctg")),
            )
            for order in orders
            if order.findtext(".//TxId") and order.findtext(".//BuySellInd") == side
        ]

    assert (
        fills("BUYI")
        == fills("SELL")
        == [(t.id.upper(), t.quantity, t.price) for t in auction.trades]
    )
    last = {o.findtext(".//OrdrId"): o.findtext(".//RmngQty/NmnlVal") for o in orders}
    assert set(last.values()) == {"0", None}
    [rest] = [r.event for r in records if r.event.TYPE == "rest.deleted.v1"]
    expired = {o.findtext(".//OrdrId") for o in orders if o.findtext(".//EvtTp/Cd") == "EXPI"}
    assert expired == set(rest.counteroffers)


@pytest.mark.parametrize(("book", "shown"), [("public", "400000"), ("non-public", "0")])
def test_an_entry_has_every_instruction_that_applies(day, book, shown):
    day.open(book=book).bid("A", 40, "99")
    [instructions] = document(day.store, "orders").findall(".//InstrData")
    paths = ("DispdQty/NmnlVal", "PssvOnlyInd", "SlfExctnPrvntn")
    assert [instructions.findtext(path) for path in paths] == [shown, "false", "false"]


def test_every_step_of_every_life(day):
    day.open(periods=BOTH, may_accept_less=True)
    first, second, third = (day.bid(firm, 40, "99") for firm in "ABC")
    day.bid("D", 60, "98")
    day.amend(first, quantity=20)
    day.amend(first, price="99.001")
    day.cancel(second)
    day.at("11:00").bid("A", 10)
    day.at("12:00").must(ExcludeCounteroffer(id=third.id, reason="why"), AUCTIONEER)
    day.send(RecordOrder())
    day.match(50)
    day.bid("B", 5, "99")
    assert story(rows(day.store)) == [
        *("announced", "competitive", "NEWO A 40", "NEWO B 40", "NEWO C 40", "NEWO D 60"),
        *("REME A 20", "REMO A 20", "CAME B 0", "non-competitive", "NEWO A 10", "closed"),
        *("transaction", "CAMO C 0", "REMO MAIN 0", "NEWO MAIN 50"),
        *("FILL A 0", "PARF MAIN 30", "PARF D 40", "PARF MAIN 10", "FILL A 0", "FILL MAIN 0"),
        *("EXPI D 0", "ended", "REMO B 0"),
    ]
    document(day.store, "orders")


def test_a_trim_is_the_systems_amendment(day):
    periods = [*BOTH[:2], period("cancellation", "11:30", "11:45"), BOTH[2]]
    day.open(**EDITION_2022, periods=periods, dealer_non_competitive_ratio=50).bid("A", 20, "99")
    second = day.bid("A", 20, "99")
    day.at("11:00").bid("A", 15)
    day.bid("A", 5)
    day.at("11:30").cancel(second)
    day.at("12:00")
    trims = [row for row in rows(day.store) if row["reason"] == "trimmed"]
    assert story(trims) == ["CAMO A 0", "REMA A 10"]


def test_an_equilibrium_order_keeps_one_id_from_the_announcement(day):
    day.open(**EQUILIBRIUM, may_accept_less=True).bid("A", 30, "99")
    day.must(AmendOrder(quantity=80, price="98.5"), AUCTIONEER)
    day.send(AmendOrder(quantity=70, price="98.501"), AUCTIONEER)
    day.match(80, "98.5")
    own = [row for row in rows(day.store) if row["order_type"] == "auction order"]
    assert story(own) == [
        *("NEWO MAIN 100", "REME MAIN 80", "REMO MAIN 80", "PARF MAIN 50", "EXPI MAIN 0")
    ]
    assert len({row["order_id"] for row in own}) == 1
    assert own[2]["limit_price"] == "98.501"


def test_an_auctions_orders_are_valid_until_the_end_of_its_day(day):
    day.open(**EQUILIBRIUM).bid("A", 30, "99")
    day.at("2026-03-27 10:00").bid("A", 30, "99")
    orders = document(day.store, "orders").xpath("//OrdrIdData[EvtTp/Cd != 'EXPI']")
    assert [(o.findtext("DtOfRct"), o.findtext("VldtyDtTm")) for o in orders] == [
        ("2026-03-20", "2026-03-26T22:59:59.999999Z"),
        ("2026-03-26", "2026-03-26T22:59:59.999999Z"),
        ("2026-03-27", "2026-03-27T22:59:59.999999Z"),
    ]


def test_a_withdrawn_auctions_order_expires(day):
    day.announce(**EQUILIBRIUM).must(Withdraw(reason="why"), AUCTIONEER)
    assert story(rows(day.store)) == ["announced", "NEWO MAIN 100", "EXPI MAIN 0", "ended"]


def test_without_a_main_dealer_the_auctioneer_deals_for_itself(day):
    day.enrol("ISSUER").open(**EDITION_2022).bid("A", 100, "99")
    day.match()
    done, _ = exported(day.store, "orders")
    assert rows(day.store, firms=("ISSUER",))[0]["capacity"] == "DEAL"
    assert "the long code of ISSUER's trader issuer" in done.missing


def test_keyed_in_counteroffers(day):
    day.open().enrol("A").must(DeclareOutage(scope="total", reason="down"))
    offer = EnterCounteroffer(quantity=5, price="99", account="A-1")
    key_in = KeyIn(dealer="A", received=at("10:05"), counteroffer=offer)
    approved, rejected = (day.at("10:10").must(key_in).id for _ in range(2))
    day.must(Approve(id=approved), Actor("other", "operator"))
    day.must(Reject(id=rejected, reason="twice"))
    entry, refusal = rows(day.store, firms=("A",))
    assert (entry["event"], entry["priority"]) == ("NEWO", "2026-03-26T09:05:00.000000Z")
    assert (refusal["event"], refusal["order_id"]) == ("REMO", rejected)
    assert "keyed in" in entry["missing"]


def test_a_refused_change_to_a_rivals_counteroffer_shows_nothing_of_it(day):
    rival = day.open().enrol("B").bid("A", 40, "99")
    day.send(CancelCounteroffer(id=rival.id), trader("B"))
    [row] = rows(day.store, firms=("B",))
    assert (row["limit_price"], row["initial_quantity"]) == ("", "")


@pytest.mark.parametrize(("date", "utc"), [("2026-03-27", "08"), ("2026-03-30", "07")])
def test_times_are_utc_on_both_sides_of_a_clock_change(day, date, utc):
    periods = [period("competitive", "08:00", "08:30"), period("transaction", "09:00", "10:00")]
    day.announce(date=date, settlement_date="2026-04-01", periods=periods)
    day.at(f"{date} 08:00").bid("A", 100, "99")
    day.at(f"{date} 09:00:00.000120").match()
    expected = f"{date}T{utc}:00:00.000120Z"
    assert {row["time"] for row in rows(day.store, "transactions")} == {expected}
    assert (
        document(day.store, "orders").xpath("//Ordr[.//TxId]//OrdrIdData/TmStmp/text()")
        == [expected] * 2
    )


def test_a_period_takes_events_by_their_day_in_budapest(day):
    day.open().bid("A", 100, "99")
    day.match()
    day.at("2026-03-28 00:30").bid("A", 1, "99")

    def on(number):
        return rows(
            day.store, auction=None, first=date(2026, 3, number), last=date(2026, 3, number)
        )

    assert [story(on(number)) for number in (20, 27, 28)] == [["announced"], [], ["REMO A 0"]]
    assert on(20) + on(26) + on(28) == rows(day.store)


@pytest.mark.parametrize("terms", [{}, {"security": SHARES}, {"quote": "yield"}])
def test_whatever_a_dealer_sent_gives_valid_xml(day, terms):
    day.open(**terms).bid("A", 10**15 - 1, "999999999999.999999")
    day.bid("A", 1, "-5", mifid={"client": 5, "execution_by": "algorithm", "decision_code": 4})
    day.send(AmendCounteroffer(id="<b>" * 60, quantity=1), trader("A"))
    ids = document(day.store, "orders").xpath("//OrdrId/text()")
    assert len(ids) == 3
    assert ids[2].startswith("<b><b>")


def test_exporting_a_book_that_still_stands_is_a_recorded_look(day):
    def looks():
        return [(r.actor.user, r.event.what) for r in day.store.read(log_stream(STREAM))]

    day.open().bid("A", 100, "99")
    rows(day.store, "transactions")
    assert looks() == []
    rows(day.store, auction=None, first=date(2026, 3, 1), last=date(2026, 3, 31))
    day.match()
    rows(day.store)
    assert looks() == [("op", "orders export")]
