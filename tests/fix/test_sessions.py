"""A session's numbers, resends, waiting reports and limits."""

from datetime import UTC, datetime, timedelta
from threading import Event

import pytest

from infrastructure.auth.throttle import Throttle
from infrastructure.engine.batch_router import BatchRouter
from infrastructure.fix import outbox
from infrastructure.fix.answers import MOST_UNDER_WAY
from infrastructure.fix.tables import SENT, WAITING
from infrastructure.fix.values import spelt
from tests.fix.dealer import FixSite
from tests.fix.sharing import BUY, again, body, fresh, open_market, session_of, until_closed
from tests.site import MARKET, eventually


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    with open_market(tmp_path_factory.mktemp("sessions")) as site:
        yield site


def rows(site, table, dealer):
    return len(site.store.query(f"SELECT 1 FROM {table.name} WHERE comp_id = ?", dealer.comp_id))


def test_only_a_reset_takes_the_numbers_back_and_it_is_echoed(market):
    a = fresh(market).log_on()
    a.order("one", BUY).expect("8", "34=2")
    a.log_out()
    a.number = 1
    assert "expecting 4 but received 1" in a.ask_to_log_on().expect("5", "34=4")[58]
    a.drop()
    a.log_on("141=Y").logon.has("34=1 141=Y")
    a.order("two", BUY).expect("8", "34=2")
    a.number = 1
    a.send("A", "98=0 108=30 141=Y").expect("A", "34=1 141=Y")
    assert a.all_so_far() == []
    [gap_fill] = a.send("2", "7=1 16=0").all_so_far()
    gap_fill.has("35=4 34=1 36=3")


def test_a_silent_dealer_is_tested_and_then_closed(market):
    a = fresh(market).log_on(interval=1)
    line = session_of(market, a).connection
    assert [got[35] for got in until_closed(a)] in (["0", "1"], ["1"])
    assert line.why_closed == "the dealer has fallen silent"


def test_requests_behind_a_gap_wait_and_are_stamped_on_their_release(market):
    a, arrived = fresh(market).log_on(), market.clock.time
    a.number += 1
    a.order("second", BUY).order("third", BUY).expect("2", "7=2 16=0")
    market.clock.time += timedelta(seconds=7)
    a.order("first", f"{BUY} 60={spelt(arrived)}", header=again(), number=2)
    a.order("second", BUY, header=again(), number=3)
    got, released = a.all_so_far(), spelt(market.clock.time)
    assert [(each[11], each[60]) for each in got] == [
        (name, released) for name in ("first", "second", "third")
    ]


def test_a_low_number_needs_its_flag_and_first_time_unless_it_asks_for_a_resend_or_leaves(market):
    a = fresh(market).log_on()
    assert a.order("one", BUY, header=again(), number=1).all_so_far() == []
    a.order("one", BUY, header="43=Y", number=1).expect("3", "371=122 373=1")
    a.send("2", "7=1 16=1", number=1).expect("4", "34=1 36=2")
    a.send("5", number=1).expect("5", "58=")
    assert a.is_closed()


@pytest.mark.parametrize("seconds", [-150, 150])
def test_a_sending_time_that_is_far_off_ends_the_session(market, seconds):
    a, time = fresh(market).log_on(), datetime.now(UTC) + timedelta(seconds=seconds)
    a.order("one", BUY, header=f"52={spelt(time)}").expect("3", "373=10")
    a.expect("5")
    assert a.send("5").is_closed()


def test_reports_wait_in_pages_across_a_reset_and_are_resent_for_seven_days(location, monkeypatch):
    monkeypatch.setattr(outbox, "PAGE", 3)
    with FixSite(location) as site:
        a = site.at("10:00").open_market().dealer()
        id = a.order("one", "54=1 38=100 44=1000").expect("8")[37]
        for fills, ids in ((6, range(2, 8)), (7, range(8, 15))):
            a.log_out()
            for _ in range(fills):
                assert site.order("b", "sell", 1, "1000").is_success
            eventually(lambda fills=fills: rows(site, WAITING, a) == fills)
            waited = a.log_on("141=Y").all_so_far()
            assert [got.has("43=")[17] for got in waited] == [f"{id}-{n}" for n in ids]
            assert rows(site, WAITING, a) == 0
        a.send("V", "262=book 263=0 146=1 55=NAP").expect("W", "34=10")
        first, *resent, last = a.send("2", "7=1 16=0").all_so_far()
        assert [body(got.has("43=Y")) for got in resent] == list(map(body, waited))
        first.has("35=4 34=1 36=2"), last.has("35=4 34=9 36=11")
        assert [got[34] for got in a.send("2", "7=3 16=5").all_so_far()] == ["3", "4", "5"]
        assert a.send("2", "7=999 16=0").all_so_far() == []

        old = spelt(datetime.now(UTC) - timedelta(days=7, minutes=1))
        site.store.change(f"UPDATE {SENT.name} SET sent = ? WHERE number < 8", old)
        gap_fill, kept = a.send("2", "7=1 16=8").all_so_far()
        gap_fill.has("35=4 34=1 36=8"), kept.has("35=8 34=8")
        a.log_out()
        site.restart()
        eventually(lambda: rows(site, SENT, a) == 1)


def test_a_report_that_arises_after_a_logout_waits_for_the_next_logon(market):
    a = fresh(market).log_on()
    id = a.order("one", BUY).expect("8")[37]
    a.send("A", "98=0 108=30").expect("5")
    market.must("a", "DELETE", f"{MARKET}/orders/{id}")
    assert a.send("5").is_closed()
    assert [(got[150], got[37]) for got in a.log_on("141=Y").all_so_far()] == [("4", id)]


def test_an_order_can_be_amended_as_soon_as_it_is_reported(market, monkeypatch):
    """The reporter reads the store, so it can be ahead of the views."""
    a, other, may_publish = fresh(market).log_on(), fresh(market).log_on(), Event()
    committed = BatchRouter.committed

    def slowly(router):
        if records := committed(router):
            may_publish.wait(30)
        return records

    monkeypatch.setattr(BatchRouter, "committed", slowly)
    try:
        a.order("one", BUY).expect("8", "150=0")
        a.order("two", "41=one 54=1 38=2 44=985", type="G")
        other.all_so_far()
    finally:
        may_publish.set()
    a.expect("8", "150=5 38=2 44=985")


def test_the_allowance_is_shared_and_a_throttled_name_stays_unused(market, monkeypatch):
    a, b, seconds = fresh(market).log_on(), fresh(market, "b").log_on(), 0
    monkeypatch.setattr(market.venue, "_requests", Throttle(1, 2, lambda: seconds))
    assert market.order("a2", "buy", 1, "990").is_success
    a.order("one", BUY).expect("8", "150=0")
    a.order("two", BUY).expect("j", "45=3 372=D 379=two 380=0 20001=too-many-requests")
    assert market.order("a2", "buy", 1, "990").status_code == 429
    b.order("one", BUY).expect("8", "150=0")
    seconds = 1
    a.order("two", BUY).expect("8", "150=0")


def test_a_message_may_have_64_kib_and_a_value_that_is_repeated_a_thousand_characters(market):
    a = fresh(market).log_on()
    a.order("one", f"{BUY} 58={'x' * 65_000}").expect("8", "150=0")
    a.order("x" * 1001, BUY).expect("3", "371=11 373=5")
    line = session_of(market, a).connection
    a.socket.sendall(b"8=FIX.4.4\x019=65537\x01")
    assert a.is_closed()
    assert line.why_closed == "a message had more than 65536 bytes"


def test_what_waits_behind_a_gap_is_bounded_in_memory_too(market):
    a = fresh(market).log_on()
    a.number += 1
    for _ in range(10):
        a.send("D", ["1=x"] * 10_000)
    a.expect("2")
    assert a.expect("5")[58] == "too much waits for number 2"
    assert a.send("5").is_closed()


def test_more_held_requests_than_may_be_under_way_are_all_answered_in_order(market):
    a, names = fresh(market).log_on(), [f"n{n}" for n in range(MOST_UNDER_WAY + 20)]
    a.number += 1
    for name in names:
        a.order(name, BUY, "NONE")
    a.expect("2")
    a.send("4", "123=Y 36=3", again(), number=2)
    assert [got[11] for got in a.all_so_far()] == names
