import pytest

from domain.auction.bidding import CancelCounteroffer
from tests.scenario import (
    BOTH,
    COMPETITIVE,
    EDITION_2022,
    EQUILIBRIUM,
    TRANSACTION,
    codes,
    period,
    trader,
)


@pytest.mark.parametrize(
    ("hour", "price", "refusal"),
    [
        ("09:59:59.999999", "99", ["outside-collection"]),
        ("10:00", "99", []),
        ("10:30", None, ["price-required"]),
        ("10:59:59.999999", "99", []),
        ("11:00", "99", ["price-not-allowed"]),
        ("11:00", None, []),
        ("11:30", None, ["outside-collection"]),
        ("12:00", "99", ["outside-collection"]),
    ],
)
def test_a_period_includes_its_start_and_excludes_its_end(day, hour, price, refusal):
    assert codes(day.announce(periods=BOTH).at(hour).bid("A", 10, price)) == refusal


@pytest.mark.parametrize(
    ("form", "bid", "refusal"),
    [
        ({"dealers": ["B"]}, {}, [("not-a-dealer", "8")]),
        ({}, {"price": "99.005"}, [("off-tick", "7.1.9")]),
        ({}, {"price": "0"}, [("price-not-positive", "13.5.2.4")]),
        (EQUILIBRIUM | {"lot": 4}, {}, [("off-lot", "7.2.8")]),
        ({}, {"account": None}, [("account-required", "13.5.2.5")]),
        (
            {"minimum_size": 11},
            {"price": "99.005"},
            [("off-tick", "7.1.9"), ("below-minimum-size", "7.2.2")],
        ),
    ],
)
def test_a_refusal_cites_its_rule_and_is_recorded(day, form, bid, refusal):
    event = day.open(**form).bid("A", **{"quantity": 10, "price": "99"} | bid)
    assert [(fault.code, fault.rule) for fault in event.faults] == refusal
    assert day.events()[-1] == event
    assert day.book() == []


def test_the_main_dealer_may_bid_without_being_listed(day):
    assert codes(day.open(dealers=["B"]).bid("MAIN", 10, "99")) == []


def test_a_price_beyond_the_limit_is_taken_and_does_not_trade(day):
    day.open(limit_price="99").bid("A", 10, "98")
    day.bid("B", 10, "99")
    assert day.match() == [("B", 10, "99.00")]


@pytest.mark.parametrize(
    ("change", "order"),
    [
        ({"quantity": 9}, "AB"),
        ({"account": "A-2"}, "AB"),
        ({"price": "99.00"}, "AB"),
        ({"quantity": 11}, "BA"),
        ({"price": "99.01"}, "BA"),
    ],
)
def test_only_a_smaller_quantity_or_another_account_keeps_priority(day, change, order):
    first = day.open().bid("A", 10, "99")
    day.bid("B", 10, "99")
    assert codes(day.amend(first, **change)) == []
    assert "".join(dealer for dealer, _ in day.book()) == order


def test_a_refused_amendment_changes_nothing(day):
    offer = day.open(minimum_size=5).bid("A", 10, "99")
    assert codes(day.amend(offer, quantity=4)) == ["below-minimum-size"]
    assert day.book() == [("A", 10)]


def test_changes_are_for_the_counteroffers_own_period(day):
    offer = day.open(periods=BOTH).bid("A", 10, "99")
    day.at("11:10")
    assert codes(day.amend(offer, quantity=5)) == ["changes-only-in-own-period"]
    assert codes(day.cancel(offer)) == ["changes-only-in-own-period"]
    assert codes(day.amend(day.bid("A", 5), price="99")) == ["price-not-allowed"]


def test_a_cancellation_period_allows_nothing_else(day):
    periods = [COMPETITIVE, period("cancellation", "11:00", "11:10"), TRANSACTION]
    offer = day.open(**EDITION_2022, periods=periods).bid("A", 10, "99")
    day.at("11:05")
    assert codes(day.bid("A", 10, "99")) == ["outside-collection"]
    assert codes(day.amend(offer, quantity=5)) == ["changes-only-in-own-period"]
    assert codes(day.cancel(offer)) == []


def test_a_second_cancel_removes_no_other_counteroffer(day):
    day.open().bid("A", 1, "100")
    day.bid("A", 2, "100")
    last = day.bid("A", 3, "101")
    assert codes(day.cancel(last)) == []
    assert codes(day.cancel(last)) == ["unknown-counteroffer"]
    assert day.book() == [("A", 1), ("A", 2)]


def test_a_rivals_id_answers_like_an_unknown_one(day):
    rivals = day.open().bid("B", 10, "99")
    answers = [day.send(CancelCounteroffer(id=id), trader("A")) for id in (rivals.id, "none")]
    assert answers[0].faults == answers[1].faults
    assert day.book() == [("B", 10)]


def test_a_dealers_non_competitive_quantity_is_limited_at_entry(day):
    day.open(periods=BOTH, dealer_non_competitive_quantity=10).at("11:00")
    offer = day.bid("A", 6)
    assert codes(day.bid("A", 5)) == ["non-competitive-limit"]
    assert codes(day.amend(offer, quantity=11)) == ["non-competitive-limit"]
    assert codes(day.amend(offer, quantity=10)) == []
    assert codes(day.bid("B", 10)) == []


def test_the_ratio_is_checked_at_entry_once_priced_bidding_is_over(day):
    day.open(periods=BOTH, dealer_non_competitive_ratio=10).bid("A", 109, "99")
    day.at("11:00")
    assert codes(day.bid("A", 11)) == ["non-competitive-limit"]
    assert codes(day.bid("A", 10)) == []


def test_otherwise_the_ratio_is_trimmed_at_the_close_newest_first(day):
    periods = [period("non-competitive", "09:30", "10:00"), COMPETITIVE, TRANSACTION]
    day.announce(periods=periods, dealer_non_competitive_ratio=10).at("09:30")
    for quantity in (4, 8, 3):
        day.bid("A", quantity)
    day.bid("B", 1)
    day.at("10:00").bid("A", 100, "99")
    assert day.at("11:00").book() == [("A", 4), ("A", 6), ("A", 100)]
