"""What holds on the real markets after every operation of a random case, with no reference."""

from collections import Counter
from dataclasses import dataclass

import pytest

from domain.market.day import Trade
from domain.market.derivatives.book import Held
from licit.services.cases import derivatives_format as form
from licit.services.cases.derivatives_cases import DerivativesCase
from licit.services.cases.derivatives_player import Player
from tests.market.derivatives.random_days import SEEDS, random_case

NO_RESULT = {key: [] for key in form.Result.model_fields} | {"positions": {}}


@dataclass
class Step:
    """An operation, its trades, and the market after it."""

    operation: form.Operation
    trades: list[Trade]
    before: dict[tuple, Held]
    after: dict[tuple, Held]
    reserved: Counter
    """By holder and by whether they buy, added up from the orders themselves."""
    close_only: frozenset
    legs: dict[str, tuple[str, str]]


def reserved_by(book):
    reserved = Counter()
    for order in book.orders.values():
        firm, account, closes, _ = order.stake
        if closes and not (order.pending or order.dormant):
            for product, buys in book.legs(order.product, order.buys):
                reserved[(firm, account, product), buys] += order.open
    return reserved


def steps_of(seed):
    case = DerivativesCase.model_validate(random_case(seed) | NO_RESULT)
    player = Player(case.market, case.phase)
    for operation in case.orders:
        made, before = len(player.trades), dict(player.book.positions)
        player.play(operation)
        book = player.book
        yield Step(
            operation=operation,
            trades=player.trades[made:],
            before=before,
            after=dict(book.positions),
            reserved=reserved_by(book),
            close_only=book.close_only,
            legs={symbol: (spread.near, spread.far) for symbol, spread in book.spreads.items()},
        )


@pytest.fixture(scope="module")
def steps():
    return [step for seed in SEEDS for step in steps_of(seed)]


def totals(positions):
    longs, shorts = Counter(), Counter()
    for (_, _, product), held in positions.items():
        longs[product] += held.long
        shorts[product] += held.short
    return longs, shorts


def test_trading_changes_longs_and_shorts_by_the_same_amount(steps):
    """Only an expiry and a bonus issue change one by more than the other."""
    moves = 0
    for step in steps:
        if not isinstance(step.operation, form.NextDay | form.Adjustment):
            (longs, shorts), (old_longs, old_shorts) = totals(step.after), totals(step.before)
            for product in longs.keys() | old_longs.keys():
                change = longs[product] - old_longs[product]
                assert change == shorts[product] - old_shorts[product]
                moves += change != 0
    assert moves > 100


def test_no_position_goes_below_zero(steps):
    assert min(count for step in steps for held in step.after.values() for count in held) == 0


def test_no_spread_trades_one_leg_alone(steps):
    kinds = Counter()
    for step in steps:
        trades = iter(step.trades)
        for near in (trade for trade in trades if trade.kind in ("spread", "generated")):
            far = next(trades)
            assert (near.product, far.product) == step.legs[near.leg.spread]
            assert (near.kind, near.quantity) == (far.kind, far.quantity)
            assert (near.leg.link, near.leg.price) == (far.leg.link, near.price - far.price)
            for order in near.leg.orders:
                assert order in {near.buy} & {far.sell} | {near.sell} & {far.buy}
            kinds[near.kind] += 1
    assert min(kinds["spread"], kinds["generated"]) > 10


def test_closing_orders_never_reserve_more_than_the_position_that_they_need(steps):
    whole = 0
    for step in steps:
        for (holder, buys), reserved in step.reserved.items():
            long, short = step.after[holder]
            held, other = (short, long) if buys else (long, short)
            assert reserved <= (held - other if holder[:2] in step.close_only else held)
            whole += reserved == held
    assert whole > 10
