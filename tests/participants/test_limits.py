import pytest

from domain.auction.approvals import KeyIn
from domain.auction.batch import Batch
from domain.auction.bidding import EnterCounteroffer
from domain.auction.outages import DeclareOutage
from domain.participants.limits import SetLimits
from domain.participants.traders import SuspendTrader
from tests.scenario import (
    BOND,
    COMPETITIVE,
    NON_COMPETITIVE,
    OPERATOR,
    SHARE,
    TRANSACTION,
    codes,
    trader,
)

HARD = "exchange-limit"
each_limit = pytest.mark.parametrize(
    ("limit", "beyond"),
    [
        ({"max_quantity": 10}, (11, "99")),
        ({"max_value": "100000"}, (11, "50")),  # debt counts at face value
        ({"min_price": "99"}, (10, "98.99")),
        ({"max_price": "99"}, (10, "99.01")),
    ],
)


@each_limit
def test_a_counteroffer_beyond_its_firms_limit_needs_a_confirmation(office, limit, beyond):
    office.open().record(SetLimits(firm="A", **limit), trader("A"))
    assert codes(office.bid("A", *beyond)) == ["unconfirmed"]
    office.bid("A", 10, "99")
    office.bid("A", *beyond, confirmed=True)
    office.bid("B", *beyond)
    assert office.book() == [("A", 10), ("A", beyond[0]), ("B", beyond[0])]
    assert office.listed("limits", "B") == []


def test_an_amendment_is_no_way_round(office):
    office.open().record(SetLimits(firm="A", max_quantity=10), trader("A"))
    assert codes(office.amend(office.bid("A", 10, "99"), quantity=100)) == ["unconfirmed"]


@pytest.mark.parametrize(("by", "code"), [(trader("A"), "unconfirmed"), (OPERATOR, HARD)])
def test_limits_for_a_security_replace_the_general_ones_until_they_are_removed(office, by, code):
    office.open().record(SetLimits(firm="A", max_quantity=10), by)
    office.record(SetLimits(firm="A", isin=BOND["isin"], max_price="100"), by)
    assert codes(office.bid("A", 50, "99")) == []
    office.record(SetLimits(firm="A", isin=BOND["isin"]), by)
    assert codes(office.bid("A", 50, "99")) == [code]


def test_limits_must_leave_some_price(office):
    assert office.refuses(SetLimits(firm="A", min_yield="7", max_yield="6")) == ["invalid-value"]


def test_a_suspended_trader_cannot_take_the_guard_away(office):
    office.record(SetLimits(firm="A", max_quantity=10))
    office.record(SuspendTrader(username="a"))
    assert office.refuses(SetLimits(firm="A"), trader("A")) == ["trader-suspended"]


@each_limit
def test_nothing_that_a_member_sends_loosens_the_exchanges_limits(office, limit, beyond):
    office.open().record(SetLimits(firm="A", **limit))
    office.record(SetLimits(firm="A"), trader("A"))
    office.record(SetLimits(firm="A", isin=BOND["isin"], max_quantity=1000), trader("A"))
    terms = {"quantity": beyond[0], "price": beyond[1], "confirmed": True}
    entry = EnterCounteroffer(**terms, account="A-1")
    assert codes(office.bid("A", *beyond)) == codes(office.send(entry, trader("A"))) == [HARD]
    assert codes(office.amend(office.bid("A", 10, "99"), **terms)) == [HARD]
    assert codes(office.send(Batch(enter=[entry]), trader("A"))) == [HARD]
    office.must(DeclareOutage(scope="total", reason="-"))
    assert codes(office.send(KeyIn(dealer="A", received=office.now, counteroffer=entry))) == [HARD]
    assert office.book() == [("A", 10)]


@pytest.mark.parametrize(
    ("limit", "refusal"),
    [({"max_price": "99"}, [HARD]), ({"max_value": "10"}, [HARD]), ({"max_quantity": 5}, [])],
)
def test_leaving_out_the_price_is_no_way_round_the_exchanges_limits(office, limit, refusal):
    office.open(security=SHARE, periods=[COMPETITIVE, NON_COMPETITIVE, TRANSACTION])
    office.at(NON_COMPETITIVE["start"]).record(SetLimits(firm="A", **limit))
    assert codes(office.bid("A", 5, confirmed=True)) == refusal


def test_the_stricter_set_holds_and_the_exchange_does_not_lift_the_firms(office):
    office.open().record(SetLimits(firm="A", max_quantity=10), trader("A"))
    office.record(SetLimits(firm="A", max_quantity=20))
    listed = [(row.owner, row.set_by, row.max_quantity) for row in office.listed("limits", "A")]
    assert listed == [("firm", "a", 10), ("exchange", OPERATOR.user, 20)]
    assert [codes(office.bid("A", n, "99")) for n in (10, 11, 21)] == [[], ["unconfirmed"], [HARD]]
    office.record(SetLimits(firm="A"))
    assert codes(office.bid("A", 21, "99")) == ["unconfirmed"]


def test_a_firm_keeps_limits_for_so_many_securities_and_cannot_use_up_the_exchanges(
    monkeypatch, office
):
    monkeypatch.setattr("domain.participants.limits.MOST_ISINS", 1)
    first, second = (SetLimits(firm="A", isin=s["isin"], max_quantity=1) for s in (BOND, SHARE))
    for allowed in (first, first, SetLimits(firm="A", max_quantity=1)):
        office.record(allowed, trader("A"))
    assert office.refuses(second, trader("A")) == ["too-many"]
    office.record(second)
    office.record(SetLimits(firm="A", isin=BOND["isin"]), trader("A"))
    office.record(second, trader("A"))
