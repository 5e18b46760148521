"""Faults that were reported against other engines. quickfix#67 is in `test_outages.py`."""

import asyncio
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime

import pytest

from infrastructure.fix.session import NEEDS_A_FIRST_NUMBER, saying
from licit.fix import dealer as dealers
from tests.fix.sharing import BUY, again, body, fresh, open_market, session_of, twin, until_closed
from tests.site import eventually


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    with open_market(tmp_path_factory.mktemp("faults")) as site:
        yield site


def with_a_report(market):
    """Both its numbers are 4, and it is away."""
    a = fresh(market).log_on()
    report = a.order("one", BUY).expect("8", "34=2")
    a.log_out()
    return a, report


def require_all_as_it_was(a, report):
    a.log_on().logon.has("34=4")
    assert body(a.send("2", "7=2 16=2").expect("8", "43=Y")) == body(report)
    assert a.all_so_far() == []


def test_a_wrong_password_with_a_reset_leaves_numbers_and_messages(market):
    """quickfixj#474"""
    a, report = with_a_report(market)
    [logout] = until_closed(twin(a, "wrong").ask_to_log_on("141=Y"))
    assert (logout[35], logout[58]) == ("5", "the username or the password is wrong")
    require_all_as_it_was(a, report)


def test_a_reset_that_is_not_numbered_1_gets_a_logout_and_resets_nothing(market):
    """quickfixj#482"""
    (a, report), reason = with_a_report(market), NEEDS_A_FIRST_NUMBER
    other = twin(a)
    other.number = 5
    assert [got[58] for got in until_closed(other.ask_to_log_on("141=Y"))] == [reason]
    require_all_as_it_was(a, report)
    assert a.send("A", "98=0 108=30 141=Y").expect("5", "34=6")[58] == reason


def test_a_heartbeat_that_falls_due_during_a_reset_leaves_the_logon_first(market, monkeypatch):
    """quickfixj#902"""
    (a, _), begin = with_a_report(market), dealers.Dealer.begin

    async def slowly(*arguments):
        await asyncio.sleep(1.1)
        await begin(*arguments)

    monkeypatch.setattr(dealers.Dealer, "begin", slowly)
    a.log_on("141=Y", interval=1).logon.has("34=1 141=Y")
    a.drop()


def test_when_licit_logs_out_first_it_waits_and_counts_the_reply(market):
    """quickfixn#856"""
    a, mute = fresh(market).log_on(), fresh(market).log_on()
    for each in (a, mute):
        each.send("A", "98=0 108=30").expect("5", "34=2")
    assert a.send("5").is_closed()
    a.log_on().logon.has("34=3")
    assert a.all_so_far() == []
    assert mute.is_closed()


def test_a_wrong_password_and_then_the_right_one_logs_on_without_a_reset(market):
    """Seen with QuickFIX, which counts the Logon that failed."""
    a, _ = with_a_report(market)
    a.secret = "wrong"
    assert a.ask_to_log_on().is_closed()
    a.secret = "a"
    a.log_on().logon.has("34=4")
    a.expect("2", "7=4 16=0")
    a.send("4", "123=Y 36=6", again(), number=4).order("two", BUY).expect("8", "150=0 34=6")


def test_an_order_that_comes_flagged_and_then_unflagged_is_entered_once(market):
    """quickfix#268"""
    a = fresh(market, "b").log_on()
    a.order("one", BUY, header=again()).expect("8", "150=0")
    assert "too low" in a.order("one", BUY, number=2).expect("5")[58]
    assert a.send("5").is_closed()
    a.log_on().send("AF", "584=all 585=7").expect("8", "11=one 911=1")


def test_the_gap_fill_for_a_range_that_ends_in_heartbeats_starts_after_the_last_report(market):
    """quickfixj#344"""
    a = fresh(market).log_on()
    a.order("one", BUY).expect("8", "34=2")
    assert a.all_so_far() == a.all_so_far() == []
    first, report, last = a.send("2", "7=1 16=0").all_so_far()
    first.has("35=4 34=1 123=Y 36=2 43=Y")
    report.has("35=8 34=2 43=Y")
    last.has("35=4 34=3 123=Y 36=5 43=Y")


def test_a_report_with_groups_and_licits_own_tags_is_resent_with_the_same_body(market):
    """quickfixj#1081"""
    copy, a = market.dealer("a", "A-DC1"), fresh(market).log_on()
    a.order("one", f"{BUY} 528=P 2593=1 2594=2 2595=Y")
    sent = {a: a.expect("8", "150=0"), copy: copy.expect("8", "2593=1")}
    assert sent[a].receipts
    for dealer, report in sent.items():
        resent = dealer.send("2", "7=2 16=2").expect("8", f"43=Y 122={report[52]}")
        assert body(resent) == body(report)
    copy.log_out()


def test_fills_during_a_logon_come_once_each_and_in_order(market):
    """quickfixj#687"""
    a, seller, fills = fresh(market).log_on(), fresh(market, "main").log_on(), 40
    id = a.order("one", f"54=1 38={fills} 44=1000").expect("8", "150=0")[37]

    def sell():
        for n in range(fills):
            seller.order(f"s{n}", "54=2 38=1 44=1000").expect("8", "150=0")
            seller.expect("8", "150=F")

    got = []
    with ThreadPoolExecutor(1) as thread:
        selling, has_sold = thread.submit(sell), False
        while not has_sold:
            has_sold = selling.done()
            got += until_closed(a.send("5"))
            a.log_on("141=Y")
        selling.result()
    got += a.all_so_far()
    assert [each[17] for each in got if each[35] == "8"] == [f"{id}-{n + 2}" for n in range(fills)]


@pytest.mark.parametrize("stray", [b"\n", b"8", b"\x01", b"8=", b"8=FIX", b"\xff" * 5000], ids=len)
def test_stray_bytes_between_messages_are_skipped(market, stray):
    """quickfixj#432"""
    a = fresh(market).log_on()
    a.socket.sendall(a.framed("1", "112=one") + stray + a.framed("1", "112=two"))
    assert [got[112] for got in a.all_so_far()] == ["one", "two"]
    a.log_out()


def test_a_gap_that_is_never_filled_ends_the_session_at_the_limit(market):
    """quickfixj#477"""
    a = fresh(market).log_on()
    a.number += 1
    a.socket.sendall(b"".join(a.framed("0") for _ in range(999)))
    a.expect("2", "7=2 16=0")
    a.send("2", "7=1 16=1").expect("4", "34=1")
    assert a.send("0").expect("5")[58] == "over 1000 messages wait for number 2"
    assert a.send("5").is_closed()


def test_a_dealer_that_stops_reading_is_closed_and_others_trade_on(market):
    """quickfix#608"""
    deaf, other = fresh(market).log_on(), fresh(market).log_on()
    deaf.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    line = session_of(market, deaf).connection
    with suppress(ConnectionError):
        for n in range(100):
            if line.is_open:
                for _ in range(20):
                    deaf.send("1", f"112={n:060000}")
                other.order(f"o{n}", BUY).expect("8", "150=0")
    eventually(lambda: not line.is_open)
    assert line.why_closed == "the dealer has stopped reading"
    other.order("last", BUY).expect("8", "150=0")
    deaf.drop()


@pytest.mark.parametrize("fraction", ["", ".123", ".123456", ".123456789"])
def test_a_sending_time_may_have_up_to_nine_decimals(market, fraction):
    """quickfix#156"""
    a, time = fresh(market).log_on(), f"{datetime.now(UTC):%Y%m%d-%H:%M:%S}{fraction}"
    report = a.order("one", f"{BUY} 60={time}", header=f"52={time}").expect("8", "150=0")
    assert [len(report[tag].partition(".")[2]) for tag in (52, 60)] == [3, 3]
    a.log_out()


def test_a_refusal_that_names_orsegi_has_a_valid_length_and_checksum(market):
    """quickfixn#216. The dealer's framer takes no other."""
    a, name = fresh(market).log_on(), "Őrségi".encode().decode("latin-1")
    refusal = a.order("one", f"{BUY} 1={name}").expect("8", "150=8")
    assert all(value.isascii() for value in refusal.values())
    live, text = session_of(market, a), {"BusinessRejectReason": 0, "Text": "Őrségi"}
    live.journal.later(live.party.name, saying("j", RefMsgType="D", **text), is_urgent=False)
    assert [got[58] for got in a.all_so_far()] == ["Orsegi"]
