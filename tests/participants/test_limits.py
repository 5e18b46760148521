import pytest

from domain.participants.limits import SetLimits
from domain.participants.traders import SuspendTrader
from tests.scenario import BOND, codes, trader


@pytest.mark.parametrize(
    ("limit", "beyond"),
    [
        ({"max_quantity": 10}, (11, "99")),
        ({"max_value": "100000"}, (11, "50")),  # debt counts at face value
        ({"min_price": "99"}, (10, "98.99")),
        ({"max_price": "99"}, (10, "99.01")),
    ],
)
def test_a_counteroffer_beyond_its_firms_limit_needs_a_confirmation(office, limit, beyond):
    office.open().record(SetLimits(firm="A", **limit), trader("A"))
    assert codes(office.bid("A", *beyond)) == ["unconfirmed"]
    office.bid("A", 10, "99")
    office.bid("A", *beyond, confirmed=True)
    office.bid("B", *beyond)
    assert office.book() == [("A", 10), ("A", beyond[0]), ("B", beyond[0])]
    assert office.listed("limits", "B") == []


def test_an_amendment_is_no_way_round(office):
    office.open().record(SetLimits(firm="A", max_quantity=10))
    assert codes(office.amend(office.bid("A", 10, "99"), quantity=100)) == ["unconfirmed"]


def test_limits_for_a_security_replace_the_general_ones_until_they_are_removed(office):
    office.open().record(SetLimits(firm="A", max_quantity=10))
    office.record(SetLimits(firm="A", isin=BOND["isin"], max_price="100"))
    assert codes(office.bid("A", 50, "99")) == []
    office.record(SetLimits(firm="A", isin=BOND["isin"]))
    assert codes(office.bid("A", 50, "99")) == ["unconfirmed"]


def test_limits_must_leave_some_price(office):
    assert office.refuses(SetLimits(firm="A", min_yield="7", max_yield="6")) == ["invalid-value"]


def test_a_suspended_trader_cannot_take_the_guard_away(office):
    office.record(SetLimits(firm="A", max_quantity=10))
    office.record(SuspendTrader(username="a"))
    assert office.refuses(SetLimits(firm="A"), trader("A")) == ["trader-suspended"]
