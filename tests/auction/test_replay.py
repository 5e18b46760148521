"""Whatever dealers do, and under every method, a replay equals the live state."""

from random import Random

import pytest

from tests.scenario import BOTH, EDITION_2022, EQUILIBRIUM, codes

SHARES = {"periods": BOTH, "max_share": 40, "non_competitive_share": 25}
BGS = {"tick": "0.0001", "limit_price": "98"}
METHODS = {
    "pro-rata": SHARES,
    "buy": SHARES | {"side": "buy"},
    "yield": SHARES | {"quote": "yield", "dealer_non_competitive_ratio": 30},
    "card-dealing": SHARES | EDITION_2022 | {"allocation": "card-dealing"},
    "bgs": BGS | {"allocation": "bgs"},
    "bgs2": BGS | {"allocation": "bgs2"},
    "equilibrium": EQUILIBRIUM,
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", METHODS)
def test_a_random_day_replays(day, method, seed):
    random, offers = Random(seed), []
    day.open(**METHODS[method])
    for minute in range(0, 100, 2):
        day.at(f"{10 + minute // 60}:{minute % 60:02}")
        quantity, price = random.randint(1, 40), random.choice([None, "97", "98", "99", "99.5"])
        action = random.choice(["bid", "bid", "bid", "amend", "cancel"]) if offers else "bid"
        if action == "amend":
            day.amend(random.choice(offers), quantity=quantity, price=price)
        elif action == "cancel":
            day.cancel(random.choice(offers))
        elif not codes(offer := day.bid(random.choice("ABCD"), quantity, price)):
            offers.append(offer)
    assert 0 < sum(quantity for _, quantity, _ in day.match()) <= 100
    day.check_replay()
