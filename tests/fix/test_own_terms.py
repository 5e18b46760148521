"""A firm's own reference, and self-trade prevention."""

from tests.site import MARKET


def test_the_first_clordid_is_the_reference_and_20008_prevents_a_self_trade(market):
    a = market.dealer("a")
    a.order("one", "54=2 38=10 44=1010").expect("8", "150=0 526=one 20008=")
    a.order("two", "41=one 54=2 38=10 44=1000", type="G").expect("8", "150=5 11=two 526=one")
    a.order("three", "54=1 38=10 44=1000 20008=2").expect("8", "150=0 526=three 20008=2")
    a.expect("8", "150=4 11=two 526=one 58=self-trade")
    [order] = market.get("a", f"{MARKET}/orders")["items"]
    assert (order["reference"], order["self_trade"]) == ("three", "cancel-resting")
