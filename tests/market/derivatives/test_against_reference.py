"""The real markets and the slow, obvious ones agree on random days."""

import pytest

from licit.services.cases.derivatives_cases import DerivativesCase
from tests.market.derivatives.random_days import SEEDS, random_case
from tests.market.derivatives.reference import result_of

NEAR = {"id": "N", "max_move": "10", "last_day": "2011-09-16"}
FAR = {"id": "F", "base_price": "105", "max_move": "10", "mid": "120", "band": "5"}
MARKET = {"instruments": [NEAR, FAR], "spreads": [{"id": "NF", "near": "N", "far": "F"}]}


def agreed_result(case):
    result = result_of(case)
    assert list(DerivativesCase.model_validate(case | result).differences()) == []
    return result


def played(phase, *operations):
    head = {"name": "small", "rules": "code-2011-derivatives", "source": "derived"}
    return agreed_result(head | {"market": MARKET, "phase": phase, "orders": [*operations]})


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_case_gives_the_references_result(seed):
    agreed_result(random_case(seed))


def test_a_spread_with_no_anchor_still_has_its_legs_limits():
    [shown] = played("continuous", {"do": "show", "instrument": "NF"})["answers"]
    assert (shown["floor"], shown["ceiling"]) == ("-114", None)


def test_a_case_that_starts_after_the_days_end_keeps_its_mids():
    order = {"instrument": "F", "quantity": 1, "price": "105"}
    result = played(
        "ended",
        {"do": "next-day", "date": "2011-07-04"},
        order | {"id": "1", "side": "buy"},
        order | {"id": "2", "side": "sell"},
        {"phase": "continuous"},
    )
    assert result["halted"] == ["F"]
