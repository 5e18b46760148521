"""What the case format cannot say of an order: yields, accounts, limits, sections and bounds."""

from datetime import date
from decimal import Decimal

import pytest

from domain.core.messages import Actor
from domain.market import bounds, decision
from domain.market.halting import Suspend
from domain.market.orders import EnterOrder
from domain.market.quotes import Quote, WithdrawQuote
from domain.participants.access import EndAccess
from domain.participants.firms import OpenAccount
from domain.participants.limits import SetLimits
from domain.reference.yields import Debt, Pricer
from tests.market.code2011.listings import BOND, MAKER
from tests.market.trading import Trading, faults
from tests.scenario import codes, trader

# Traded on Thursday 26 March, it settles on Monday.
PRICER = Pricer(Debt(**{k: v for k, v in BOND.items() if k != "kind"}), date(2026, 3, 30), None)


def price_at(percent):
    return PRICER.price(Decimal(percent)).net


def test_a_yield_is_booked_as_its_price_for_settlement_in_two_days(market):
    order = market.trading(**BOND).buy(10, yield_percent="6.25")
    assert market.own(order).price == price_at("6.25") == Decimal("98.8092")
    assert market.own(order).validity == "day"
    market.amend(order, yield_percent="6.20")
    market.amend(order, quantity=8)
    market.sell(3, yield_percent="6.30")
    assert market.trades == [(3, price_at("6.20"))]
    assert market.amend(order, price="99").terms.yield_percent is None


def test_on_a_coarse_tick_a_yield_is_rounded_in_its_orders_favour(market):
    market.trading(**BOND, tick="0.01")
    buy, sell = market.buy(1, yield_percent="6.25"), market.sell(1, yield_percent="6.25")
    assert (str(buy.terms.price), str(sell.terms.price), market.trades) == ("98.80", "98.81", [])


def test_from_the_ex_date_a_yield_leaves_the_coupon_out(market):
    """23 October is a holiday, so the last working day before the coupon is the 22nd."""
    order = market.listed(**BOND).at("2026-10-20 10:00").buy(1, yield_percent="6")
    terms = market.day.own.terms
    assert (
        order.terms.price
        == Pricer(terms, date(2026, 10, 22), date(2026, 10, 22)).price(Decimal(6)).net
    )
    assert order.terms.price != Pricer(terms, date(2026, 10, 22), None).price(Decimal(6)).net


@pytest.mark.parametrize(
    ("terms", "order", "fault"),
    [
        (BOND, {"price": "99", "yield_percent": "6"}, ("order-terms", "yield_percent")),
        (BOND, {"yield_percent": "6.125"}, ("off-tick-table", "yield_percent")),
        (BOND, {"yield_percent": "2000"}, ("invalid-value", "yield_percent")),
        (BOND, {"yield_percent": "0"}, ("outside-limit", "price")),
        ({"kind": "debt"}, {"yield_percent": "6"}, ("order-terms", "yield_percent")),
        ({}, {"yield_percent": "6"}, ("order-terms", "yield_percent")),
        ({}, {"price": "99", "peak": 1}, ("order-terms", "peak")),
        ({}, {"trail": "1"}, ("order-terms", "trail")),
        ({}, {"price": "99", "only_in": "closing"}, ("order-terms", "only_in")),
        ({}, {"price": "99", "condition": "boc"}, ("order-terms", "condition")),
        ({}, {"price": "99", "condition": "ioc", "validity": "day"}, ("order-terms", "validity")),
        ({}, {"price": "99", "quote": True}, ("not-a-market-maker", None)),
        ({}, {"price": "99", "account": None}, ("account-required", "account")),
        ({"max_quantity": 1}, {"price": "99"}, ("order-too-large", "quantity")),
    ],
)
def test_a_refusal_names_its_cause_and_a_section_of_the_code(market, terms, order, fault):
    refusal = market.trading(**terms).buy(2, **order)
    assert faults(refusal) == [fault]
    assert fault[0] == "invalid-value" or refusal.faults[0].rule.startswith("Code ")


def test_the_shared_refusals_cite_the_code_too(market):
    market.trading().must(Suspend(reason="news"))
    refusals = [market.buy(1, "99"), market.send(Suspend(reason="again"))]
    refusals.append(market.at("17:10").buy(1, "99"))
    cited = [(r.faults[0].code, r.faults[0].rule) for r in refusals]
    assert cited == [*[("market-halted", "Code 35.2")] * 2, ("market-closed", "Code 34.1")]


def test_each_section_takes_its_own_access(market):
    market.trading(**BOND).record(EndAccess(firm="A", section="equity"))
    market.record(EndAccess(firm="B", section="debt"))
    assert (codes(market.buy(1, "99")), codes(market.sell(1, "101"))) == ([], ["no-access"])


def test_the_conditions_ioc_and_fok_mean_what_they_do_on_xtend(market):
    market.trading().sell(5, "100")
    orders = market.buy(6, "100", condition="fok"), market.buy(6, "100", condition="ioc")
    assert [(market.own(o).filled, market.own(o).status) for o in orders] == [
        (0, "ioc"),
        (5, "ioc"),
    ]


@pytest.mark.parametrize(
    "terms",
    [
        {"all_or_none": True},
        {"minimum": 1},
        {"quote": True},
        {"yield_percent": "0"},
        {"validity": "phase"},
    ],
)
def test_xtend_refuses_what_only_the_code_has(store, terms):
    xtend, [field] = Trading(store, "live").trading(), terms
    order = xtend.buy(2, "990", "MAIN")
    price = None if field == "yield_percent" else "990"
    assert faults(xtend.buy(2, price, "MAIN", **terms)) == [("order-terms", field)]
    if field not in ("all_or_none", "quote"):
        assert faults(xtend.amend(order, **terms)) == [("order-terms", field)]


def test_a_retry_without_a_validity_matches_what_the_first_release_stored():
    order = {"side": "buy", "quantity": 1}
    assert EnterOrder(**order) == EnterOrder(**order, validity="day")
    assert EnterOrder(**order) != EnterOrder(**order, validity="ioc")


def test_a_new_account_keeps_the_priority_and_is_checked(market):
    market.trading().record(OpenAccount(firm="A", id="CLIENTS", kind="client"))
    first, _ = market.buy(1, "99"), market.buy(1, "99", "C")
    assert codes(market.amend(first, account="B-1")) == ["unknown-account"]
    assert faults(market.amend(first, account="CLIENTS")) == [("mifid-fields", "mifid.client")]
    amended = market.amend(first, account="CLIENTS", mifid={"client": 77})
    market.sell(1)
    assert (amended.terms.mifid.capacity, market.made[0].buy) == ("AOTC", first.id)


def test_a_firms_limits_value_a_low_sell_at_the_bid_and_debt_at_face_value(market):
    market.trading().record(SetLimits(firm="B", max_value="1000"), trader("B"))
    market.buy(50, "110")
    assert (codes(market.sell(10, "80")), codes(market.sell(9, "80"))) == (["order-too-large"], [])


def test_the_exchanges_limits_on_yield_bind_an_order_in_either_quote(market):
    market.trading(**BOND).record(SetLimits(firm="A", min_yield="6", max_value="100000"))
    assert codes(market.buy(1, yield_percent="5.99")) == ["exchange-limit"]
    assert codes(market.buy(1, price_at("5.99"))) == ["exchange-limit"]
    assert codes(market.buy(11, yield_percent="6")) == ["order-too-large"]
    assert codes(market.buy(10, yield_percent="6")) == []


def test_a_two_sided_quote_replaces_all_of_a_makers_quotes(monkeypatch, market):
    monkeypatch.setattr(bounds, "MOST_QUOTES", 2)
    market.trading(makers=[MAKER])
    marked = [market.buy(10, price, "MAIN", quote=True) for price in ("97", "98", "99")]
    assert codes(marked[2]) == ["too-many-orders"]
    assert marked[0].terms.mifid.liquidity_provision
    sides = {"buy": {"quantity": 10, "price": "99"}, "sell": {"quantity": 10, "price": "101"}}
    market.must(Quote(**sides, account="MAIN-1"), trader("MAIN"))
    assert market.statuses(*marked[:2]) == ["cancelled"] * 2
    market.must(WithdrawQuote(), Actor("main", "trader", "MAIN"))
    assert market.day.tickets == {}


def test_one_order_makes_only_so_many_trades(monkeypatch, market):
    monkeypatch.setattr(decision, "MOST_TRADES", 3)
    waiting = market.trading().buy(4, "100", all_or_none=True)
    for _ in range(4):
        market.sell(1, "100")
    assert market.statuses(waiting) == ["too-many-trades"]
    assert (codes(market.buy(4, "100")), codes(market.buy(3, "100"))) == (["too-many-trades"], [])


def test_a_long_settling_goes_on_after_a_moment_and_loses_no_trade(monkeypatch, market):
    monkeypatch.setattr(decision, "MOST_TRADES", 3)
    market.listed(**BOND).at("08:30")
    for _ in range(7):
        market.cross("100")
    assert (len(market.at("09:00").trades), market.day.halt.kind) == (3, "pause")
    assert (len(market.at("09:00:02").trades), market.day.halt) == (7, None)
