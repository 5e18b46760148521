"""The market's worked examples, and the rules one by one, as `licit check` runs them."""

import json
import re
from pathlib import Path

import pytest

from infrastructure.errors import InputError
from licit.services.cases.cases import check_cases

ROOT = Path(__file__).parents[2]


def order(id, text):
    """`B10@100 peak=5` is a buy, `S10` a market sell, and `-1` cancels the first order."""
    first, *options = text.split()
    if first[0] == "-":
        return {"cancel": first[1:]}
    quantity, _, price = first[1:].partition("@")
    extras = {k: int(v) if k == "peak" else v for k, v in (o.split("=") for o in options)}
    side = {"B": "buy", "S": "sell"}[first[0]]
    return {"id": id, "side": side, "quantity": int(quantity), "price": price or None, **extras}


def case(orders, trades="", phase="continuous", **market):
    """`2/1 10@100` is a trade of the second order, which buys, with the first."""
    found = re.findall(r"(\d+)/(\d+) (\d+)@([\d.]+)", trades)
    return {
        "market": {"tick": "1", "reference_price": "100", **market},
        "phase": phase,
        "orders": [order(id, text) for id, text in enumerate(orders.split(","), 1)],
        "trades": [{"buy": b, "sell": s, "quantity": int(q), "price": p} for b, s, q, p in found],
    }


@pytest.fixture
def check(tmp_path):
    def differences(fields):
        (tmp_path / "cases.jsonl").write_text(json.dumps(fields))
        [checked] = check_cases(tmp_path / "cases.jsonl")
        return checked.differences

    return differences


def test_the_published_examples_match():
    checked = check_cases(ROOT / "tests/data/market-cases.jsonl")
    assert len(checked) == 20
    assert [one for one in checked if one.differences] == []


def test_the_example_in_the_docs_matches(check):
    [line] = re.findall(r'^\{"market".*', (ROOT / "docs/files.md").read_text("utf-8"), re.M)
    assert check(json.loads(line)) == []


SPREAD = "B100, B100@99, S100, S100@102"
RULES = {
    "the best price beats the oldest order": case("S10@101, S10@100, B10@101", "3/2 10@100"),
    "market orders go before limits": case("B5@103, B5, S10@99", "2/3 5@103, 1/3 5@103"),
    "the last trade prices two market orders": case("S1@97, B1, B5, S5", "2/1 1@97, 3/4 5@97"),
    "a second cancel removes nothing": case(
        "S1@100, S1@100, S1@101, -3, -3, -9, B3", "7/1 1@100, 7/2 1@100"
    ),
    "a new peak goes to the back, but before a worse price": case(
        "S25@100 peak=10, S5@100, S5@101, B35@101",
        "4/1 10@100, 4/2 5@100, 4/1 10@100, 4/1 5@100, 4/3 5@101",
    ),
    "an incoming iceberg rests with the rest of its peak": case(
        "S13@100, B30@100 peak=10, B5@100, S10@100", "2/1 10@100, 2/1 3@100, 2/4 7@100, 3/4 3@100"
    ),
    "immediate-or-cancel drops its rest": case("S5@100, B9@100 validity=ioc, S4@100", "2/1 5@100"),
    "fill-or-kill never trades in part": case("S5@100, B10@100 validity=fok, B9@100", "3/1 5@100"),
    "fill-or-kill counts hidden volume and market orders": case(
        "S2, S4@101 peak=2, B6@101 validity=fok", "3/1 2@100, 3/2 2@101, 3/2 2@101"
    ),
    "fill-or-kill starts no volatility call": case(
        "S5@100, S5@103, B10 validity=fok, B1", "4/1 1@100", dynamic_range="2"
    ),
    "a cancelled stop never fires": case(
        "B1 stop=56, -1, S2@56, B1@56", "4/3 1@56", reference_price="55"
    ),
    "only a later trade triggers a stop": case("S5@100, B1 stop=99, B1", "3/1 1@100, 2/1 1@100"),
    "any trade of an order triggers a stop": case(
        "B1@90, S1 stop=98, S1@98, S1@103, B2", "5/3 1@98, 5/4 1@103, 1/2 1@90"
    ),
    "stops enter buys first, nearest first, and new ones last": case(
        "S1@102, S9@104, B9@90, S1 stop=102, B1 stop=104, B1 stop=102, B1 stop=101, B1@102",
        "8/1 1@102, 7/2 1@104, 6/2 1@104, 3/4 1@90, 5/2 1@104",
    ),
    "a stop's validity counts once it has triggered": case(
        "B5@100 stop=100 validity=ioc, S3@100, B1@100, S1@100", "3/2 1@100, 1/2 2@100"
    ),
    "the range includes its boundary, and stays put during an order": case(
        "S1@102, S1@103, B2, S1@100", "3/1 1@102", dynamic_range="2"
    ),
    "the range moves between orders": case(
        "S1@102, S1@104, B1, B1", "3/1 1@102, 4/2 1@104", dynamic_range="2"
    ),
    "an iceberg is one order in a call": case(
        "B100@10 peak=10, S60@10 peak=5", "1/2 60@10", "call"
    ),
    "a buy surplus takes the highest price": case("B9@104, S5@102", "1/2 5@104", "call"),
    "a sell surplus takes the lowest price": case("B5@104, S9@102", "1/2 5@102", "call"),
    "the reference price is a candidate": case("B9, S5@98", "1/2 5@100", "call"),
    "a reference price inside the span": case(SPREAD, "1/3 100@100", "call"),
    "a reference price above the span": case(SPREAD, "1/3 100@102", "call", reference_price="105"),
    "a call refuses immediate orders": case(
        "B5@100 validity=ioc, B5@100 validity=fok, S5@100", "", "call"
    ),
    "a call's trades end the case": case("B1 stop=100, B1@100, S2@100", "2/3 1@100", "call"),
    "a call outside the range is not uncrossed": case(
        "B5@103, S5@103", "", "call", dynamic_range="2"
    ),
    "market orders alone need a reference price": case("B5, S5", reference_price=None),
    "a limit stands in for the reference price": case(
        "B5, B5@98, S5", "1/3 5@98", reference_price=None, dynamic_range="2"
    ),
    "a tie with no reference price": case(
        "B5@104, S5@102", "1/2 5@102", "call", reference_price=None
    ),
    "prices are compared as numbers": case("S1@99.50, B1", "2/1 1@99.500", tick="0.25"),
}


@pytest.mark.parametrize("rule", RULES)
def test_rule(check, rule):
    assert check(RULES[rule]) == []


def test_trades_are_compared_in_order(check):
    first, second = "3 buys from 1: 1 at 100", "3 buys from 2: 1 at 101"
    assert check(case("S1@100, S1@101, B2", "3/2 1@101, 3/1 1@100, 3/1 1@100")) == [
        ("trade 1", second, first),
        ("trade 2", first, second),
        ("trade 3", first, "no trade"),
    ]
    assert check(case("S1@100, S1@101, B2", "3/1 1@100")) == [("trade 2", "no trade", second)]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (case("S1@100, -1, B1 id=1"), "orders.2.id: 1 is the id of an earlier order"),
        (case("S1@100.5"), "orders.0.price: 100.5 is not a multiple of the tick, 1"),
        (case("S1 stop=99.5"), "orders.0.stop: 99.5 is not a multiple of the tick, 1"),
        (case("S1@0"), "orders.0.price: should be above 0"),
        (case("S1 peek=1"), "orders.0.peek: is not a known field"),
        (case("S1 validity=gtc"), "orders.0.validity: should be 'ioc' or 'fok'"),
        (case("S1", static_range="5"), "market.static_range: is not a known field"),
        (case("S1", phase="closing"), "phase: should be 'continuous' or 'call'"),
        ({"orders": ["1"], "trades": []}, "orders.0: should be a JSON object"),
        ({"orders": []}, "trades: is missing"),
        (
            case("S9000000@100 peak=1, B9000000"),
            "orders: could trade 9,000,000 iceberg peaks, and the limit is 1,000,000",
        ),
    ],
)
def test_a_bad_case_is_told_its_fault(check, fields, message):
    with pytest.raises(InputError) as error:
        check(fields)
    assert str(error.value).endswith(f"line 1: {message}")
