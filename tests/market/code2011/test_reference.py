"""The reference is right on the worked examples, and the random days reach every rule."""

import json
from collections import Counter
from pathlib import Path

import pytest

from tests.market.code2011.conservation import check_conservation
from tests.market.code2011.random_days import SEEDS, Story, random_case
from tests.market.code2011.reference import result_of

EXAMPLES = (Path(__file__).parents[2] / "data/code-2011-cash.jsonl").read_text("utf-8")


@pytest.fixture(scope="module")
def stories():
    return [Story(seed) for seed in SEEDS]


@pytest.fixture(scope="module")
def results(stories):
    return [result_of(story.case) for story in stories]


@pytest.mark.parametrize("case", [*map(json.loads, EXAMPLES.splitlines())], ids=lambda c: c["name"])
def test_the_reference_gives_each_examples_result(case):
    assert result_of(case) == {key: case[key] for key in ("trades", "refusals", "book", "state")}


def test_a_seed_always_gives_the_same_case(stories):
    assert random_case(SEEDS[0]) == stories[0].case


def test_quantity_is_conserved(stories, results):
    for story, result in zip(stories, results, strict=True):
        check_conservation(story.case, result)


def test_the_random_days_meet_every_refusal(results):
    assert {refusal["code"] for result in results for refusal in result["refusals"]} == {
        "market-closed",
        "market-halted",
        "unknown-order",
        "amendment-not-now",
        "order-terms",
        "not-in-phase",
        "off-lot",
        "off-tick-table",
        "order-too-small",
        "not-closing-price",
        "outside-limit",
        "too-many-conditional",
        "own-accounts",
    }


def test_the_random_days_reach_the_rarer_rules(stories):
    assert set(sum((story.market.seen for story in stories), Counter())) == {
        "a trade in the opening-call",
        "a trade in continuous",
        "a trade in the reopening-call",
        "a trade in the closing-call",
        "a trade in closing-price",
        "a fix trade",
        "a trade sets the base price",
        "a call's mean is rounded",
        "a market order meets a price outside",
        "a plan holds back for a later order",
        "a stop triggers on arrival",
        "a stop cascade",
        "a carried stop is outside",
        "an automatic pause",
        "a pause deletes a stop",
        "a pause deletes a queued order",
        "settling step 1",
        "settling step 2",
        "settling step 3",
    }
