"""Each kind of order, the checks at entry, quotes and negotiated deals."""

import json
import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from domain.market.deals import ConfirmDeal, EndDeal, ProposeDeal
from domain.market.orders import CancelOrder
from domain.market.quotes import Quote, WithdrawQuote
from domain.market.removals import KillOrders, RemoveOrder
from domain.participants.access import EndAccess
from domain.participants.firms import OpenAccount
from domain.participants.limits import SetLimits
from domain.participants.listing import RecordEuroRate, SetKillSwitch
from domain.participants.traders import SuspendTrader
from domain.reference.xtend import Parameters
from tests.market.trading import ISIN, faults
from tests.scenario import codes, messages, trader

RULE_BOOK = Path(__file__).parents[3] / "shared/rulebooks/xtend-2024.hu.txt"
FRIDAY = date(2026, 3, 27)


@pytest.fixture
def rule_book():
    if not RULE_BOOK.exists():
        pytest.skip("the Xtend parameters are not beside the checkout")
    return RULE_BOOK.read_text("utf-8").replace(",", ".")


def test_the_tick_table_is_the_rule_books(rule_book):
    starts = list(map(Decimal, re.findall(r"([\d.]+) ≤ ár", rule_book)))
    ends = [start - Decimal("0.000001") for start in starts[1:]] + [Decimal(10**9)]
    assert len(starts) == 19
    for band in range(1, 7):
        rows = re.findall(
            rf"^Likviditási kategória {band} (0\.0[\d. ]+|\d[\d. ]+)$", rule_book, re.M
        )
        ticks = list(map(Decimal, " ".join(rows[-3:]).split()))
        for prices in (starts, ends):
            assert [Parameters().tick_at(price, band) for price in prices] == ticks


def test_the_securities_are_the_rule_books(rule_book):
    classes = re.findall(r"részvény (\S+) (HUF|EUR) Likviditási kategória (\d)", rule_book)
    least = dict(re.findall(r"^([A-Z-]+) (\d+ \d00 000)\*?$", rule_book, re.M))
    least.setdefault("CYBERG", "7 500 000")  # The decision leaves it out.
    assert {t: tuple(vars(c).values()) for t, c in Parameters().securities.items()} == {
        ticker: (currency, int(band), int(least[ticker].replace(" ", "")))
        for ticker, currency, band in classes
    }


def test_prices_and_stops_keep_to_the_tick_at_their_own_level(market):
    order = market.trading().buy(1, 995)
    assert faults(market.buy(1, 1005)) == faults(market.amend(order, price=996))
    assert faults(market.buy(1, 1005, stop=1001)) == [
        ("off-tick-table", "price"),
        ("off-tick-table", "stop"),
    ]


def test_the_largest_order(market):
    market.trading()
    for most, terms in [
        (11_000_000, {"price": 900}),
        (9_900_000, {}),
        (4_950_000, {"stop": 2000}),
        (999_999_999, {"price": 1}),
    ]:
        assert codes(market.buy(most + 1, **terms)) == ["order-too-large"]
        order = market.buy(most, **terms)
        assert not codes(order)
        assert codes(market.amend(order, quantity=most + 1)) == ["order-too-large"]


def test_a_firms_own_limits_bind_it_alone(market):
    market.trading().record(SetLimits(firm="A", max_quantity=50))
    assert (codes(market.buy(50, 900)), codes(market.buy(51, 900))) == ([], ["order-too-large"])
    market.record(SetLimits(firm="A", isin=ISIN, max_value=90_000))
    assert (codes(market.buy(100, 900)), codes(market.buy(101, 900))) == ([], ["order-too-large"])
    assert not codes(market.buy(101, 900, firm="B"))


def test_an_icebergs_minimums(market):
    market.trading()
    assert faults(market.buy(14_999, 1000, peak=1500)) == [("iceberg-too-small", "quantity")]
    assert faults(market.buy(15_000, 1000, peak=1499)) == [("iceberg-too-small", "peak")]
    iceberg = market.buy(15_000, 1000, peak=1500)
    assert faults(market.amend(iceberg, peak=1499)) == [("iceberg-too-small", "peak")]
    market.sell(2000)
    assert market.trades == [(1500, 1000), (500, 1000)]
    assert [level.quantity for level in market.view().depth.buys] == [1000]


def test_with_no_minimums_an_iceberg_is_still_above_10000_euros_and_has_few_peaks(market):
    market.trading({"iceberg_value": 0, "iceberg_peak_value": 0})
    market.record(RecordEuroRate(day=date(2026, 3, 25), forints=400))
    assert faults(market.buy(4000, 1000, peak=1)) == [("iceberg-too-small", "quantity")]
    assert faults(market.buy(4001, 1000, peak=1)) == []
    assert faults(market.buy(10_001, 1000, peak=1)) == [("iceberg-too-small", "peak")]


def test_euros_count_at_the_rate_of_the_working_day_before(market):
    market.listed(ticker="OXOTECH", reference_price=10).at("2026-03-30 10:00")
    for day in (26, 29, 30):
        market.record(RecordEuroRate(day=date(2026, 3, day), forints=1))
    assert codes(market.buy(1, 10)) == ["no-euro-rate"]
    market.record(RecordEuroRate(day=FRIDAY, forints=396))
    assert codes(market.buy(2_500_001, 10)) == ["order-too-large"]
    assert codes(market.buy(2_500_000, 10)) == []
    assert codes(market.send(deal(1893, 10), trader("A"))) == ["not-large-in-scale"]
    market.must(deal(1894, 10), trader("A"))


@pytest.mark.parametrize(
    ("terms", "field"),
    [
        ({"price": 1000, "peak": 2000, "stop": 1000}, "stop"),
        ({"price": 1000, "peak": 20_001}, "peak"),
        ({"peak": 2000}, "price"),
        ({"condition": "boc"}, "price"),
        ({"condition": "ioc", "only_in": "opening"}, "only_in"),
        ({"condition": "ioc", "validity": "until-cancelled"}, "validity"),
        ({"trail": 10, "price": 1000}, "price"),
        ({"trail": 1000}, "trail"),
        ({"trail_percent": 100}, "trail_percent"),
        ({"price": 1000, "stop": 1000, "one_cancels_other": True}, "stop"),
        ({"validity": "until-date"}, "until"),
        ({"until": FRIDAY}, "until"),
        ({"validity": "until-date", "until": date(2026, 3, 25)}, "until"),
    ],
)
def test_terms_that_do_not_go_together(market, terms, field):
    assert faults(market.trading().sell(20_000, **terms)) == [("order-terms", field)]


def test_mifid_fields_must_suit_the_account(market):
    market.trading().record(OpenAccount(firm="A", id="CLIENTS", kind="client"))
    for account, mifid, field in [
        ("CLIENTS", None, "client"),
        ("CLIENTS", {"client": 3}, "client"),
        ("CLIENTS", {"client": 10, "liquidity_provision": True}, "liquidity_provision"),
        ("A-1", {"client": 10}, "client"),
        ("A-1", {"decision_by": "algorithm"}, "decision_code"),
        ("A-1", {"execution_by": "algorithm", "execution_code": 3}, "execution_code"),
    ]:
        [(_, named)] = faults(market.buy(1, 1000, account=account, mifid=mifid))
        assert named == f"mifid.{field}"
    taken = market.buy(1, 1000, account="CLIENTS", mifid={"client": 1, "execution_code": 3})
    assert taken.terms.mifid.capacity == "AOTC"
    assert codes(market.buy(1, 1000, account="B-1")) == ["unknown-account"]


def test_conditions(market):
    market.trading().sell(5, 1000)
    market.sell(5, 1110)
    passive = market.buy(1, 990, condition="boc")
    assert codes(market.buy(1, 1000, condition="boc")) == ["would-trade"]
    assert codes(market.amend(passive, price=1000)) == ["would-trade"]
    assert codes(market.buy(6, 1110, condition="fok")) == ["cannot-fill"]
    assert market.own(market.buy(2, condition="fok")).status == "filled"
    immediate = market.own(market.buy(9, condition="ioc"))
    assert (immediate.filled, immediate.status, market.day.phase) == (3, "ioc", "volatility-call")
    for condition in ("ioc", "fok", "boc"):
        assert codes(market.buy(1, 990, condition=condition)) == ["condition-not-now"]


def test_a_stop_waits_for_a_trade_after_its_entry(market):
    market.trading().cross(1020)
    stop = market.buy(2, 1030, stop=1010)
    market.sell(5, 1030)
    assert (market.own(stop).filled, market.view().depth.buys) == (0, [])
    market.cross(1010)
    assert market.trades[-1] == (2, 1030)


def test_a_stop_that_an_auction_triggers_trades_once_the_call_is_over(market):
    market.listed().at("08:40").buy(2, stop=1000)
    market.sell(5, 1020)
    market.cross(1000)
    assert market.to_its_end().trades == [(1, 1000), (2, 1020)]


def test_a_trailing_stop_follows_one_way(market):
    trailing, stops = market.trading().sell(2, trail_percent=5), []
    market.buy(2, 950)
    for price in (1060, 1020, 1000):
        stops.append(market.own(trailing).stop)
        market.cross(price)
    assert (stops, market.trades[-1]) == ([950, 1007, 1007], (2, 950))


def test_one_cancels_the_other(market):
    both = market.trading().sell(10, 1050, stop=980, one_cancels_other=True)
    market.buy(4, 1050)
    market.buy(9, 970)
    market.cross(980)
    assert market.trades == [(4, 1050), (1, 980), (6, 970)]
    assert (market.own(both).status, market.view().depth.sells) == ("filled", [])


@pytest.mark.parametrize(("quantity", "keeps"), [(9, True), (11, False)])
def test_an_amendment_gives_the_total_and_loses_priority_if_it_grows(market, quantity, keeps):
    first, second = market.trading().buy(10, 1000), market.buy(10, 1000)
    market.sell(4)
    assert faults(market.amend(first, quantity=4)) == [("order-terms", "quantity")]
    assert faults(market.amend(first, stop=1000)) == [("order-terms", "stop")]
    assert market.amend(first, quantity=quantity).open == quantity - 4
    market.sell(1)
    assert market.made[-1].buy == (first if keeps else second).id


def test_only_its_firm_and_the_operator_can_remove_an_order_and_only_once(market):
    first, second = market.trading().buy(1, 1000), market.buy(1, 1000)
    assert codes(market.send(CancelOrder(id=first.id), trader("B"))) == ["unknown-order"]
    assert (codes(market.cancel(first)), codes(market.cancel(first))) == ([], ["unknown-order"])
    market.must(RemoveOrder(id=second.id, reason="a slip"))
    assert (market.own(second).status, market.own(second).reason) == ("operator", "a slip")


def test_a_firm_without_access_can_still_cancel(market):
    order = market.trading().buy(1, 1000)
    market.record(EndAccess(firm="A", section="equity"))
    assert (codes(market.buy(1, 1000)), codes(market.cancel(order))) == (["no-access"], [])


def quote(buy, sell, account="MAIN-1"):
    sides = {"buy": {"quantity": 10, "price": buy}, "sell": {"quantity": 10, "price": sell}}
    return Quote(**sides, account=account)


def test_a_quote_replaces_the_one_before_on_both_sides_or_neither(market):
    market.trading().must(quote(990, 1010), trader("MAIN"))
    assert codes(market.send(quote(990, 1010, "A-1"), trader("A"))) == ["not-a-market-maker"]
    assert codes(market.send(quote(995, 1011), trader("MAIN"))) == ["off-tick-table"]
    assert codes(market.send(quote(1000, 1000), trader("MAIN"))) == ["order-terms"]
    market.buy(10, 1010)
    bid = market.view().orders[market.day.quotes_of("MAIN")[0]]
    assert codes(market.amend(bid, quantity=5)) == ["order-terms"]
    market.must(quote(970, 980), trader("MAIN"))
    depth = market.view().depth
    assert [level.price for level in (*depth.buys, *depth.sells)] == [970, 980]
    market.must(WithdrawQuote(), trader("MAIN"))
    assert (market.day.book.orders, market.trades) == ({}, [(10, 1010)])


def deal(quantity=7500, price=1000, counterparty="B"):
    terms = {"side": "buy", "quantity": quantity, "price": price, "account": "A-1"}
    return ProposeDeal(counterparty=counterparty, **terms)


def confirm(market, proposed, firm="B"):
    return codes(market.send(ConfirmDeal(id=proposed.id, account=f"{firm}-1"), trader(firm)))


def test_a_deal_trades_once_its_other_side_confirms_and_leaves_the_book_alone(market):
    stop = market.trading().buy(1, stop=1100)
    assert codes(market.send(deal(7499), trader("A"))) == ["not-large-in-scale"]
    for firm in ("A", "NOBODY"):
        assert codes(market.send(deal(counterparty=firm), trader("A"))) == ["unknown-firm"]
    proposed = market.must(deal(5000, 1500), trader("A"))
    assert confirm(market, proposed, "A") == confirm(market, proposed, "C") == ["unknown-order"]
    assert (confirm(market, proposed), confirm(market, proposed)) == ([], ["unknown-order"])
    [trade] = market.made
    assert (trade.kind, trade.buyer, trade.seller, trade.price) == ("negotiated", "A", "B", 1500)
    assert (market.day.book.reference, market.own(stop).stop) == (1000, 1100)
    for firm in "AB":
        told = [
            json.loads(m.data)["status"] for m in messages(market.view(), firm) if m.event == "deal"
        ]
        assert told == ["proposed", "confirmed"]


def test_either_side_ends_a_deal_and_so_does_the_day(market):
    market.trading()
    for firm in "AB":
        proposed = market.must(deal(), trader("A"))
        assert codes(market.send(EndDeal(id=proposed.id), trader("C"))) == ["unknown-order"]
        market.must(EndDeal(id=proposed.id), trader(firm))
        assert confirm(market, proposed) == ["unknown-order"]
    market.must(deal(), trader("A"))
    assert market.at("17:20").day.deals == {}


def test_a_kill_switch_removes_orders_stops_and_deals_and_bars_new_ones(market):
    market.trading().buy(1, 990)
    market.buy(1, stop=1100)
    rival, proposed = market.sell(1, 1010), market.must(deal(), trader("A"))
    market.record(SetKillSwitch(firm="A", on=True), trader("A"))
    market.must(KillOrders(firm="A"), trader("A"))
    assert list(market.day.book.orders) == [rival.id]
    assert (confirm(market, proposed), codes(market.buy(1))) == (["unknown-order"], ["kill-switch"])
    market.record(SetKillSwitch(firm="A", on=False), trader("A"))
    assert not codes(market.buy(1))


def test_a_suspended_trader_can_put_the_kill_switch_on_but_not_off(market):
    market.trading().record(SuspendTrader(username="a"))
    market.record(SetKillSwitch(firm="A", on=True), trader("A"))
    refused = market.send(SetKillSwitch(firm="A", on=False), trader("A"), "register")
    assert codes(refused) == ["trader-suspended"]
