"""For each kind of alert, a planted case and the innocent things that look like it."""

from decimal import Decimal

import pytest

from domain.audit.long_codes import LongCode
from domain.core.streams import REGISTER
from domain.market.deals import ConfirmDeal, ProposeDeal
from domain.market.derivatives.settlement import EndClearing, SetSettlementPrice
from domain.market.quotes import Quote, WithdrawQuote
from domain.participants.clearing import SetIntradayClearing
from domain.participants.firms import ChangeFirm, OpenAccount
from domain.participants.thresholds import SetThresholds
from infrastructure.audit.surveillance import Surveillance
from infrastructure.long_codes import LongCodes
from licit.services.surveillance.shapes import summary
from tests.market.code2011.conftest import CodeTrading
from tests.market.derivatives.conftest import ContractTrading
from tests.market.trading import Trading
from tests.scenario import Scenario, codes, trader
from tests.site import lei

RULE_SETS = {"xtend": Trading, "code-2011": CodeTrading, "derivatives": ContractTrading}
PERSON = "HU123456789"


@pytest.fixture(params=RULE_SETS)
def market(request, store):
    """In continuous trading, at 100."""
    story = RULE_SETS[request.param](store)
    return story.trading(**{"reference_price": "100"} if request.param == "xtend" else {})


def found(story, kind=None):
    every = Surveillance(story.store).find().findings
    return [each for each in every if kind in (None, each.kind)]


def types_of(story, finding):
    records = story.store.pick(finding.stream, [each.version for each in finding.evidence])
    return [type(record.event).__name__.replace("ProductTraded", "TradeMade") for record in records]


def for_client(story, firm, code):
    if (firm, f"{firm}-C") not in story.register.accounts:
        story.must(OpenAccount(firm=firm, id=f"{firm}-C", kind="client"), stream=REGISTER)
    return {"account": f"{firm}-C", "mifid": {"client": code}}


def trade(market, buyer, seller, price="100", quantity=10, times=1, bought=(), sold=(), **both):
    for _ in range(times):
        assert not codes(market.sell(quantity, price, seller, **dict(sold), **both))
        assert not codes(market.buy(quantity, price, buyer, **dict(bought), **both))


def test_the_fifth_trade_of_a_firm_with_itself_is_a_wash_trade(market):
    trade(market, "A", "A", times=4)
    trade(market, "A", "B", times=5)
    assert found(market) == []
    trade(market, "A", "A")
    [alert] = found(market)
    assert (alert.kind, alert.firms, alert.count, alert.quantity) == ("wash-trade", ("A",), 5, 50)
    assert types_of(market, alert) == ["TradeMade"] * 5
    trade(market, "A", "A", bought={"account": "A-2"})
    assert [(each.id, each.count) for each in found(market)] == [(alert.id, 6)]


def test_a_broker_may_cross_two_clients_but_not_one(market):
    market.record(SetThresholds(wash_trades=1))
    one, other, pooled = (for_client(market, "A", code) for code in (11, 12, 1))
    trade(market, "A", "A", bought=one, sold=other)
    trade(market, "A", "A", bought=one)
    trade(market, "A", "A", bought=pooled, sold=pooled)
    assert len(market.trades) == 3 and found(market) == []
    trade(market, "A", "A", bought=one, sold=one)
    assert [(each.clients, each.count) for each in found(market)] == [(("A 11",), 1)]


def test_self_trades_add_up_over_a_days_markets_and_not_over_days(store):
    market = ContractTrading(store).listed().with_options().at("10:00")
    trade(market, "A", "A", times=4)
    trade(market.at("2026-03-27 10:00"), "A", "A", times=2)
    trade(market, "A", "A", price="0", product="JUN-SEP")
    assert len(market.trades) == 4 and found(market) == []
    trade(market.turn_to("OPT"), "A", "A", price="8", product="C100", times=2)
    assert sorted((each.day.day, each.count) for each in found(market)) == [
        (27, 1),
        (27, 2),
        (27, 2),
    ]


def test_a_clients_negotiated_deal_with_itself_is_a_wash_trade_too(store):
    market = CodeTrading(store).trading()
    market.record(SetThresholds(wash_trades=1))
    client = for_client(market, "A", 11)
    for confirmed_for in ({"account": "A-1"}, client):
        assert found(market) == []
        terms = {"side": "buy", "quantity": 100_000, "price": "100", **client}
        deal = market.must(ProposeDeal(counterparty="A", **terms), trader("A"))
        market.must(ConfirmDeal(id=deal.id, **confirmed_for), trader("A"))
    assert [each.count for each in found(market)] == [1]


def test_a_large_order_cancelled_after_a_trade_on_the_other_side_is_spoofing(market):
    def cancelled(quantity, buyer, seller, seconds=5):
        order = market.later(minutes=2).buy(quantity, "98", "A")
        trade(market, buyer, seller)
        market.later(seconds=seconds).cancel(order)

    cancelled(49, "B", "A")
    cancelled(500, "A", "B")
    cancelled(500, "B", "C")
    cancelled(500, "B", "A", seconds=61)
    trade(market, "B", "A")
    market.cancel(market.buy(500, "98", "A"))
    assert found(market) == []
    cancelled(50, "B", "A", seconds=60)
    [alert] = found(market)
    assert (alert.kind, alert.firms, alert.quantity) == ("spoofing", ("A",), 50)
    assert types_of(market, alert) == ["OrderEntered", "TradeMade", "OrderRemoved"]

    order = market.sell(500, "102", "A")
    trade(market, "A", "B")
    market.amend(order, quantity=1)
    assert [(each.id, each.count, each.quantity) for each in found(market)] == [(alert.id, 2, 549)]


def test_a_makers_quote_and_a_waiting_stop_mislead_nobody(store):
    market = Trading(store).trading()
    sides = {"buy": {"quantity": 500, "price": "990"}, "sell": {"quantity": 500, "price": "1010"}}
    market.must(Quote(account="MAIN-1", **sides), trader("MAIN"))
    stop = market.buy(500, "1020", "A", stop="1020")
    trade(market, "B", "A", "1000")
    market.buy(10, "1010", "B")
    market.must(WithdrawQuote(), trader("MAIN"))
    assert not codes(market.cancel(stop)) and len(market.trades) == 2 and found(market) == []


@pytest.mark.parametrize(("price", "way"), [("102", "up"), ("98", "down")])
def test_one_firm_that_moves_the_price_in_the_last_minutes_marks_the_close(market, price, way):
    trade(market.at("16:56"), "B", "C", quantity=1_000)
    trade(market, *"AB"[:: 1 if way == "up" else -1], price, quantity=1)
    assert found(market) == []
    [alert] = found(market.at("18:00"))
    assert (alert.kind, alert.firms, alert.direction) == ("marking-the-close", ("A",), way)
    assert (alert.percent, types_of(market, alert)) == (2, ["TradeMade"])


def test_a_move_by_day_by_several_firms_or_of_little_marks_no_close(market):
    trade(market, "A", "B", "102")
    trade(market.at("16:56"), "A", "B", "103")
    trade(market.at("2026-03-27 16:56"), "A", "B", "101")
    trade(market, "A", "C", "100")
    assert len(market.trades) == 2 and found(market.at("2026-03-27 18:00")) == []


@pytest.mark.parametrize(("quantity", "firms"), [(30, [("A",)]), (29, [])])
def test_the_buyers_in_a_closing_call_share_its_move(market, quantity, firms):
    trade(market, "B", "C")
    assert market.at("17:01").day.phase == "closing-call"
    market.buy(quantity, "102", "A"), market.buy(10, "102", "C"), market.sell(40, "102", "B")
    assert [each.firms for each in found(market.at("18:00"))] == firms


def test_the_derivatives_own_alerts_are_kept_for_their_day(store):
    market = ContractTrading(store).listed()
    for day, price in (("26", "104"), ("27", "108"), ("30", "104")):
        market.at(f"2026-03-{day} 10:00").cross(price)
    market.record(SetIntradayClearing(on=True))
    for price in ("98", "94"):
        market.at("2026-03-31 10:00").cross(price)
        if price == "98":
            market.must(SetSettlementPrice(product="JUN", price="100", intraday=True, reason="-"))
        market.must(EndClearing())
    assert sorted((e.kind, e.day.day, e.product, e.count, e.direction) for e in found(market)) == [
        ("big-moves", 30, "JUN", 3, None),
        ("second-clearing", 31, "JUN", 2, "down"),
    ]


LADDER = [(100, "99.50"), (200, "99.30"), (300, "99.10")]


def bidding(store, **ladders):
    day = Scenario(store).open()
    for firm, ladder in ladders.items():
        for quantity, price in ladder:
            assert not codes(day.bid(firm, quantity, price))
    return day


def test_two_firms_with_near_identical_ladders_are_found_however_they_split_them(store):
    day = bidding(store, A=LADDER, B=[(60, "99.51"), (45, "99.51"), (200, "99.29")])
    assert found(day) == []
    last = day.bid("B", 290, "99.10")
    [alert] = found(day)
    assert (alert.kind, alert.firms, alert.count) == ("similar-bids", ("A", "B"), 3)
    assert types_of(day, alert) == ["CounterofferEntered"] * 6
    day.cancel(last)
    assert found(day) == []


@pytest.mark.parametrize(
    "rivals",
    [
        {"B": [(106, "99.50"), (200, "99.30"), (300, "99.10")]},
        {"B": [(100, "99.52"), (200, "99.30"), (300, "99.10")]},
        {"B": [*LADDER, (50, "98"), (50, "97"), (50, "96")]},
        {f"F{number}": LADDER for number in range(11)},
    ],
    ids=["other sizes", "other prices", "a part of a longer ladder", "the whole market"],
)
def test_bids_that_are_only_somewhat_alike_are_not(store, rivals):
    assert found(bidding(store, A=LADDER, **rivals)) == []


def stands_for(day, firm, code, **whom):
    LongCodes(day.store).put(firm, [LongCode(short_code=code, valid_from="2026-01-01", **whom)])


def test_one_client_behind_two_dealers_passes_the_cap(store):
    day, watching = Scenario(store).open(max_share=40).enrol("A", "B"), Surveillance(store)
    day.bid("A", 30, "99", **for_client(day, "A", 11))
    day.bid("B", 70, "98", **for_client(day, "B", 22))
    day.bid("C", 50, "98.5")
    stands_for(day, "A", 11, national_id=PERSON)
    assert watching.find().findings == []
    stands_for(day, "B", 22, national_id="HU987654321")
    assert watching.find().findings == []

    stands_for(day, "B", 22, national_id=PERSON)
    [bid] = watching.find().findings
    assert (bid.kind, bid.clients, bid.percent) == ("client-cap", ("A 11", "B 22"), 70)
    day.match()
    [got] = watching.find().findings
    assert (got.id, got.quantity, types_of(day, got)[-1]) == (bid.id, 60, "TradesMade")
    assert "got 60.00%" in str(summary(got)) and "bids for" in str(summary(bid))
    assert PERSON not in repr((bid, got, watching.table.texts()))


def test_a_client_that_gets_just_the_cap_does_not_but_a_dealer_behind_a_rival_does(store):
    day = Scenario(store).open(max_share=40).enrol("A", "B", "C")
    for firm, quantity, price in (("A", 30, "99"), ("B", 10, "99"), ("B", 30, "90")):
        day.bid(firm, quantity, price, **for_client(day, firm, 11))
        stands_for(day, firm, 11, lei=lei("C"))
    day.bid("C", 40, "98"), day.bid("D", 40, "97")
    day.match()
    assert found(day) == []
    day.must(ChangeFirm(code="C", name="C", keler_account="K-C", lei=lei("C")), stream=REGISTER)
    assert [(each.firms, each.percent) for each in found(day)] == [(("A", "B", "C"), Decimal(80))]


def test_what_has_ended_keeps_its_thresholds_and_no_event_is_read_twice(store):
    market, read = Trading(store).trading(reference_price="100"), []

    def counted(records):
        return (read.append(record) or record for record in records)

    watching = Surveillance(store, counted)
    trade(market, "A", "A", times=3)
    assert watching.find().findings == []
    market.record(SetThresholds(wash_trades=3))
    [alert] = watching.find().findings

    read.clear()
    trade(market, "B", "C")
    assert watching.find().findings == [alert] and len(read) == 3
    market.at("18:00").record(SetThresholds(wash_trades=9))
    assert watching.find().findings == [alert]
    read.clear()
    assert Surveillance(store, counted).find().findings == [alert]
    assert {record.stream for record in read} == {REGISTER}
