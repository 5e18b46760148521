"""Self-trade prevention: stories under each rule set, and seeded days under all three."""

from collections import Counter
from random import Random

import pytest

from domain.market import decision, events
from domain.market.orders import AmendMarketOrder, EnterOrder
from domain.market.quotes import Quote
from projections.market.order_lives import Lives
from tests.market.code2011.conftest import CodeTrading
from tests.market.derivatives.conftest import ContractTrading
from tests.market.trading import Trading, faults
from tests.scenario import codes, trader

INCOMING, RESTING = {"self_trade": "cancel-incoming"}, {"self_trade": "cancel-resting"}
STORIES = {"xtend": Trading, "code": CodeTrading, "derivatives": ContractTrading}
everywhere = pytest.mark.parametrize("market", STORIES, indirect=True)


def under(rules):
    return pytest.mark.parametrize("market", [rules], indirect=True)


@pytest.fixture
def market(request, store):
    """Each trades around 100, in steps of 1."""
    story = STORIES[request.param](store, "live")
    story.rules = request.param
    story.trading(**{"reference_price": "100"} if story.rules == "xtend" else {})
    yield story
    story.check_replay()


def quantities(market):
    return [quantity for quantity, _ in market.trades]


@everywhere
def test_the_incoming_order_chooses_which_is_cancelled(market):
    market.sell(30, "100", account="A-2", firm="A", reference="other account")
    own, _ = market.sell(50, "100", "A", **RESTING), market.sell(40, "100")
    stopped = market.buy(100, "100", **INCOMING, reference="stopped")
    assert (quantities(market), market.statuses(own, stopped)) == ([30], ["open", "self-trade"])
    [trade] = market.made
    assert (trade.buy_reference, trade.sell_reference) == ("stopped", "other account")

    going_on = market.buy(100, "99", **RESTING)
    market.amend(going_on, price="100")
    assert quantities(market) == [30, 40]
    assert market.statuses(own, going_on) == ["self-trade", "open"]
    market.sell(10, "100", "A")
    assert quantities(market) == [30, 40, 10]


@everywhere
def test_a_triggered_stop_is_incoming(market):
    market.sell(1, "101")
    own, stop = market.sell(5, "101", "A"), market.buy(5, "101", stop="101", **INCOMING)
    market.buy(1, "101", "C")
    assert (quantities(market), market.statuses(own, stop)) == ([1], ["open", "self-trade"])


@everywhere
def test_cancellations_count_towards_the_bound(monkeypatch, market):
    monkeypatch.setattr(decision, "MOST_TRADES", 3)
    own = [market.sell(5, "100", "A") for _ in range(4)]
    assert faults(market.buy(1, "100", **RESTING)) == [("too-many-trades", "quantity")]
    market.cancel(own.pop())
    market.buy(1, "100", **RESTING)
    assert market.statuses(*own) == ["self-trade"] * 3


@under("xtend")
def test_both_fields_outlast_the_day_and_a_call_prevents_nothing(market):
    lasting = {"validity": "until-cancelled", "reference": "kept", **RESTING}
    bid = market.buy(10, "100", **lasting)
    market.at("23:00").at("2026-03-27 08:15").at("2026-03-27 08:45")
    market.sell(4, "100", "A", **INCOMING)
    market.at("2026-03-27 10:00")
    assert [(trade.kind, trade.buy_reference) for trade in market.made] == [("auction", "kept")]
    assert (market.own(bid).reference, market.own(bid).self_trade) == ("kept", "cancel-resting")


@under("xtend")
def test_fill_or_kill_counts_only_what_it_would_get_from_others(market):
    market.sell(200_000, "100", peak=50_000)
    own = market.sell(100_000, "100", "A")
    for quantity, choice in ((50_001, INCOMING), (200_001, RESTING)):
        assert codes(market.buy(quantity, "100", condition="fok", **choice)) == ["cannot-fill"]
    assert codes(market.buy(1, "100", condition="boc", **RESTING)) == ["would-trade"]
    whole = market.buy(200_000, "100", condition="fok", **RESTING)
    assert market.statuses(own, whole) == ["self-trade", "filled"]


@under("xtend")
def test_a_quote_prevents_self_trades_and_the_order_records_say_so(market):
    own = market.sell(5, "99", "MAIN")
    sides = {"buy": {"quantity": 9, "price": "99"}, "sell": {"quantity": 9, "price": "101"}}
    market.must(Quote(**sides, account="MAIN-1", **RESTING), trader("MAIN"))
    lives = Lives()
    told = [e for record in market.store.read(market.stream) for e in lives.follow(record)]
    assert [(e.type, e.order.prevents_self_trades, e.reason) for e in told if e.order] == [
        ("NEWO", False, None),
        ("NEWO", True, None),
        ("CAMO", False, "self-trade"),
        ("NEWO", True, None),
    ]
    assert market.statuses(own) == ["self-trade"]


@under("code")
def test_an_all_or_none_order_is_planned_again_without_its_own(market):
    market.sell(30_000, "100")
    own, _ = market.sell(30_000, "100", "A"), market.sell(30_000, "101")
    stopped = market.buy(60_000, "101", all_or_none=True, **INCOMING)
    assert (market.trades, market.statuses(stopped)) == ([], ["self-trade"])
    whole = market.buy(60_000, "101", all_or_none=True, **RESTING)
    assert market.statuses(own, whole) == ["self-trade", "filled"]


@under("code")
def test_an_order_that_completes_its_own_accounts_plan_is_the_incoming_one(market):
    whole = market.sell(60_000, "100", "A", all_or_none=True)
    market.buy(40_000, "100", "B")
    last = market.buy(20_000, "100", **INCOMING)
    assert (market.trades, market.statuses(whole, last)) == ([], ["open", "self-trade"])


@under("code")
def test_a_market_order_keeps_to_the_price_at_which_it_has_traded(market):
    for firm, price in (("A", "99"), ("B", "100"), ("A", "100"), ("B", "101")):
        market.sell(5, price, firm)
    taker = market.buy(20, **RESTING)
    assert (market.trades, market.statuses(taker)) == ([(5, 100)], ["ioc"])


@under("derivatives")
def test_a_spread_trades_neither_leg_if_one_is_its_own(market):
    near, far = market.sell(5, "101"), market.buy(5, "100", product="SEP")
    stopped = market.buy(5, "1", product="JUN-SEP", **INCOMING)
    spread = market.buy(5, "1", product="JUN-SEP", **RESTING)
    assert market.statuses(stopped, far, near) == ["self-trade", "self-trade", "open"]
    leg = market.buy(5, "100", product="SEP", **INCOMING)
    assert (market.trades, market.statuses(leg, spread)) == ([], ["self-trade", "open"])
    market.buy(5, "100", "C", product="SEP")
    assert market.statuses(near, spread) == ["filled", "filled"]


KINDS = {
    "xtend": [{"peak": 50_000}, {"condition": "fok"}, {"condition": "fok"}, {"condition": "boc"}],
    "code": [{"all_or_none": True}, {"all_or_none": True}, {"condition": "fok"}],
    "derivatives": [{"product": "SEP"}, {"product": "SEP"}, *[{"product": "JUN-SEP"}] * 3],
}


def any_command(random, market):
    standing = list(market.day.tickets.values())
    price = random.randint(99, 101)
    if standing and random.random() < 0.15:
        ticket = random.choice(standing)
        price -= 100 * (ticket.terms.product == "JUN-SEP")
        moved = {"account": "A-2"} if market.rules != "xtend" and random.random() < 0.3 else {}
        return AmendMarketOrder(id=ticket.id, price=price, **moved), trader(ticket.dealer)
    account = random.choice(["A-1", "A-1", "A-2", "B-1"])
    usual = [{}, {}, {"price": None}, {"condition": "ioc"}, {"stop": random.randint(99, 101)}]
    terms = {"product": "JUN"} if market.rules == "derivatives" else {}
    terms |= {"price": price} | random.choice(usual + KINDS[market.rules])
    if terms.get("product") == "JUN-SEP":
        terms["price"] -= 100
    terms |= random.choice([{}, INCOMING, RESTING])
    side, quantity = random.choice(["buy", "sell"]), 40_000 * random.randint(1, 6)
    return EnterOrder(side=side, quantity=quantity, account=account, **terms), trader(account[0])


@everywhere
def test_no_order_that_asked_meets_its_own_account_and_no_piece_is_lost(market):
    random = Random(17)
    for _ in range(400):
        market.ledger.execute(market.stream, *any_command(random, market), market.now)
    market.ledger.commit()

    terms, left, came, seen = {}, {}, {}, Counter()
    for record in market.store.read(market.stream):
        match event := record.event:
            case events.OrderEntered():
                terms[event.id], left[event.id] = event.terms, event.terms.quantity
                came[event.id] = record.version
            case events.OrderAmended():
                assert event.open == left[event.id]
                terms[event.id] = event.terms
                came[event.id] = came[event.id] if event.keeps_priority else record.version
            case events.StopReleased():
                came[event.id] = record.version
            case events.OrderRemoved():
                assert left.pop(event.id) > 0
                if market.rules == "xtend":
                    assert terms[event.id].condition != "fok"
                seen[event.why] += 1
            case events.TradeMade(trade=trade):
                for order in trade.fills():
                    left[order] -= trade.quantity
                if terms[trade.buy].account == terms[trade.sell].account:
                    incoming = [max(trade.buy, trade.sell, key=came.get)]
                    incoming += [getattr(trade, trade.aggressor)] if trade.aggressor else []
                    assert not any(terms[order].self_trade for order in incoming)
                    seen["allowed"] += 1
    book = market.day.book.orders
    assert {id: n for id, n in left.items() if n} == {id: order.open for id, order in book.items()}
    assert seen["self-trade"] > 20
    assert seen["allowed"] > 5
