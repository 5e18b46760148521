"""Sections 16, 17 and 21.2."""

from dataclasses import replace

import pytest

from domain.auction.approvals import Approve, Depart, KeyIn, Reject
from domain.auction.decision import RecordOrder
from domain.auction.off_market import DecideDeletion, RequestDeletion
from domain.auction.outages import (
    MOST_FAULT_REPORTS,
    Abandon,
    DeclareOutage,
    EndOutage,
    ReportFault,
)
from domain.auction.removal import ExcludeCounteroffer
from domain.auction.rescheduling import RequestPeriods, Reschedule, SkipAhead
from licit.services.auction.explaining import steps
from projections.auction.order_events import auction_order_events
from tests.scenario import (
    AUCTIONEER,
    BOND,
    BOTH,
    COMPETITIVE,
    SECOND_OPERATOR,
    SHARE,
    STREAM,
    TRANSACTION,
    at,
    codes,
    every_order,
    period,
    trader,
)


def outage(scope="total", since=None):
    return DeclareOutage(scope=scope, reason="a failed switchboard", since=since and at(since))


def e_mail(dealer, received, quantity, price, account=None):
    counteroffer = {"quantity": quantity, "price": price, "account": account or f"{dealer}-1"}
    return KeyIn(dealer=dealer, received=at(received), counteroffer=counteroffer)


def periods(*lines):
    """Each as "competitive 13:00 13:30", perhaps followed by "extra"."""
    return [
        period(kind, at(start), at(end)) | {"extra": bool(extra)}
        for kind, start, end, *extra in map(str.split, lines)
    ]


def reschedule(*lines):
    return Reschedule(periods=periods(*lines), reason="as announced by e-mail")


def deletion(story, offer, mistake="price"):
    return codes(story.send(RequestDeletion(id=offer.id, mistake=mistake), trader(offer.dealer)))


def decision(offer, granted):
    return DecideDeletion(id=offer.id, granted=granted, reason="as rule 16.8 has it")


AFTERNOON = "competitive 13:00 13:30", "transaction 14:00 15:00"
UNPRICED_FIRST = {
    "periods": [period("non-competitive", "09:30", "10:00"), COMPETITIVE, TRANSACTION],
    "dealer_non_competitive_ratio": 10,
}


@pytest.fixture
def begun(live):
    return live.enrol("A", "B", "C").announce_for_real().at("10:00")


def test_a_key_in_needs_a_total_outage_and_a_second_operator(begun):
    begun.at("10:05").must(ReportFault(description="no connection"), trader("A"))
    assert codes(begun.at("10:30").send(e_mail("A", "10:20", 50, "99"))) == ["no-outage"]
    begun.must(outage(since="10:10"))
    for received in ("10:09", "10:31"):
        assert codes(begun.send(e_mail("A", received, 50, "99"))) == ["no-outage"]
    proposal = begun.must(e_mail("A", "10:20", 50, "99"))
    assert codes(begun.send(Approve(id=proposal.id))) == ["second-operator"]
    assert begun.book() == []
    begun.must(Approve(id=proposal.id), SECOND_OPERATOR)
    assert codes(begun.send(Approve(id=proposal.id), SECOND_OPERATOR)) == ["not-on-record"]
    assert begun.book() == [("A", 50)]
    assert begun.told("A")[-1] == "counteroffer"


def test_a_key_in_ranks_by_its_e_mail_and_meets_the_same_rules(begun):
    begun.at("10:30").bid("B", 50, "99")
    begun.at("11:10").must(outage(since="10:10"))
    assert codes(begun.send(e_mail("A", "11:00", 50, "99"))) == ["outside-collection"]
    assert codes(begun.send(e_mail("A", "10:20", 50, "99.001"))) == ["off-tick"]
    begun.approved(e_mail("A", "10:20", 50, "99"))
    assert begun.book() == [("A", 50), ("B", 50)]


def test_a_key_in_does_not_get_round_the_cap(live):
    live.announce_for_real(max_share=35).at("10:00").bid("A", 30, "99.5")
    live.bid("B", 100, "99")
    live.bid("C", 100, "99")
    live.must(outage())
    live.at("10:30").approved(e_mail("A", "10:20", 30, "99.4"))
    assert sum(quantity for dealer, quantity, _ in live.match() if dealer == "A") == 35


def test_a_key_in_under_the_wrong_dealer_shows_that_dealer_nothing(begun):
    begun.at("10:30").must(outage(since="10:10"))
    told = begun.told("B")
    assert codes(begun.send(e_mail("B", "10:20", 50, "99", "A-1"))) == ["unknown-account"]
    assert begun.told("B") == told


def test_a_late_key_in_is_trimmed_to_its_ratio_and_trims_no_rival(live):
    live.announce_for_real(**UNPRICED_FIRST).at("09:30").bid("A", 10)
    priced = live.at("10:00").bid("A", 100, "99")
    live.bid("B", 50, "99")
    live.at("11:10").must(ExcludeCounteroffer(id=priced.id, reason="outside the terms"), AUCTIONEER)
    live.must(outage(since="09:40"))
    live.approved(e_mail("B", "09:45", 20, None))
    assert live.book() == [("A", 10), ("B", 5), ("B", 50)]


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (2, 1, 0)])
def test_the_ratio_counts_every_e_mail_whenever_it_is_keyed_in(live, order):
    live.announce_for_real(**UNPRICED_FIRST).at("09:30").bid("A", 8)
    live.at("11:10").must(outage(since="09:40"))
    assert live.book() == []
    e_mails = [("09:45", 20, None), ("10:20", 50, "99"), ("10:30", 100, "98")]
    for number in order:
        live.approved(e_mail("A", *e_mails[number]))
    assert live.book() == [("A", 8), ("A", 7), ("A", 50), ("A", 100)]
    assert [quantity for _, quantity, _ in live.match(165)] == [8, 7, 50, 100]
    assert {offer.status for offer in every_order(live.view()).values()} == {"filled"}
    fills = [e for e in auction_order_events(live.store.read(STREAM), ()) if e.type == "FILL"]
    assert [event.fill.quantity for event in fills] == [8, 7, 50, 100, 100]


def test_a_reopening_takes_the_trim_back_but_not_an_exclusion(live):
    live.announce_for_real(**UNPRICED_FIRST).at("09:30").bid("A", 8)
    live.at("09:31").bid("B", 20)
    excluded = live.bid("C", 20)
    for dealer in "BC":
        live.at("10:00").bid(dealer, 50, "99")
    live.at("11:10").must(ExcludeCounteroffer(id=excluded.id, reason="unsigned"), AUCTIONEER)
    assert live.book() == [("B", 5), ("B", 50), ("C", 50)]
    live.must(outage(since="10:05"))
    live.must(reschedule(*AFTERNOON))
    assert live.book() == [("A", 8), ("B", 20), ("B", 50), ("C", 50)]
    live.at("13:00").bid("A", 100, "99")
    assert live.at("13:30").book() == [("A", 8), ("B", 5), ("B", 50), ("C", 50), ("A", 100)]


def test_a_trim_that_was_taken_back_leaves_no_false_trace(live):
    live.announce_for_real(**UNPRICED_FIRST).at("09:30")
    gone, cut = live.bid("A", 8), live.bid("B", 20)
    live.at("10:00").bid("B", 50, "99")
    live.at("11:10").must(outage(since="10:05"))
    live.must(reschedule(*AFTERNOON))
    live.at("13:00").bid("A", 100, "99")
    live.bid("B", 150, "99")
    live.at("13:30").match(328)
    told = steps(view := live.view(), view.orders[cut.id], as_dealer=True)
    assert "7.2.7" not in {step.rule for step in told}
    events = auction_order_events(live.store.read(STREAM), ())
    first, _, again, _ = (e for e in events if e.order and e.order.id == gone.id)
    assert (again.type, again.order) == ("NEWO", first.order)


def test_a_waiting_proposal_holds_up_the_match(begun):
    begun.bid("A", 100, "99")
    begun.at("12:00").must(outage(since="10:10"))
    proposal = begun.must(e_mail("B", "10:20", 50, "99.2"))
    begun.sign(100)
    begun.countersign()
    assert codes(begun.send(RecordOrder())) == ["proposal-waiting"]
    begun.must(Reject(id=proposal.id, reason="it is not signed"), SECOND_OPERATOR)
    begun.must(RecordOrder())
    assert begun.trades() == [("A", 100, "99.00")]


def test_a_total_outage_brings_a_new_schedule(begun):
    begun.bid("A", 60, "99")
    assert codes(begun.at("10:20").send(reschedule(*AFTERNOON))) == ["no-outage"]
    begun.must(outage())
    too_late = reschedule("competitive 14:00 15:01", "transaction 15:30 16:00")
    assert codes(begun.send(too_late)) == ["outside-hours"]
    begun.must(reschedule(*AFTERNOON))
    assert begun.told("C")[-3:] == ["outage", "schedule", "phase"]
    assert codes(begun.bid("B", 60, "99.2")) == ["outside-collection"]
    begun.at("13:00").bid("B", 60, "99.2")
    assert begun.match() == [("A", 40, "99.00"), ("B", 60, "99.20")]


def test_a_schedule_announced_while_the_server_was_down_is_recorded_afterwards(begun):
    begun.at("14:10").must(outage(since="10:00"))
    begun.must(reschedule(*AFTERNOON))
    begun.approved(e_mail("A", "13:10", 100, "99"))
    assert begun.match() == [("A", 100, "99.00")]


def collection(story):
    return [(p.start, p.end) for p in story.auction.schedule.periods[:-1]]


def spans(*lines):
    return [tuple(map(at, line.split())) for line in lines]


@pytest.mark.parametrize("declared_again", [False, True])
@pytest.mark.parametrize(
    ("now", "since_the_pause"),
    [("12:00", ["12:00 14:00"]), ("13:10", ["13:00 13:10", "13:10 14:00"])],
)
def test_a_second_new_schedule_leaves_the_past_as_it_was(
    begun, now, since_the_pause, declared_again
):
    begun.at("10:20").must(outage(since="10:10"))
    begun.must(reschedule(*AFTERNOON))
    begun.at(now)
    if declared_again:
        begun.must(outage(since="10:10"))
    begun.must(reschedule("competitive 10:00 14:00", AFTERNOON[1]))
    assert collection(begun) == spans("10:00 10:20", *since_the_pause)
    assert codes(begun.send(e_mail("A", "11:30", 100, "99"))) == ["outside-collection"]


def test_a_later_outage_has_its_own_schedule_recorded_afterwards(begun):
    begun.at("10:20").must(outage())
    begun.must(reschedule(*AFTERNOON))
    begun.at("14:10").must(outage(since="13:05"))
    begun.must(reschedule("competitive 13:40 14:00", AFTERNOON[1]))
    assert collection(begun) == spans("10:00 10:20", "13:00 13:30", "13:40 14:00")


def test_an_outage_keeps_its_start_which_is_not_in_the_future(begun):
    assert codes(begun.at("10:20").send(outage(since="10:22"))) == ["invalid-value"]
    begun.must(outage())
    assert begun.at("10:40").must(outage()).outage.since == at("10:20")


def test_an_outage_is_ended_and_with_it_what_it_allowed(begun):
    end = EndOutage(reason="the switchboard is mended")
    assert codes(begun.send(end)) == ["no-outage"]
    begun.at("10:30").must(outage(since="10:10"))
    proposal = begun.must(e_mail("A", "10:20", 50, "99"))
    assert codes(begun.send(end)) == ["proposal-waiting"]
    begun.must(Approve(id=proposal.id), SECOND_OPERATOR)
    begun.must(end)
    assert begun.told("B")[-2:] == ["outage", "outage-ended"]
    for command in (e_mail("A", "10:25", 50, "99"), reschedule(*AFTERNOON), Abandon(reason="-")):
        assert codes(begun.send(command)) == ["no-outage"]


def test_a_firm_reports_only_so_many_faults(begun):
    report = ReportFault(description="no connection")
    for _ in range(MOST_FAULT_REPORTS):
        begun.must(report, trader("A"))
    assert codes(begun.send(report, trader("A"))) == ["too-many"]
    begun.must(report, trader("B"))


def test_a_reopening_needs_both_parties_and_voids_the_minutes(begun):
    offer = begun.bid("A", 100, "99")
    begun.at("12:00").sign(100)
    begun.must(RequestPeriods(periods=periods(*AFTERNOON)), AUCTIONEER)
    begun.must(
        RequestPeriods(periods=periods("competitive 13:00 13:10", AFTERNOON[1])), trader("MAIN")
    )
    assert codes(begun.send(reschedule(*AFTERNOON))) == ["no-joint-request"]
    begun.must(RequestPeriods(periods=periods(*AFTERNOON)), trader("MAIN"))
    begun.must(reschedule(*AFTERNOON))
    assert begun.auction.minutes is None
    begun.at("13:00").amend(offer, price="99.1")
    assert codes(begun.bid("ISSUER", 10, "99.2")) == ["saw-the-book"]
    assert begun.match() == [("A", 100, "99.10")]


def test_extra_periods_lift_the_entry_limits_but_not_the_caps(live):
    limits = {"minimum_size": 20, "dealer_non_competitive_ratio": 10, "max_share": 60}
    early = live.announce_for_real(periods=BOTH, **limits).at("10:00").bid("A", 100, "99")
    live.at("11:40").must(outage("partial"))
    extras = "competitive 12:00 12:10 extra", "non-competitive 12:10 12:20 extra"
    live.must(reschedule(*extras, "transaction 13:00 14:00"))
    small = live.at("12:00").bid("B", 5, "99")
    for change in (live.cancel(small), live.cancel(early), live.amend(early, quantity=50)):
        assert codes(change) == ["extra-is-final"]
    live.at("12:10").bid("C", 30)
    assert live.match() == [("A", 60, "99.00"), ("B", 5, "99.00"), ("C", 30, "99.0000")]


def test_before_2026_only_a_total_outage_reopens(day):
    day.open(edition="2023").at("11:10").must(outage("partial"))
    assert codes(day.send(reschedule(*AFTERNOON))) == ["no-outage"]
    day.must(outage())
    assert codes(day.send(reschedule(AFTERNOON[0] + " extra", AFTERNOON[1]))) == ["new-periods"]
    assert codes(day.send(reschedule(*AFTERNOON))) == []


def test_an_off_market_counteroffer_is_deleted_at_its_dealers_request(begun):
    slip, other = begun.bid("A", 100, "99.51"), begun.bid("B", 100, "99")
    assert deletion(begun, slip) == ["no-deletion"]
    begun.at("11:15")
    assert deletion(begun, slip, "quantity") == ["no-deletion"]
    assert deletion(begun, replace(slip, dealer="B")) == ["unknown-counteroffer"]
    assert deletion(begun, slip) == deletion(begun, slip) == []
    assert begun.told("A").count("deletion") == 1
    assert deletion(begun.at("11:15:01"), other) == ["no-deletion"]
    begun.at("12:00").sign(100)
    begun.countersign()
    assert codes(begun.send(RecordOrder())) == ["off-market-wait"]
    begun.must(decision(slip, granted=True))
    assert begun.match() == [("B", 100, "99.00")]


def test_half_a_point_is_not_off_market_and_asking_does_not_show_it(begun):
    best = begun.bid("A", 100, "99.50")
    begun.bid("B", 100, "99")
    assert deletion(begun.at("11:00"), best) == []
    assert codes(begun.send(decision(best, granted=True))) == ["no-deletion"]
    begun.must(decision(best, granted=False))
    assert begun.match() == [("A", 100, "99.50")]


@pytest.mark.parametrize("change", ["cancel", "amend"])
def test_a_request_lapses_when_its_dealer_mends_the_slip_in_a_reopening(begun, change):
    slip = begun.bid("A", 100, "109")
    begun.bid("B", 100, "99")
    deletion(begun.at("11:05"), slip)
    begun.must(outage("partial"))
    begun.must(reschedule(*AFTERNOON))
    begun.at("13:00")
    assert not codes(begun.cancel(slip) if change == "cancel" else begun.amend(slip, price="98"))
    assert begun.match() == [("B", 100, "99.00")]


@pytest.mark.parametrize(
    ("terms", "refusal"),
    [
        ({}, ["off-market-wait"]),
        ({"security": SHARE}, []),
        ({"security": BOND | {"government": True}}, []),
        ({"edition": "2023"}, []),
    ],
)
def test_a_bond_auction_waits_a_quarter_of_an_hour_whatever_its_book(live, terms, refusal):
    at_once = [period("competitive", "10:00", "11:00"), period("transaction", "11:00", "14:00")]
    live.announce_for_real(periods=at_once, **terms).at("10:00").bid("A", 100, "99")
    live.at("11:15").sign(100)
    live.countersign()
    assert codes(live.send(RecordOrder())) == refusal


def test_for_a_government_security_section_16_takes_a_departure(live):
    live.announce_for_real(security=BOND | {"government": True}).at("10:20")
    assert codes(live.send(outage())) == ["government-security"]
    live.approved(Depart(authority="17.2", reason="no dealer can connect", waives=["schedule"]))
    live.must(reschedule(*AFTERNOON))
    assert live.at("13:00").auction.phase == "competitive"
    assert "departure" in live.told("MAIN")
    assert "departure" not in live.told("A")


def test_a_departure_waives_only_what_it_names(begun):
    begun.bid("A", 100, "99")
    assert codes(begun.at("12:00").sign(50)) == ["order-too-small"]
    begun.approved(Depart(authority="21.2", reason="agreed in writing", waives=["order size"]))
    assert codes(begun.send(reschedule(*AFTERNOON))) == ["no-joint-request"]
    assert begun.match(50) == [("A", 50, "99.00")]


def test_a_real_auction_cannot_skip_ahead(begun):
    assert codes(begun.send(SkipAhead())) == ["rehearsal-only"]
