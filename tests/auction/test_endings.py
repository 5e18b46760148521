"""The five endings, and the auctioneer's choices on the way to them (12-14, 18.3.3)."""

import pytest

from domain.auction.announced import Withdraw
from domain.auction.decision import RecordOrder
from domain.auction.disclosure import ShowBook
from domain.auction.minimum import DeclareUnsuccessful, LowerMinimum
from domain.auction.outages import Abandon, DeclareOutage
from domain.auction.removal import ExcludeCounteroffer, RemoveCounteroffer
from domain.auction.rescheduling import ExtendTransactionPeriod
from domain.core.streams import REGISTER
from domain.participants.access import SuspendFirm
from tests.scenario import AUCTIONEER, at, codes, every_order


def outcome(story):
    return story.auction.ending, story.auction.fee and story.auction.fee.payable


def test_traded_costs_a_share_of_the_face_value(live):
    live.announce_for_real(quantity=300_000).at("10:00").bid("A", 300_000, "90")
    live.match()
    assert outcome(live) == ("traded", 120_000)  # 0.004% of 3 billion


@pytest.mark.parametrize(("when", "fee"), [("2026-03-25 23:59", None), ("00:00", 75_000)])
def test_withdrawn_is_free_until_the_day(live, when, fee):
    live.announce_for_real().at(when).must(Withdraw(reason="markets are poor"), AUCTIONEER)
    assert outcome(live.at("17:00")) == ("withdrawn", fee)


def test_at_the_start_it_is_too_late_to_withdraw(live):
    answer = live.announce_for_real().at("10:00").send(Withdraw(reason="poor"), AUCTIONEER)
    assert codes(answer) == ["already-started"]


def test_unsuccessful_is_a_choice_once_the_minimum_is_missed(live):
    live.announce_for_real(minimum_total=80, limit_price="98").at("10:00").bid("A", 79, "99")
    live.bid("B", 500, "97.99")
    assert codes(live.send(DeclareUnsuccessful(), AUCTIONEER)) == ["outside-transaction-period"]
    assert codes(live.at("12:00").sign(100)) == ["minimum-total"]
    live.must(DeclareUnsuccessful(), AUCTIONEER)
    assert outcome(live) == ("unsuccessful", 75_000)
    assert live.view().result is None


def test_a_minimum_that_is_met_leaves_no_choice(day):
    day.open(minimum_total=80, minimum_total_value=792_000).bid("A", 80, "99")
    for choice in (DeclareUnsuccessful(), LowerMinimum()):
        assert codes(day.at("12:00").send(choice, AUCTIONEER)) == ["minimum-total"]


def test_the_auctioneer_may_lower_the_minimum_and_dealers_learn_nothing(day):
    day.open(minimum_total_value=792_001).bid("A", 80, "99")
    terms, told = day.at("12:00").auction.form, day.told("B")
    assert codes(day.send(LowerMinimum(minimum_total=81), AUCTIONEER)) == ["minimum-total"]
    day.must(LowerMinimum(minimum_total_value=792_000), AUCTIONEER)
    assert (day.auction.form, day.told("B")) == (terms, told)
    assert day.match() == [("A", 80, "99.00")]


def test_invalid_without_an_order_by_half_past_four(live):
    live.announce_for_real().at("10:00").bid("A", 100, "99")
    assert live.at("16:30").auction.phase == "frozen"
    assert outcome(live.at("16:30:00.000001")) == ("invalid", 75_000)


def test_before_2026_invalid_comes_with_the_periods_end(live):
    assert outcome(live.announce_for_real(edition="2023").at("14:00")) == ("invalid", 75_000)


def test_late_minutes_are_matched_in_an_extension(live):
    def extend(until):
        return codes(live.send(ExtendTransactionPeriod(until=at(until), reason="late minutes")))

    live.announce_for_real().at("10:00").bid("A", 100, "99")
    live.at("15:00").sign(100)
    live.countersign()
    assert codes(live.send(RecordOrder())) == ["outside-transaction-period"]
    assert (extend("15:00"), extend("16:31")) == (["invalid-value"], ["outside-hours"])
    assert extend("15:30") == []
    live.must(RecordOrder())
    assert live.trades() == [("A", 100, "99.00")]


def test_abandoned_needs_a_total_outage_and_is_free(live):
    live.announce_for_real().at("10:00").bid("A", 100, "99")
    live.must(DeclareOutage(scope="partial", reason="one line is down"))
    assert codes(live.send(Abandon(reason="no way on"))) == ["no-outage"]
    live.must(DeclareOutage(scope="total", reason="all lines are down"))
    live.must(Abandon(reason="no way on"))
    assert outcome(live) == ("abandoned", None)
    assert [offer.status for offer in every_order(live.view()).values()] == ["unfilled"]


def test_an_exclusion_voids_the_minutes(day):
    best = day.open().bid("A", 100, "99.5")
    day.bid("B", 100, "99")
    exclusion = ExcludeCounteroffer(id=best.id, reason="outside the offering's terms")
    assert codes(day.send(exclusion, AUCTIONEER)) == ["outside-transaction-period"]
    day.at("12:00").sign(100)
    day.countersign()
    told = day.told("B")
    day.must(exclusion, AUCTIONEER)
    assert codes(day.send(RecordOrder())) == ["book-changed"]
    assert every_order(day.view())[best.id].reason == "excluded: outside the offering's terms"
    assert day.told("B") == told
    assert day.match() == [("B", 100, "99.00")]


def test_a_suspended_firms_counteroffer_stands_until_it_is_removed(live):
    offer = live.announce_for_real().at("10:00").bid("A", 100, "99")
    removal = RemoveCounteroffer(id=offer.id, reason="it cannot settle")
    assert codes(live.send(removal)) == ["firm-not-suspended"]
    live.must(SuspendFirm(firm="A", ground="keler", reason="KELER's letter"), stream=REGISTER)
    assert (codes(live.cancel(offer)), live.book()) == (["firm-suspended"], [("A", 100)])
    live.must(removal)
    assert live.book() == []


@pytest.mark.parametrize(("edition", "barred"), [("2026", "MAIN"), ("2023", "ISSUER")])
def test_who_is_shown_the_book_bids_no_more(day, edition, barred):
    day.open(edition=edition).must(ShowBook())
    refused = {firm: codes(day.bid(firm, 10, "99")) for firm in ("MAIN", "ISSUER")}
    assert refused == {"MAIN": [], "ISSUER": [], barred: ["saw-the-book"]}
