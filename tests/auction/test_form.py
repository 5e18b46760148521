import pytest

from domain.auction.form_checks import form_faults
from domain.auction.form_input import parse_form
from domain.auction.offering import AcceptForm, SubmitForm
from domain.core.refusals import Refused, Rule
from tests.scenario import (
    BOND,
    BOTH,
    COMPETITIVE,
    EDITION_2022,
    EQUILIBRIUM,
    NON_COMPETITIVE,
    TRANSACTION,
    codes,
    form_fields,
    period,
    trader,
)

BGS = {"allocation": "bgs", "tick": "0.0001", "limit_price": "99"}
CANCELLATION = period("cancellation", "11:00", "11:10")
CONTRADICTION = "form-contradicts-itself"


def faults(**changes):
    try:
        found = form_faults(parse_form(form_fields(**changes)))
    except Refused as refusal:
        found = refusal.faults
    return {(fault.field, fault.code) for fault in found}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        BGS,
        EQUILIBRIUM | {"lot": 10},
        EDITION_2022 | {"periods": [COMPETITIVE, CANCELLATION, TRANSACTION]},
        {"periods": BOTH, "non_competitive_share": 10, "dealer_non_competitive_ratio": 20},
        {"periods": [NON_COMPETITIVE, TRANSACTION], "limit_price": "99"},
        {"side": "buy", "quote": "yield", "limit_price": "-0.10"},
    ],
)
def test_a_sound_form_has_no_fault(changes):
    assert faults(**changes) == set()


@pytest.mark.parametrize(
    ("changes", "field", "code"),
    [
        ({"side": "buy", "allocation": "card-dealing"}, "allocation", "allocation-not-for-buying"),
        (BGS | {"side": "buy"}, "allocation", "allocation-not-for-buying"),
        ({"allocation": None}, "allocation", "form-incomplete"),
        ({"main_dealer": None}, "main_dealer", "form-incomplete"),
        ({"lot": 10}, "lot", "equilibrium-only"),
        ({"maximum_quantity": 99}, "maximum_quantity", CONTRADICTION),
        ({"non_competitive_share": 10}, "non_competitive_share", CONTRADICTION),
        ({"settlement_date": "2026-03-26"}, "settlement_date", CONTRADICTION),
        ({"dealers": ["A", "a"]}, "dealers", CONTRADICTION),
        ({"limit_price": "99.005"}, "limit_price", "off-tick"),
        ({"limit_price": 99.5}, "limit_price", "invalid-value"),
        ({"quantty": 1}, "quantty", "invalid-value"),
        ({"security": BOND | {"isin": "HU000DEMO012"}}, "security.isin", "invalid-value"),
        ({"periods": []}, "periods", "multiple-price-periods"),
        ({"periods": [TRANSACTION]}, "periods", "multiple-price-periods"),
        ({"periods": [COMPETITIVE]}, "periods", "multiple-price-periods"),
        ({"periods": [COMPETITIVE, COMPETITIVE, TRANSACTION]}, "periods.1", CONTRADICTION),
        ({"periods": [COMPETITIVE, CANCELLATION, TRANSACTION]}, "periods", "not-in-edition"),
        ({"periods": [NON_COMPETITIVE, TRANSACTION]}, "limit_price", "multiple-price-periods"),
        (EQUILIBRIUM | {"limit_price": None}, "limit_price", "equilibrium-needs-price"),
        (EQUILIBRIUM | {"max_share": 50}, "max_share", "multiple-price-only"),
        (EQUILIBRIUM | {"periods": BOTH}, "periods", "equilibrium-periods"),
        (EQUILIBRIUM | {"lot": 30}, "quantity", "off-lot"),
        (BGS | EDITION_2022 | {"edition": 2011}, "allocation", "not-in-edition"),
    ],
)
def test_a_fault_names_its_field(changes, field, code):
    assert faults(**changes) == {(field, code)}


@pytest.mark.parametrize("method", ["bgs", "bgs2"])
def test_all_faults_come_at_once(method):
    found = faults(allocation=method, book="public", max_share=40, periods=BOTH)
    fields = ["book", "max_share", "periods", "tick", "limit_price"]
    assert found == {(field, f"{method}-terms") for field in fields}


def test_unreadable_fields_do_not_hide_contradictions():
    assert faults(quantity="many", auctioneer=None, side="buy", allocation="card-dealing") == {
        ("quantity", "invalid-value"),
        ("auctioneer", "form-incomplete"),
        ("allocation", "allocation-not-for-buying"),
    }


def test_an_older_edition_fills_in_its_defaults():
    form = parse_form(form_fields(**EDITION_2022, allocation=None, book=None, periods=BOTH))
    assert form.allocation == "card-dealing"
    assert form.book == "non-public"
    assert form.dealer_non_competitive_ratio == 10


@pytest.mark.parametrize(("date", "hour"), [("2026-03-27", 9), ("2026-03-30", 8)])
def test_hours_are_budapest_time_on_both_sides_of_a_clock_change(date, hour):
    start = parse_form(form_fields(date=date)).periods[0].start
    assert start.isoformat() == f"{date}T0{hour}:00:00+00:00"


def test_a_form_is_accepted_once_and_before_its_start(day):
    form = parse_form(form_fields())
    assert codes(day.send(AcceptForm())) == ["no-form"]
    day.must(SubmitForm(form=form), trader("MAIN"))
    assert codes(day.at("10:00").send(AcceptForm())) == ["form-too-late"]


def test_an_accepted_form_cannot_be_replaced(day):
    day.announce()
    again = SubmitForm(form=parse_form(form_fields(quantity=5)))
    assert codes(day.send(again, trader("MAIN"))) == ["form-already-decided"]
    assert day.auction.form.quantity == 100


def test_no_two_rules_share_a_code():
    assert len({rule.code for rule in Rule}) == len(Rule.__members__)


@pytest.mark.parametrize(
    ("ex_date", "faulty"), [("2025-01-21", True), ("2027-01-15", False), ("2028-01-21", True)]
)
def test_an_ex_date_is_the_next_coupons(day, ex_date, faulty):
    answer = day.submit(security=BOND | {"ex_date": ex_date})
    assert [f.field for f in vars(answer).get("faults", ())] == ["security.ex_date"] * faulty
