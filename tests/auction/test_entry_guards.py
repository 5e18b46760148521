"""A firm's own limits, and the MiFID fields of section 10 of the Xtend parameters."""

import pytest

from domain.core.streams import REGISTER
from domain.participants.firms import OpenAccount
from domain.participants.limits import SetLimits
from tests.scenario import BOND, codes, trader


def limit(story, **limits):
    story.enrol("A").must(SetLimits(firm="A", **limits), trader("A"), REGISTER)


@pytest.mark.parametrize(
    ("limits", "terms", "within", "beyond"),
    [
        ({"max_quantity": 50}, {}, (50, "99"), (51, "99")),
        ({"max_value": 500_000}, {}, (50, "120"), (51, "80")),
        ({"max_price": "101"}, {}, (1, "101"), (1, "101.01")),
        ({"min_price": "95"}, {}, (1, "95"), (1, "9.95")),
        ({"min_yield": "5", "min_price": "95"}, {"quote": "yield"}, (1, "5"), (1, "0.65")),
    ],
)
def test_beyond_its_own_limits_a_firm_must_confirm(day, limits, terms, within, beyond):
    limit(day.open(**terms), **limits)
    assert codes(day.bid("A", *within)) == codes(day.bid("B", *beyond)) == []
    assert codes(day.bid("A", *beyond)) == ["unconfirmed"]
    assert codes(day.bid("A", *beyond, confirmed=True)) == []


def test_an_amendment_is_guarded_too_and_a_securitys_limits_come_first(day):
    limit(day.open(), max_quantity=10)
    limit(day, isin=BOND["isin"], max_quantity=50)
    offer = day.bid("A", 50, "99")
    assert codes(day.amend(offer, quantity=500)) == ["unconfirmed"]
    day.amend(offer, quantity=500, confirmed=True)
    assert day.book() == [("A", 500)]


@pytest.fixture
def agent(day):
    day.open().enrol("A").must(OpenAccount(firm="A", id="client", kind="client"), stream=REGISTER)
    return day


@pytest.mark.parametrize(
    ("account", "mifid", "wrong"),
    [
        ("A-1", None, None),
        ("A-1", {"liquidity_provision": True, "decision_by": "person"}, None),
        ("A-1", {"execution_by": "algorithm", "execution_code": 2**64 - 1}, None),
        ("A-1", {"execution_code": 3}, None),
        ("A-1", {"client": 10}, "client"),
        ("A-1", {"capacity": "AOTC", "client": 10}, "capacity"),
        ("A-1", {"execution_by": "algorithm"}, "execution_code"),
        ("A-1", {"execution_by": "algorithm", "execution_code": 3}, "execution_code"),
        ("A-1", {"decision_by": "algorithm"}, "decision_code"),
        ("A-1", {"decision_by": "person", "decision_code": 9}, "decision_code"),
        ("A-1", {"decision_code": 10}, "decision_by"),
        ("client", {"client": 1}, None),
        ("client", {"client": 2, "capacity": "MTCH"}, None),
        ("client", {"client": 10, "execution_code": 3}, None),
        ("client", {"client": 10, "decision_by": "algorithm", "decision_code": 11}, None),
        ("client", None, "client"),
        ("client", {}, "client"),
        ("client", {"client": 3}, "client"),
        ("client", {"capacity": "DEAL"}, "capacity"),
        ("client", {"client": 10, "liquidity_provision": True}, "liquidity_provision"),
    ],
)
def test_mifid_field_combinations(agent, account, mifid, wrong):
    answer = agent.bid("A", 10, "99", account=account, mifid=mifid)
    fields = [fault.field for fault in getattr(answer, "faults", ())]
    assert fields == ([f"mifid.{wrong}"] if wrong else [])


def test_moving_a_counteroffer_to_a_client_account_names_the_client(agent):
    offer = agent.bid("A", 10, "99")
    assert codes(agent.amend(offer, account="client")) == ["mifid-fields"]
    assert agent.amend(offer, account="client", mifid={"client": 12}).mifid.capacity == "AOTC"
