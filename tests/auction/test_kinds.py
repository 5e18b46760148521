"""A buy-back, yields, a switch, BGS, and offerings by value."""

from decimal import Decimal

import pytest

from domain.auction.announced import StateSwitchPrices
from domain.auction.decision import RecordOrder
from tests.scenario import AUCTIONEER, BOND, BOTH, COMPETITIVE, EQUILIBRIUM, SHARE, codes, period

BILL = {name: BOND[name] for name in ("name", "isin", "section", "face_value")}
OLD, OLDER = "HU000DEMO029", "HU000DEMO037"
SWITCH = [
    {"name": "Old bond", "isin": OLD, "face_value": 10_000},
    {"name": "Older bond", "isin": OLDER, "face_value": 1_000},
]
BGS = {"allocation": "bgs", "tick": "0.0001", "limit_price": "98"}
BGS_HOURS = [COMPETITIVE, period("transaction", "11:00", "14:00")]


def bids(story, *book):
    for firm, quantity, price in book:
        assert not codes(story.bid(firm, quantity, price))
    return story


def by_value(value, **terms):
    return {"quantity": None, "value": value, "security": SHARE} | terms


def test_a_buy_back_takes_the_cheapest_first(live):
    live.announce_for_real(side="buy", periods=BOTH, non_competitive_share=10, limit_price="99")
    bids(live.at("10:00"), ("A", 60, "98"), ("B", 40, "98.3"), ("C", 20, "98.3"), ("D", 9, "99.1"))
    live.at("11:00").bid("D", 25)
    # D gets its tenth at (60 * 98 + 30 * 98.3) / 90.
    expected = [("A", 60, "98.00"), ("B", 20, "98.30"), ("C", 10, "98.30"), ("D", 10, "98.1000")]
    assert live.match() == expected


def test_a_bill_is_sold_to_the_lowest_yields(live):
    live.announce_for_real(quote="yield", security=BILL | {"maturity": "2026-09-26"})
    bids(live.at("10:00"), ("A", 60, "6.00"), ("B", 60, "6.20"), ("C", 60, "6.40"))
    assert live.match() == [("A", 60, "6.00"), ("B", 40, "6.20")]
    # 180 days: 100 / 1.03 and 100 / 1.031.
    assert [(str(t.net_price), t.amount) for t in live.auction.trades] == [
        ("97.0874", 582_524),
        ("96.9932", 387_973),
    ]
    assert live.view().result.average_price == Decimal("6.08")


def test_a_bond_bid_in_yield_settles_with_its_accrued_interest(day):
    day.open(quote="yield").bid("A", 100, "7.00")
    day.match()
    gross = round(
        sum(6.5 / 1.07 ** (298 / 365 + n) for n in range(5)) + 100 / 1.07 ** (4 + 298 / 365), 4
    )
    [trade] = day.auction.trades
    assert trade.net_price == Decimal(str(gross)) - Decimal("1.1932")
    assert trade.amount == round(gross * 10_000)


def test_a_switch_is_paid_in_either_of_two_old_bonds(live):
    def state(**fields):
        return codes(live.send(StateSwitchPrices(**fields), AUCTIONEER))

    live.announce_for_real(security=BILL, switch=SWITCH, issuance=True, keler_confirmed=True)
    prices = {OLD: "80", OLDER: "103"}
    assert state(gross_prices=prices) == ["switch-prices"]
    assert state(accrued_interest="1", gross_prices={OLD: "80"}) == ["switch-prices"]
    assert state(accrued_interest="1", gross_prices=prices) == []
    assert codes(live.at("10:00").bid("A", 50, "99")) == ["in-exchange"]
    assert state(accrued_interest="2", gross_prices=prices) == ["already-started"]
    live.bid("A", 50, "99", in_exchange=OLD)
    live.bid("B", 50, "98", in_exchange=OLDER)
    live.match()
    # 500,000 / 8,000 is 62.5, and 495,000 / 1,030 is 480.58.
    given = [(t.in_exchange, t.pieces_in_exchange) for t in live.auction.trades]
    assert given == [(OLD, 63), (OLDER, 481)]


def test_a_switch_without_its_prices_is_invalid_at_the_start(live):
    auction = live.announce_for_real(switch=SWITCH).at("10:00").auction
    assert (auction.ending, auction.fee.payable) == ("invalid", 75_000)


def test_there_is_no_switch_before_2026(day):
    assert codes(day.submit(switch=SWITCH, edition="2023")) == ["not-in-edition"]


@pytest.mark.parametrize(("scheme", "pieces"), [("bgs", [30, 20, 10]), ("bgs2", [90, 10])])
def test_only_the_first_growth_scheme_holds_a_dealer_to_half(live, scheme, pieces):
    terms = BGS | {"allocation": scheme}
    assert codes(live.give_notice().submit(**terms)) == [f"{scheme}-terms"]
    live.announce_for_real(periods=BGS_HOURS, **terms).at("10:00")
    bids(live, ("A", 90, "99.3"), ("B", 20, "99.2"), ("C", 10, "99.1"), ("D", 50, "97.9999"))
    assert [quantity for _, quantity, _ in live.at("11:16").match()] == pieces


@pytest.mark.parametrize(("edition", "winner"), [("2023", "A"), ("2026", "B")])
def test_from_2026_non_competitive_goes_before_the_best_price(day, edition, winner):
    day.open(edition=edition, periods=BOTH).bid("A", 100, "99")
    day.at("11:00").bid("B", 100)
    assert [(dealer, quantity) for dealer, quantity, _ in day.match()] == [(winner, 100)]


def test_an_offering_by_value_owes_what_the_value_pays_for(day):
    bids(day.open(**by_value(10_000)), ("A", 50, "120"), ("B", 100, "90"))
    # 6,000 from A leaves 4,000, which is 44 pieces at 90.
    assert codes(day.at("12:00").sign(93)) == ["order-too-small"]
    assert day.match(94) == [("A", 50, "120.00"), ("B", 44, "90.00")]
    assert day.view().result.offered == 94


def test_a_cap_binds_an_offering_by_value_as_it_does_one_by_quantity(day):
    bids(day.open(**by_value(10_000, max_share=30)), ("A", 200, "100"), ("B", 200, "100"))
    assert day.match(100) == [("A", 30, "100.00"), ("B", 30, "100.00")]
    assert day.view().result.offered == 100


def test_a_thin_book_does_not_shrink_what_was_offered(day):
    bids(day.open(**by_value(10_000)), ("A", 20, "100")).match(20)
    result = day.view().result
    assert (result.offered, result.accepted) == (100, 20)


def test_a_maximum_value_bounds_the_order_and_excuses_nothing_else(day):
    bids(day.open(security=SHARE, maximum_value=9_600), ("A", 50, "120"), ("B", 100, "90"))
    assert codes(day.at("12:00").sign(91)) == ["order-above-maximum"]
    assert codes(day.sign(50, "120")) == ["order-too-small", "order-too-small"]
    assert day.match(90) == [("A", 50, "120.00"), ("B", 40, "90.00")]


@pytest.mark.parametrize(("maximum", "pieces"), [(1_000_000, 100), (5_000, 50)])
def test_an_equilibrium_order_gives_way_only_to_a_maximum_that_binds(day, maximum, pieces):
    day.open(security=SHARE, maximum_value=maximum, **EQUILIBRIUM).bid("A", 300, "100")
    assert "order-differs" in codes(day.at("12:00").sign(300))
    assert day.match(pieces) == [("A", pieces, "100.00")]


def test_an_equilibrium_order_by_value_keeps_to_its_lot_and_maximum(day):
    day.open(**by_value(10_000, lot=10, maximum_quantity=90), **EQUILIBRIUM).bid("A", 300, "98")
    assert day.match(90) == [("A", 90, "98.00")]


@pytest.mark.parametrize(("switch", "refusal"), [([], []), (SWITCH[:1], ["in-exchange"])])
def test_the_largest_figures_are_stored_or_refused(day, switch, refusal):
    most, dear = 10**15 - 1, "999999999999"
    security = BOND | {"face_value": dear, "currency": "EUR"}
    switch = [old | {"gross_price": "0.000001"} for old in switch]
    day.open(quantity=most, switch=switch, security=security).bid("A", most, dear)
    day.at("12:00").sign(most)
    day.countersign()
    assert codes(day.send(RecordOrder(exchange_rate=dear))) == refusal
