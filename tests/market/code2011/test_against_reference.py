"""The real market and the slow, obvious one agree on random days."""

import pytest

from licit.services.cases.code_cases import CodeCase
from tests.market.code2011.conservation import check_conservation
from tests.market.code2011.random_days import SEEDS, random_case
from tests.market.code2011.reference import result_of


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_case_gives_the_references_result_and_conserves_quantity(seed):
    case = random_case(seed)
    real = CodeCase.model_validate(case | result_of(case))
    assert list(real.differences()) == []
    check_conservation(case, real.result().model_dump())
