"""The day's phases, its calls and halts, and what it leaves to the next."""

import json
from datetime import date, datetime, timedelta
from random import Random

import pytest

from domain.core.messages import SYSTEM
from domain.market.book import CALLS
from domain.market.events import MarketPhaseChanged
from domain.market.halting import Halt, Resume
from domain.market.phases import SkipMarketPhase
from domain.market.removals import KillOrders
from domain.market.xtend.opening import OpenDay
from domain.market.xtend.schedule import EndCall
from domain.participants.listing import DelistInstrument, LoadParameters, SetKillSwitch
from licit.services import history
from tests.scenario import at, codes, every_order, messages

FOR_GOOD = {"validity": "until-cancelled"}
HALT = Halt(reason="news is expected")


def phases(market):
    records = market.store.read(market.stream)
    return [(r.event.phase, r.at) for r in records if isinstance(r.event, MarketPhaseChanged)]


def test_a_whole_day(market):
    market.listed().at("08:14:59")
    assert market.stream is None
    market.at("08:15")
    market.buy(10, 1010)
    market.sell(6, 1000)
    assert (market.day.phase, market.view().depth.buys) == ("pre-trading", [])
    depth = market.at("08:30").view().depth
    assert (depth.indicative_price, depth.indicative_volume, market.trades) == (1010, 6, [])
    market.at("10:00").sell(4)
    market.at("17:00").buy(9, 1020, at_closing_price=True)
    market.sell(5, 1020)
    market.at("17:10").sell(1, 1000)
    market.sell(1, 1030, at_closing_price=True)
    market.sell(3, 1000, at_closing_price=True)
    market.at("17:15")
    assert codes(market.buy(1, 1000)) == ["market-closed"]
    assert not codes(market.buy(1, 1000, **FOR_GOOD))
    market.at("17:20")

    assert market.trades == [(6, 1010), (4, 1010), (5, 1020), (3, 1020)]
    kinds = [trade.kind for trade in market.made]
    assert kinds == ["auction", "continuous", "auction", "closing-price"]
    expected = [
        ("pre-trading", "08:15", 0),
        ("opening-call", "08:30", 0),
        ("continuous", "09:00", 30),
        ("closing-call", "17:00", 0),
        ("closing-price", "17:05", 30),
        ("post-trading", "17:15", 0),
    ]
    for (phase, began), (name, hour, slack) in zip(phases(market), expected, strict=True):
        assert phase == name
        assert at(hour) <= began <= at(hour) + timedelta(seconds=slack)
    statuses = [order.status for order in every_order(market.view()).values()]
    assert statuses[3:] == ["expired", "filled", "expired", "expired", "filled", "open"]
    assert codes(market.buy(1, 1000, **FOR_GOOD)) == ["market-closed"]


def test_without_a_closing_trade_there_is_no_trading_at_the_closing_price(market):
    assert market.trading().at("17:05:31").day.phase == "post-trading"


def test_random_ends_differ_and_only_their_earliest_is_shown(market):
    market.listed()
    delays = set()
    for day in (23, 24, 25, 26):
        market.at(f"2026-03-{day} 08:30")
        earliest, view = at(f"2026-03-{day} 09:00"), market.view()
        told = json.loads(messages(view, "A")[-1].data)["not_before"]
        assert view.depth.not_before == datetime.fromisoformat(told) == earliest
        due = market.restart().day.due
        assert market.at(due - timedelta(microseconds=1)).day.phase == "opening-call"
        assert market.at(due).day.phase == "continuous"
        delays.add((due - earliest).total_seconds())
    assert len(delays) > 1
    assert 0 <= min(delays) <= max(delays) <= 30


def test_an_order_trades_up_to_the_range_and_its_rest_starts_a_volatility_call(market):
    market.trading().sell(5, 1100)
    market.sell(5, 1110)
    passive = market.buy(1, 900, condition="boc")
    market.buy(8, 1110)
    assert (market.day.phase, market.trades) == ("volatility-call", [(5, 1100)])
    assert market.own(passive).status == "boc"
    assert market.day.not_before == at("10:03") <= market.day.due <= at("10:03:30")
    assert (market.to_its_end().day.phase, market.trades[1:]) == ("continuous", [(3, 1110)])


def test_small_steps_are_stopped_by_the_static_range_which_an_auction_moves(market):
    market.trading().cross(1080)
    market.cross(1150)
    assert (market.day.phase, len(market.trades)) == ("volatility-call", 1)
    market.to_its_end().cross(1250)
    assert (market.day.phase, len(market.trades)) == ("continuous", 3)


@pytest.mark.parametrize(
    ("hour", "following"), [("08:40", "continuous"), ("17:01", "closing-price")]
)
def test_a_scheduled_call_outside_the_range_is_extended_once(market, hour, following):
    market.listed().at("08:15").at(hour).cross(1200)
    assert (market.to_its_end().day.phase, market.trades) == ("volatility-call", [])
    assert (market.to_its_end().day.phase, market.trades) == (following, [(1, 1200)])


@pytest.mark.parametrize(
    ("hour", "ended", "following"),
    [
        ("08:40", "09:30", "continuous"),
        ("12:00", "13:00", "continuous"),
        ("17:01", "17:14", "closing-price"),
        ("17:01", "17:15", "post-trading"),
    ],
)
def test_beyond_twice_the_range_only_the_operator_ends_a_call(market, hour, ended, following):
    market.listed().at("08:15").at(hour).cross(1210)
    assert codes(market.send(EndCall())) == ["not-in-this-phase"]
    assert (market.at(ended).day.phase, market.trades) == ("extended-volatility-call", [])
    market.must(EndCall())
    assert (market.day.phase, market.trades) == (following, [(1, 1210)])


def test_a_call_that_nobody_ends_passes_into_the_closing_call_and_never_trades(market):
    market.trading().cross(1500)
    assert market.at("17:00").day.phase == "closing-call"
    assert (market.at("17:20").day.phase, market.trades) == ("ended", [])


def test_the_closing_call_takes_over_a_late_volatility_call(market):
    market.trading().at("16:59").cross(1110)
    assert (market.at("17:00").day.phase, market.trades) == ("closing-call", [])


@pytest.mark.parametrize(
    ("only_in", "filled"),
    [
        ("opening", [1, 1, 1]),
        ("intraday", [0, 1, 1]),
        ("closing", [0, 0, 1]),
        ("auctions", [1, 2, 3]),
    ],
)
def test_a_restricted_order_trades_in_its_own_auctions_alone(market, only_in, filled):
    restricted, found = market.listed().at("08:15").buy(10, 1000, only_in=only_in), []
    for hour in ("08:40", "12:00", "17:01"):
        offer = market.at(hour).sell(1, 1000)
        if hour == "12:00":
            assert market.own(offer).filled == 0
            market.must(HALT)
            market.must(Resume())
        found.append(market.to_its_end().own(restricted).filled)
        market.cancel(offer)
    assert found == filled


def test_a_halt_takes_only_cancellations_and_ends_with_a_call(market):
    first, second = market.trading().buy(5, 1000), market.buy(5, 990)
    assert codes(market.send(Resume())) == ["not-in-this-phase"]
    market.must(HALT)
    assert (
        codes(market.sell(5, 1000)) == codes(market.amend(first, quantity=1)) == ["market-halted"]
    )
    assert codes(market.send(HALT)) == ["not-in-this-phase"]
    assert not codes(market.cancel(second))
    market.at("12:00").must(Resume())
    market.sell(5, 1000)
    assert (market.day.phase, market.trades) == ("volatility-call", [])
    assert market.to_its_end().trades == [(5, 1000)]


def test_a_halt_outlasts_the_calls_but_not_the_day(market):
    market.listed().at("08:40").buy(5, 1000, **FOR_GOOD)
    market.sell(5, 1000, **FOR_GOOD)
    market.must(HALT)
    assert market.at("17:19").day.phase == "halted"
    assert (market.at("17:20").day.phase, market.trades) == ("ended", [])
    assert market.at("2026-03-27 08:15").at("2026-03-27 09:01").trades == [(5, 1000)]


def test_orders_keep_their_priority_over_a_weekend_and_a_restart(market):
    market.listed().at("2026-03-27 10:00").cross(1050)
    grown, first = market.buy(5, 1000, **FOR_GOOD), market.buy(5, 1000, **FOR_GOOD)
    market.buy(5, 1000)
    sunday = market.buy(5, 1000, validity="until-date", until=date(2026, 3, 29))
    monday = market.buy(5, 1000, validity="until-date", until=date(2026, 3, 30))
    market.amend(grown, quantity=6)
    market.sell(2, 1000)
    market.at("2026-03-28 10:00")
    assert market.day.finished

    market.restart().at("2026-03-30 08:15")
    assert (market.day.book.reference, market.own(sunday).status) == (1000, "expired")
    market.restart().at("2026-03-30 10:00").sell(100, 1000)
    fills = [(trade.buy, trade.quantity) for trade in market.made]
    assert fills == [(first.id, 3), (monday.id, 5), (grown.id, 6)]
    assert market.own(first).status == "filled"


def test_stops_and_icebergs_carry_over_as_they_stood(market):
    trailing = market.trading().sell(1, trail=50, **FOR_GOOD)
    iceberg = market.sell(20_000, 1040, peak=2000, **FOR_GOOD)
    market.buy(500, 1040)
    market.at("2026-03-27 08:15").at("2026-03-27 10:00")
    assert (market.own(trailing).stop, market.own(iceberg).filled) == (990, 500)
    assert [level.quantity for level in market.view().depth.sells] == [2000]


def test_a_day_that_opens_late_with_orders_begins_with_a_call(market):
    market.trading().buy(1, 1000, **FOR_GOOD)
    assert market.at("2026-03-31 11:00").day.phase == "volatility-call"


def test_a_real_market_keeps_holidays_and_hours_and_a_delisted_one_stays_shut(market):
    market.listed().at("2026-04-02 10:00")
    assert codes(market.send(SkipMarketPhase())) == ["rehearsal-only"]
    for day in (3, 4, 5, 6, 7):
        market.at(f"2026-04-0{day} 10:00")
    market.record(DelistInstrument(ticker="NAP"))
    assert not codes(market.buy(1, 1000))
    market.at("2026-04-08 10:00")
    assert [day.date.day for day in history.list_markets(market.store)] == [2, 7]


@pytest.mark.parametrize("off_by_morning", [False, True])
def test_a_kill_switch_in_the_night_removes_what_would_carry_over(market, off_by_morning):
    killed, spared = market.trading().buy(1, 990, **FOR_GOOD), market.sell(1, 1010, **FOR_GOOD)
    market.at("20:00").record(SetKillSwitch(firm="A", on=True))
    market.record(SetKillSwitch(firm="A", on=not off_by_morning))
    market.at("2026-03-27 08:15")
    assert (market.own(killed).status, market.own(spared).status) == ("kill-switch", "open")
    assert codes(market.buy(1, 990)) == ([] if off_by_morning else ["kill-switch"])


def test_new_parameters_count_from_the_next_day(market):
    market.trading().record(LoadParameters(max_quantity=10, hours={"pre_trading": "07:00"}))
    assert not codes(market.buy(11, 1000))
    assert codes(market.at("2026-03-27 07:00").buy(11, 1000)) == ["order-too-large"]
    forgetful = LoadParameters(securities={})
    assert codes(market.send(forgetful, stream="register")) == ["unknown-instrument"]


def test_a_rehearsal_skips_through_every_phase(rehearsal):
    rehearsal.listed().at("08:15")
    seen = []
    while not rehearsal.day.finished:
        seen.append(rehearsal.day.phase)
        rehearsal.later(seconds=1).must(SkipMarketPhase())
    assert seen == ["pre-trading", "opening-call", "continuous", "closing-call", "post-trading"]


def test_hours_that_the_clocks_skip_do_not_send_the_day_round_in_circles(rehearsal):
    hours = {"pre_trading": "01:00", "opening_call": "01:30", "continuous": "02:30"}
    rehearsal.listed({"hours": hours | {"closing_call": "03:00"}}).at("2026-03-29 01:00")
    assert rehearsal.day.hours["continuous"] <= rehearsal.day.hours["closing_call"]
    assert rehearsal.at("2026-03-29 18:00").day.finished


def test_a_cascade_of_stops_moves_each_trailing_stop_once(market):
    market.trading().buy(1, trail=100)
    for price in range(995, 945, -5):
        market.buy(1, price)
        market.sell(1, stop=price)
    market.sell(1)
    moves = [r.event.stop for r in market.store.read(market.stream) if "moved" in r.event.TYPE]
    assert (len(market.trades), moves) == (10, [1050])


def random_terms(random):
    price, stop = (random.randrange(780, 1260, 10) for _ in range(2))
    kinds = [
        {},
        {"price": price},
        {"price": price, "at_closing_price": True},
        {"price": price, "peak": 2500, "quantity": 20_000},
        {"price": random.choice([price, None]), "stop": stop},
        {"price": price, "stop": stop, "one_cancels_other": True},
        {"trail_percent": 3},
        {"price": price, "condition": random.choice(["ioc", "fok", "boc"])},
        {"price": price, "only_in": random.choice(["opening", "intraday", "closing", "auctions"])},
    ]
    validity = random.choice([{}, FOR_GOOD])
    return {"quantity": random.randint(1, 9000)} | random.choice(kinds) | validity


@pytest.mark.parametrize("seed", range(4))
def test_whatever_members_and_the_operator_do_each_day_ends_and_replays(rehearsal, seed):
    random, market = Random(seed), rehearsal.listed()
    orders = [market.at("08:15").buy(1, 1000)]
    operators = [HALT, Resume(), Resume(), EndCall(), SkipMarketPhase(), KillOrders(firm="C")]
    for day in (26, 27, 28):
        market.at(f"2026-03-{day} 08:15")
        while not market.day.finished:
            side = random.choice(["buy", "sell"])
            orders.append(market.order(random.choice("ABC"), side, **random_terms(random)))
            change = random.choice([{"quantity": 5000}, {"price": 1000}, {"stop": 1000}])
            market.amend(random.choice(orders[-9:]), **change)
            if random.random() < 0.15:
                market.send(random.choice(operators))
            depth = market.day.book.sides
            if market.day.book.mode not in CALLS and all(side.levels for side in depth.values()):
                assert max(depth[True].levels) < min(depth[False].levels)
            market.later(seconds=random.choice([1, 30, 100, 900]))
    assert market.day.day == date(2026, 3, 28)


def test_a_day_cannot_be_opened_once_it_is_over(market):
    market.listed().at("08:15")
    opening = OpenDay(
        instrument=market.day.instrument,
        parameters=market.day.own.parameters,
        day="2026-03-25",
        reference_price=1,
    )
    [record] = market.ledger.execute("market/LATE-2026-03-25", opening, SYSTEM, at("08:15"))
    assert codes(record.event) == ["market-closed"]
