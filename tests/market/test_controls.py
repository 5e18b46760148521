"""The limits on a firm's orders, what an order is worth, and whose deals can be confirmed."""

import pytest

from domain.market.deals import ConfirmDeal
from domain.participants.access import EndAccess, SuspendFirm
from domain.participants.limits import SetLimits
from domain.participants.listing import SetKillSwitch
from domain.participants.sanctions import ImposeSanction
from domain.participants.traders import SuspendTrader
from domain.participants.users import RemoveUser
from tests.market.test_entry import confirm, deal, quote
from tests.market.trading import ISIN, faults
from tests.scenario import OPERATOR, codes, trader

BAND = {"min_price": 950, "max_price": 1050}


def at_a_far_price(market, confirmed):
    """The codes for each way in which MAIN can name one."""

    def sent(command):
        return market.send(command.model_copy(update={"confirmed": confirmed}), trader("MAIN"))

    proposed = market.must(deal(9000, 900, "MAIN"), trader("A"))
    answers = [
        market.buy(1, 900, "MAIN", confirmed=confirmed),
        market.sell(1, 1100, "MAIN", confirmed=confirmed),
        market.sell(1, firm="MAIN", stop=900, confirmed=confirmed),
        market.amend(market.buy(1, 950, "MAIN"), price=900, confirmed=confirmed),
        sent(quote(990, 1100)),
        sent(deal(9000, 900).model_copy(update={"account": "MAIN-1"})),
        sent(ConfirmDeal(id=proposed.id, account="MAIN-1")),
    ]
    return {tuple(codes(answer)) for answer in answers}


def test_a_firms_own_price_limits_ask_for_a_confirmation(market):
    market.trading().record(SetLimits(firm="MAIN", max_quantity=9000, **BAND), trader("MAIN"))
    assert at_a_far_price(market, confirmed=False) == {("unconfirmed",)}
    assert at_a_far_price(market, confirmed=True) == {()}
    assert codes(market.buy(9001, 1000, "MAIN", confirmed=True)) == ["order-too-large"]


def test_the_exchanges_price_limits_take_no_confirmation_and_no_order_without_a_price(market):
    market.trading().record(SetLimits(firm="MAIN", **BAND))
    market.record(SetLimits(firm="MAIN", isin=ISIN, max_price=5000), trader("MAIN"))
    assert at_a_far_price(market, confirmed=True) == {("exchange-limit",)}
    one_cancels_other = {"price": 990, "stop": 1010, "one_cancels_other": True}
    for terms in ({}, {"stop": 1010}, {"trail": 10}, one_cancels_other):
        assert faults(market.buy(1, firm="MAIN", **terms)) == [("exchange-limit", "price")]


@pytest.mark.parametrize("by", [OPERATOR, trader("A")])
def test_a_limit_on_value_counts_the_price_that_the_order_would_get(market, by):
    market.trading().record(SetLimits(firm="A", max_value=105_000), by)
    market.buy(1000, 1050, "C")
    for price in (None, 1, 950):
        assert codes(market.sell(101, price, "A", confirmed=True)) == ["order-too-large"]
        assert codes(market.sell(100, price, "A")) == []


@pytest.mark.parametrize(
    ("side", "terms"),
    [
        ("sell", {"price": 1}),
        ("buy", {"stop": 1}),
        ("buy", {"price": 1, "stop": 2, "one_cancels_other": True}),
        ("sell", {"price": 2, "stop": 1, "one_cancels_other": True}),
    ],
)
def test_a_low_figure_that_binds_nothing_does_not_make_the_largest_order_larger(
    market, side, terms
):
    market.trading()
    assert codes(market.order("A", side, 9_900_001, **terms)) == ["order-too-large"]
    assert codes(market.order("A", side, 9_900_000, **terms)) == []


def test_a_stop_sets_the_value_only_until_it_has_triggered(market):
    stop = market.trading().sell(10, 1050, stop=950)
    assert codes(market.sell(11_000_000, stop=900, price=1)) == []
    market.cross(950)
    market.cross(1000)
    assert codes(market.amend(stop, price=1, quantity=10_000_000)) == ["order-too-large"]


def test_a_peak_is_valued_at_a_price_at_which_it_can_trade(market):
    market.trading()
    assert faults(market.buy(6600, 1_500_000, peak=1)) == [
        ("iceberg-too-small", "quantity"),
        ("iceberg-too-small", "peak"),
    ]
    iceberg = market.buy(15_000, 1100, peak=1364)
    assert faults(market.amend(iceberg, price=1110)) == [("iceberg-too-small", "peak")]
    assert faults(market.sell(6600, 1_500_000, peak=1)) == []


@pytest.mark.parametrize(
    ("bar", "code"),
    [
        (SuspendFirm(firm="A", ground="own-request", reason="-"), "firm-suspended"),
        (SuspendTrader(username="a"), "trader-suspended"),
        (
            ImposeSanction(kind="ban", firm="A", username="a", months=6, urgent=True, reason="-"),
            "trader-banned",
        ),
        (RemoveUser(username="a"), "unknown-user"),
        (EndAccess(firm="A", section="equity"), "no-access"),
        (SetKillSwitch(firm="A", on=True), "kill-switch"),
    ],
)
def test_a_deal_is_not_confirmed_once_its_proposer_may_not_trade(market, bar, code):
    proposed = market.trading().must(deal(), trader("A"))
    market.record(bar)
    assert (confirm(market, proposed), market.trades) == ([code], [])


def test_the_exchanges_limit_on_value_counts_every_offer_that_a_market_order_would_reach(market):
    market.trading().record(SetLimits(firm="A", max_value=100_000))
    market.sell(50, 1000, "B")
    market.sell(50, 50_000, "B")
    assert codes(market.buy(51, firm="A")) == ["order-too-large"]
    assert codes(market.buy(50, firm="A")) == []


def test_a_waiting_deal_is_held_to_the_exchanges_new_limit(market):
    proposed = market.trading().must(deal(9000, 1000, "MAIN"), trader("A"))
    market.record(SetLimits(firm="A", max_quantity=100))
    confirmation = ConfirmDeal(id=proposed.id, account="MAIN-1")
    assert codes(market.send(confirmation, trader("MAIN"))) == ["exchange-limit"]
