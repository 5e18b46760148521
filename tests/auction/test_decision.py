import pytest

from domain.auction.decision import (
    AmendOrder,
    CountersignMinutes,
    RecordOrder,
    match,
    proposed_order,
)
from domain.core.streams import refusals_stream
from tests.scenario import (
    AUCTIONEER,
    COMPETITIVE,
    EDITION_2022,
    EQUILIBRIUM,
    NON_COMPETITIVE,
    STREAM,
    TRANSACTION,
    codes,
    period,
    trader,
)


def test_an_auction_from_form_to_trades(day):
    day.open().bid("A", 60, "99.5")
    partly = day.bid("B", 80, "99")
    assert day.match() == [("A", 60, "99.50"), ("B", 40, "99.00")]
    assert [event.TYPE.removesuffix(".v1") for event in day.events()] == [
        "form.submitted",
        "form.accepted",
        "phase.changed",
        "counteroffer.entered",
        "counteroffer.entered",
        "phase.changed",
        "phase.changed",
        "minutes.signed",
        "minutes.countersigned",
        "order.recorded",
        "trades.made",
        "fee.charged",
        "rest.deleted",
        "auction.ended",
    ]
    assert day.events()[-2].counteroffers == {partly.id: 40}


def test_nothing_follows_the_end_but_refusals_are_kept(day):
    day.open().bid("A", 100, "99")
    day.match()
    events = day.events()
    assert codes(day.send(RecordOrder())) == ["auction-ended"]
    assert codes(day.bid("B", 1, "99")) == ["auction-ended"]
    assert day.events() == events
    late = [record.event.TYPE for record in day.store.read(refusals_stream(STREAM))]
    assert late == ["command.refused.v1", "counteroffer.refused.v1"]


def test_the_order_needs_the_transaction_period_and_both_signatures(day):
    day.open().bid("A", 100, "99")
    assert codes(day.at("11:30").sign(100)) == ["outside-transaction-period"]
    assert codes(day.at("12:00").send(RecordOrder())) == ["minutes-unsigned"]
    first = day.sign(100)
    assert codes(day.send(RecordOrder())) == ["minutes-unsigned"]
    day.countersign()
    day.sign(101)
    assert codes(day.send(RecordOrder())) == ["minutes-unsigned"]
    assert codes(day.send(CountersignMinutes(id=first.id), trader("MAIN"))) == ["minutes-unsigned"]
    assert codes(day.sign(100, book_hash="0" * 64)) == ["book-changed"]


def test_before_2023_the_auctioneer_needs_no_second_signature(day):
    day.open(**EDITION_2022).bid("A", 100, "99")
    assert day.match() == [("A", 100, "99.00")]


@pytest.mark.parametrize(
    ("form", "quantity", "price", "refusal"),
    [
        ({}, 99, None, ["order-too-small"]),
        ({}, 100, "99.5", ["order-too-small"]),
        ({}, 150, None, []),
        ({"may_accept_less": True}, 1, "99.5", []),
        ({"quantity": 500}, 120, None, []),
        ({"quantity": 500}, 119, None, ["order-too-small"]),
        ({"limit_price": "99.5"}, 60, None, []),
        ({"limit_price": "99.5"}, 100, "99", ["order-beyond-limit"]),
        ({"maximum_quantity": 110}, 111, None, ["order-above-maximum"]),
        ({}, 100, "98.001", ["off-tick"]),
    ],
)
def test_the_bounds_of_the_auction_order(day, form, quantity, price, refusal):
    day.open(**form).bid("A", 60, "99.5")
    day.bid("B", 60, "99")
    assert codes(day.at("12:00").sign(quantity, price)) == refusal


def test_a_preview_gives_the_trades_and_changes_nothing(day):
    day.open()
    for firm, quantity in (("A", 70), ("B", 50), ("C", 31)):
        day.bid(firm, quantity, "99")
    before = day.at("12:00").auction.book.hash()
    preview = match(day.auction, proposed_order(day.auction, 100, None))
    assert day.auction.book.hash() == before
    assert day.match() == [(m.offer.dealer, m.quantity, str(m.price)) for m in preview]


def test_an_equilibrium_order_comes_from_the_form_and_can_change_until_the_close(day):
    day.open(**EQUILIBRIUM).bid("A", 90, "100")
    day.bid("B", 90, "99")
    assert codes(day.send(AmendOrder(quantity=90, price="98"), AUCTIONEER)) == ["order-too-small"]
    day.must(AmendOrder(quantity=120, price="98.5"), AUCTIONEER)
    late = day.at("12:00").send(AmendOrder(quantity=130, price="98.5"), AUCTIONEER)
    assert codes(late) == ["changes-only-in-own-period"]
    assert codes(day.sign(100)) == ["order-differs"]
    assert day.match(120) == [("A", 90, "99.00"), ("B", 30, "99.00")]


def test_before_2026_an_equilibrium_auction_may_have_a_cancellation_period(day):
    periods = [COMPETITIVE, period("cancellation", "11:00", "11:10"), TRANSACTION]
    assert codes(day.submit(**EQUILIBRIUM, periods=periods)) == ["not-in-edition"]
    offer = day.open(**EQUILIBRIUM, edition="2023", periods=periods).bid("A", 100, "100")
    day.bid("B", 150, "99")
    late = day.at("11:05").send(AmendOrder(quantity=130, price="98"), AUCTIONEER)
    assert (codes(late), codes(day.cancel(offer))) == (["changes-only-in-own-period"], [])
    assert day.match() == [("B", 100, "99.00")]


def test_a_non_competitive_period_alone_trades_at_the_forms_price(day):
    day.announce(periods=[NON_COMPETITIVE, TRANSACTION], limit_price="99.5", max_share=60)
    day.at("11:00").bid("A", 300)
    day.bid("B", 100)
    assert day.match() == [("A", 60, "99.50"), ("B", 40, "99.50")]


def test_an_auction_that_is_not_matched_in_time_is_invalid(day):
    offer = day.open().bid("A", 100, "99")
    assert day.at("13:59:59.999999").auction.ending is None
    assert day.at("14:00").auction.ending == "invalid"
    assert day.events()[-2].counteroffers == {offer.id: 100}


@pytest.mark.parametrize(
    ("small_book", "said"),
    [(2, "should be at most 51,"), (1, "would trade a value of 594000, and the maximum is 500000")],
)
def test_only_a_small_book_is_searched_for_the_most_that_a_maximum_value_allows(
    day, monkeypatch, small_book, said
):
    monkeypatch.setattr("domain.auction.order_checks.SMALL_BOOK", small_book)
    day.open(maximum_value=500_000).bid("A", 50, "99")
    day.bid("B", 50, "99")
    [fault] = day.at("12:00").sign(60).faults
    assert fault.detail.startswith(said)
    assert codes(day.sign(51)) == []
