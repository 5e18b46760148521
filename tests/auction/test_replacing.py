"""What is replaced loses its approvals, and what is sent again unchanged keeps them."""

import pytest

from domain.allocation.editions import EDITIONS
from domain.auction.approvals import Approve, Depart
from domain.auction.decision import RecordOrder
from domain.auction.form_input import parse_form
from domain.auction.offering import AcceptForm, DeclineForm, RecordKelerNotice, SubmitForm
from domain.core.unchanged import Unchanged
from tests.scenario import (
    EDITION_2022,
    OPERATOR,
    SECOND_OPERATOR,
    at,
    codes,
    form_fields,
    trader,
)

NEW_ISSUE = {"issuance": True, "keler_confirmed": True}
AGREED = Depart(
    authority="21.2", reason="agreed", waives=["calendar"], tariff=EDITIONS["2022"].tariffs["debt"]
)
T3 = {"settlement_date": "2026-03-31"}


def key_in(story, signed, by=OPERATOR, **changes):
    return story.send(SubmitForm(form=parse_form(form_fields(**changes)), signed=signed), by)


@pytest.mark.parametrize("declined", [False, True])
def test_a_replaced_form_needs_its_departures_approved_anew(live, declined):
    live.give_notice().submit(OPERATOR, quantity=240_000, **T3)
    live.approved(AGREED)
    waiting = live.must(Depart(authority="17.2", reason="in a hurry", waives=["calendar"]))
    if declined:
        live.must(DeclineForm(reason="the quantity is mistyped"))
    assert codes(live.submit(quantity=999_000, **T3)) == ["settlement-date"]
    live.submit(OPERATOR, quantity=999_000, **T3)
    assert codes(live.send(AcceptForm())) == ["settlement-date"]
    assert codes(live.send(Approve(id=waiting.id), SECOND_OPERATOR)) == ["not-on-record"]
    assert live.told("MAIN") == ["departure", "departures-lapsed"]
    live.approved(AGREED.model_copy(update={"tariff": None}))
    assert live.must(AcceptForm()).tariff == EDITIONS["2026"].tariffs["debt"]
    assert not live.auction.has_agreed_fees


@pytest.mark.parametrize("edition", [{}, EDITION_2022])
def test_an_operators_copy_that_came_unsigned_waits_for_the_auctioneer(live, edition):
    live.give_notice().submit(quantity=240_000, **edition)
    key_in(live, False, quantity=999_000, **edition)
    assert codes(live.send(AcceptForm())) == ["form-unsigned"]
    live.sign_form()
    live.must(AcceptForm())


def test_only_an_operator_says_whether_a_form_came_signed_and_can_correct_itself(live):
    assert codes(key_in(live.give_notice(), True, trader("MAIN"))) == ["invalid-value"]
    key_in(live, False, **T3)
    live.approved(AGREED)
    for signed in (True, False, None):
        key_in(live, signed, **T3)
        assert live.auction.submission.signed is (signed is not False)
    assert live.must(AcceptForm()).tariff == AGREED.tariff


def test_an_unchanged_form_keeps_its_signature_and_kelers_notice(live):
    first = live.give_notice().submit(**NEW_ISSUE)
    assert key_in(live, False, **NEW_ISSUE) == Unchanged(id=first.id)
    live.sign_form()
    live.must(RecordKelerNotice())
    assert live.submit(**NEW_ISSUE) == live.submit(OPERATOR, **NEW_ISSUE) == Unchanged(id=first.id)
    assert live.at("2026-03-25 13:00").send(RecordKelerNotice()) == Unchanged()
    live.must(AcceptForm(submission=first.id))


def test_a_declined_form_that_is_sent_again_is_a_new_submission(live):
    first = live.give_notice().submit()
    live.must(DeclineForm(reason="the prospectus is missing"))
    assert live.submit().id != first.id
    assert live.auction.phase == "submitted"


def test_unchanged_minutes_keep_their_countersignature(day):
    day.open(may_accept_less=True).bid("A", 100, "99")
    first = day.at("12:00").sign(100, "99")
    day.countersign()
    assert day.sign(100, "99.00") == Unchanged(id=first.id)
    assert day.auction.minutes.countersigned
    day.sign(90, "99")
    assert codes(day.send(RecordOrder())) == ["minutes-unsigned"]


def test_a_time_of_arrival_is_used_or_refused(live):
    live.give_notice().submit(**NEW_ISSUE)
    live.sign_form()
    assert codes(live.send(RecordKelerNotice(received=at("2027-03-20 09:00")))) == ["invalid-value"]
    assert live.must(RecordKelerNotice(received=at("2026-03-20 09:01"))).received == live.now
    assert codes(live.send(AcceptForm(received=at("2026-03-20 08:00")))) == ["invalid-value"]
    live.submit(OPERATOR, quantity=200)
    live.at("2026-03-20 11:00")
    assert codes(live.send(AcceptForm(received=at("2026-03-20 10:00")))) == ["invalid-value"]
    live.must(AcceptForm(received=at("2026-03-20 08:00")))
