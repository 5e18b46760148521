"""The real matcher against the reference, alone and inside a whole day."""

from collections import Counter
from decimal import Decimal

import pytest

from domain.market.book import Order
from domain.market.orders import EnterOrder
from domain.market.terms import Terms
from domain.market.xtend.book import XtendBook
from domain.market.xtend.call import call_price
from domain.market.xtend.matching import Ranges, XtendMatcher
from tests.market.random_days import Aggregate, Engine, play, snapshot


def seen_on(kind, seeds):
    seen = Counter()
    for seed in seeds:
        try:
            seen += play(kind, seed)
        except AssertionError as error:
            error.add_note(f"seed {seed}")
            raise
    return seen.keys()


def test_the_matcher_agrees_with_the_reference():
    steps = {"Traded", "Trailed", "Interrupted", "triggered", "released", "ioc", "fok", "boc"}
    assert seen_on(Engine, range(100)) == steps


def test_it_agrees_when_the_heaps_are_compacted_at_every_turn(monkeypatch):
    monkeypatch.setattr("domain.market.book.SPARE_PLACES", -(10**6))
    assert "Traded" in seen_on(Engine, range(100, 130))


def test_a_day_folded_from_its_events_agrees_with_the_reference():
    assert seen_on(Aggregate, range(200, 280)) >= {
        *("auction", "continuous", "closing-price", "extended-volatility-call", "halted"),
        *("OrderAmended", "OrderRefused", "StopMoved", "StopReleased", "ioc", "boc", "cancelled"),
    }


def test_an_undo_after_compaction_leaves_no_trace():
    book = XtendBook(Decimal(100), "continuous")
    for id in "abc":
        book.add(Order(id, False, 1, Decimal(100)))
    before = snapshot(book)
    book.mark()
    book.remove(book.orders["a"])
    for number in range(3_000):
        book.add(order := Order(str(number), False, 1, Decimal(101)))
        book.remove(order)
    assert len(book.sides[False].limits) < 1_500
    book.undo()
    assert snapshot(book) == before
    book.add(order := Order("buy", True, 9, None))
    (matcher := XtendMatcher(book, Ranges())).match(order)
    assert [step.sell for step in matcher.steps] == ["a", "b", "c"]


def test_an_undo_does_not_change_how_a_call_price_is_written():
    book = XtendBook(Decimal(110), "opening")
    for id, buys, price in (("a", True, "100"), ("b", True, "100.00"), ("c", False, None)):
        book.add(Order(id, buys, 5, price and Decimal(price)))
    book.remove(book.orders["a"])
    before = str(call_price(book).price)
    book.mark()
    book.remove(book.orders["b"])
    book.undo()
    assert str(call_price(book).price) == before == "100"


def opened(until="continuous"):
    market = Aggregate(Decimal(50), Decimal(50))
    while market.day.phase != until:
        market.begin(None)
    return market


def enter(market, **orders):
    """An order's id tells its side."""
    for id, (quantity, price, *extras) in orders.items():
        side = "buy" if id.startswith("b") else "sell"
        market.enter(id, Terms(side=side, quantity=quantity, price=price, **dict(*extras)))


def left(market):
    return {id: order.open for id, order in market.book.orders.items()}


@pytest.mark.parametrize("sells", [[15], [12, 3], [3, 12], [7, 5, 3]])
def test_an_icebergs_peak_after_a_call_does_not_depend_on_whom_it_met(sells):
    market = opened("opening-call")
    enter(market, b=(100, 100, {"peak": 10}), **{f"s{size}": (size, 100) for size in sells})
    market.begin(None)
    assert (market.book.orders["b"].open, market.book.orders["b"].shown) == (85, 5)


def test_an_order_kept_out_of_the_closing_call_does_not_cross_the_book_after_it():
    market, opted_in = opened("closing-call"), {"at_closing_price": True}
    enter(market, b=(9, 100, opted_in), s=(5, 100), s2=(5, 100, opted_in | {"only_in": "opening"}))
    market.begin(None)
    assert market.day.phase == "closing-price"
    assert [[order.id for order in market.book.queued(buys)] for buys in (True, False)] == [
        ["b"],
        [],
    ]


# Faults that have been reported against other systems.


def test_an_order_is_matched_once_and_its_events_do_not_trade_it_again(monkeypatch):
    market, traded, trade = opened(), [], XtendBook.trade
    enter(market, s=(30, 101, {"peak": 10}), s2=(5, 102), b=(12, None, {"stop": 101}))
    monkeypatch.setattr(XtendBook, "trade", lambda book, *a: [traded.append(book), trade(book, *a)])
    market.run(EnterOrder(side="buy", quantity=20), id="b2")
    assert [quantity for _, _, quantity, _ in market.trades] == [10, 10, 10, 2]
    assert traded == [market.book] * 4 + [market.folded.book] * 4


def test_an_order_that_is_refused_half_way_leaves_the_book_as_it_was(monkeypatch):
    market = opened()
    enter(market, s=(30, 101, {"peak": 10}), s2=(5, 102))
    monkeypatch.setattr("domain.market.decision.MOST_TRADES", 2)
    before = snapshot(market.book)
    [refusal] = market.run(EnterOrder(side="buy", quantity=35), taken=False, id="b")
    assert (refusal.faults[0].code, snapshot(market.book)) == ("too-many-trades", before)


def test_a_second_cancel_is_refused_and_removes_no_other_order():
    market = opened()
    enter(market, s1=(1, 100), s2=(1, 100), s3=(1, 101))
    market.cancel("s3")
    market.cancel("s3", taken=False)
    assert left(market) == {"s1": 1, "s2": 1}


def test_a_call_with_icebergs_leaves_the_book_uncrossed():
    market = opened("opening-call")
    enter(market, b=(100, 100, {"peak": 10}), s=(60, 100, {"peak": 5}))
    market.begin(None)
    assert (market.trades, left(market)) == ([("b", "s", 60, 100)], {"b": 40})


def test_the_best_price_beats_the_oldest_order():
    market = opened()
    enter(market, s1=(10, 101), s2=(10, 100), b=(10, 101))
    assert market.trades == [("b", "s2", 10, 100)]


def test_fill_or_kill_never_trades_in_part():
    market = opened()
    enter(market, s=(5, 100))
    market.enter("b", Terms(side="buy", quantity=10, price=100, condition="fok"), taken=False)
    assert (market.trades, left(market)) == ([], {"s": 5})


def test_a_dormant_stop_can_be_cancelled():
    market = opened()
    enter(market, stop=(1, None, {"stop": 99}))
    market.cancel("stop")
    enter(market, b=(2, 99), s=(1, 99))
    assert (market.trades, left(market)) == ([("b", "s", 1, 99)], {"b": 1})


def test_an_amendment_does_not_restore_what_has_traded():
    market = opened()
    enter(market, b=(1000, 100), s=(165, 100))
    market.amend("b", {"quantity": 1000, "price": 99})
    assert left(market) == {"b": 835}
