"""The reference is right on the worked examples, and the random days reach every rule."""

import json
from collections import Counter
from pathlib import Path

import pytest

from tests.market.derivatives.random_days import SEEDS, Story, random_case
from tests.market.derivatives.reference import result_of

EXAMPLES = (Path(__file__).parents[2] / "data/code-2011-derivatives.jsonl").read_text("utf-8")
KEYS = ("trades", "refusals", "answers", "left", "positions", "halted")


@pytest.fixture(scope="module")
def stories():
    return [Story(seed) for seed in SEEDS]


@pytest.mark.parametrize("case", [*map(json.loads, EXAMPLES.splitlines())], ids=lambda c: c["name"])
def test_the_reference_gives_each_examples_result(case):
    assert result_of(case) == {key: case[key] for key in KEYS}


def test_a_seed_always_gives_the_same_case(stories):
    assert random_case(SEEDS[0]) == stories[0].case


def test_the_random_days_meet_every_refusal(stories):
    assert {code for story in stories for code in story.refusals} == {
        "market-closed",
        "market-halted",
        "unknown-order",
        "amendment-not-now",
        "unknown-account",
        "order-terms",
        "not-in-phase",
        "off-tick-table",
        "outside-limit",
        "close-only",
        "no-position",
        "unknown-trade",
    }


def test_the_random_days_make_every_kind_of_trade(stories):
    kinds = {trade.kind for story in stories for trade in story.market.trades}
    assert kinds == {"book", "call", "spread", "generated"}


def test_the_random_days_reach_the_rarer_rules(stories):
    assert set(sum((story.market.seen for story in stories), Counter())) == {
        *(f"settling step {step}" for step in (1, 2, 3)),
        *(f"a trade in {mode}" for mode in ("continuous", "limit-only")),
        *(f"a trade in the {call}-call" for call in ("opening", "closing")),
        "a call's mean is rounded",
        "a taker's limit is the price",
        *(f"an amendment of a {state} order" for state in ("booked", "waiting", "pending")),
        "a logout deletes an order",
        "new limits delete an order",
        "orders go with their instrument",
        "a spread trades at zero",
        "a spread trades below zero",
        "an anchor is beyond a limit",
        "a far price is beyond a limit",
        "two spreads cross at once",
        "a stop triggers on arrival",
        "a match triggers stops in two instruments",
        "a triggered stop has no position",
        "a pending order is outside",
        "a pending order has no position",
        "a pending stop starts to wait",
        "a reflag to open",
        "a reflag to close",
        "an automatic pause",
        "a halt deletes a stop",
        "a halt deletes a queued order",
        *(f"a clearing of {group}" for group in ("equity", "financial", "commodity", "grain")),
        "settled by the operator",
        "settled by the closing trades",
        "settled by the best buy",
        "settled by the best sell",
        "settled by the last or base price",
        "settled by nothing",
        *(f"an adjustment for {event}" for event in ("split", "bonus", "rights", "dividend")),
        *(f"no adjustment for {event}" for event in ("bonus", "rights", "dividend")),
        "a bonus multiplies positions",
    }
