"""What one command can set off, and what a firm may keep in a book."""

import pytest

from domain.market import bounds
from tests.market.test_entry import deal, quote
from tests.scenario import codes, trader

FULL = ["too-many-orders"]


@pytest.fixture
def ten_trades(monkeypatch):
    """Name it before `market`, so that it still holds while that replays the day."""
    monkeypatch.setattr("domain.market.decision.MOST_TRADES", 10)


def test_the_largest_iceberg_trades_whole_and_a_cascade_into_more_stops_at_the_bound(rehearsal):
    market = rehearsal.trading()
    for firm, refusal in (("B", []), ("B", FULL), ("C", [])):
        assert codes(market.sell(9_900_000, 1000, firm, peak=1500)) == refusal
        market.buy(9_900_000, stop=1000)
    market.buy(1)
    assert 6600 < len(market.trades) <= bounds.MOST_TRADES
    assert market.day.phase == "volatility-call"
    assert sum(quantity for quantity, _ in market.to_its_end().trades) == 2 * 9_900_000


def test_an_order_that_needs_too_many_trades_is_refused_whole(ten_trades, market):
    market.trading().sell(16_500, 1000, peak=1500)
    for terms in ({}, {"condition": "ioc"}, {"condition": "fok"}):
        assert codes(market.buy(15_001, 1000, **terms)) == ["too-many-trades"]
    resting = market.buy(15_001, 990)
    assert codes(market.amend(resting, price=1000)) == ["too-many-trades"]
    market.amend(resting, price=1000, quantity=15_000)
    assert (len(market.trades), market.day.phase) == (10, "continuous")


def test_triggers_count_and_the_stops_that_are_left_trade_in_the_call(ten_trades, market):
    market.trading().sell(100, 1000)
    for _ in range(6):
        market.buy(1, stop=1000)
    market.buy(1)
    assert (len(market.trades), market.day.phase) == (4, "volatility-call")
    assert (len(market.to_its_end().trades), market.day.phase) == (7, "continuous")


@pytest.mark.parametrize(("trailing", "phase"), [(0, "continuous"), (9, "volatility-call")])
def test_looks_at_trailing_stops_count(ten_trades, market, trailing, phase):
    market.trading()
    for _ in range(trailing):
        market.sell(1, trail=100)
    for price in (1010, 1020, 1030):
        market.sell(1, price)
        market.buy(1, stop=price)
    market.buy(1)
    assert market.day.phase == phase


def test_a_quote_is_not_refused_for_the_cascade_that_it_starts(ten_trades, market):
    market.trading().sell(1, 990)
    for _ in range(9):
        market.buy(1, 1000, stop=990)
    market.must(quote(990, 1000), trader("MAIN"))
    assert (market.trades, market.day.phase) == ([(1, 990)], "volatility-call")


def test_a_cascade_at_the_closing_price_stops_and_leaves_the_phase_to_the_others(
    ten_trades, market
):
    market.trading().at("17:01").cross(1000)
    market.to_its_end().sell(30_000, 1000, peak=1500, at_closing_price=True)
    stop = market.buy(30_000, stop=1000, at_closing_price=True)
    market.buy(1, at_closing_price=True)
    assert (len(market.trades), market.day.phase) == (10, "closing-price")
    market.sell(1, at_closing_price=True)
    assert market.made[-1].buy == stop.id


def test_peaks_count_for_each_firm_and_side_and_an_amendment_is_no_way_round(market):
    first = market.trading().sell(9_000_000, 1000, peak=1500)
    second = market.sell(6_000_000, 1000, peak=1500)
    assert codes(market.sell(15_000, 1000, peak=1500)) == FULL
    assert codes(market.amend(second, quantity=6_000_001)) == FULL
    assert codes(market.buy(9_000_000, 990, "B", peak=1600)) == []
    market.amend(first, peak=3000)
    assert codes(market.amend(second, quantity=9_000_000)) == []
    assert codes(market.amend(first, peak=1500)) == FULL


@pytest.mark.parametrize(
    "terms",
    [
        {"stop": 1010},
        {"trail": 10},
        {"price": 990, "condition": "boc"},
        {"only_in": "auctions"},
        {"only_in": "intraday"},
    ],
)
def test_a_firm_leaves_room_for_the_next_ones_contingent_orders(monkeypatch, rehearsal, terms):
    monkeypatch.setattr(bounds, "MOST_CONTINGENT", 3)
    monkeypatch.setattr(bounds, "MOST_CONTINGENT_IN_A_BOOK", 8)
    market = rehearsal.trading()
    sent = {firm: [market.buy(1, firm=firm, **terms) for _ in range(4)] for firm in "ABC"}
    taken = {firm: sum(codes(order) != FULL for order in sent[firm]) for firm in sent}
    assert taken == {"A": 3, "B": 3, "C": 1}
    assert codes(market.buy(1, 990, "C")) == []
    market.cancel(sent["C"][0])
    assert codes(market.buy(1, firm="C", **terms)) == []


def test_a_firm_with_a_full_book_can_still_trade_at_once_and_cancel(monkeypatch, market):
    monkeypatch.setattr(bounds, "MOST_ORDERS", 2)
    first = market.trading().buy(1, 990, validity="until-cancelled")
    market.buy(1, 990, validity="until-cancelled")
    assert (codes(market.buy(1, 990)), codes(market.buy(1, 990, "C"))) == (FULL, [])
    assert codes(market.buy(1, 990, condition="ioc")) == []
    market.at("2026-03-27 08:20")
    assert codes(market.buy(1, 990)) == FULL
    market.cancel(first)
    assert codes(market.buy(1, 990)) == []


def test_a_firms_waiting_deals_are_bounded(monkeypatch, market):
    monkeypatch.setattr(bounds, "MOST_DEALS", 1)
    market.trading().must(deal(), trader("A"))
    assert codes(market.send(deal(), trader("A"))) == FULL
    market.must(deal().model_copy(update={"account": "C-1"}), trader("C"))
