from datetime import date

import pytest

from domain.auction.form_input import parse_form
from domain.auction.offering import SubmitForm
from domain.core.messages import Actor
from domain.participants.diary import (
    MOST_WAITING,
    ConfirmNotice,
    DeclineNotice,
    GiveNotice,
    OverrideDay,
)
from projections.register.listings import days_of
from tests.scenario import NAME, at, codes, form_fields, trader

AUCTIONEER = Actor("treasurer", "auctioneer", "A")


def notice(start="10:00", **more):
    return GiveNotice(**{"auction": NAME, "auctioneer": "A", "start": at(start)} | more)


def submit(office, **changes):
    form = parse_form(form_fields(auctioneer="A", **changes))
    return codes(office.send(SubmitForm(form=form), trader("MAIN")))


def test_notice_is_due_on_the_third_working_day_before(office):
    office.at("2026-03-23 23:59").record(notice(), AUCTIONEER)
    assert office.at("2026-03-24 00:00").refuses(notice(), AUCTIONEER) == ["notice-too-late"]


def test_an_e_mail_that_came_in_time_may_be_keyed_in_later(office):
    in_time = notice(received=at("2026-03-23 17:30"))
    assert office.at("2026-03-24 08:00").refuses(in_time, AUCTIONEER) == ["invalid-value"]
    assert office.refuses(notice(received=at("2026-03-24 07:00"))) == ["notice-too-late"]
    office.record(in_time)


def test_a_form_needs_a_confirmed_notice_of_its_own_start(office):
    office.record(notice("09:30"))
    office.record(ConfirmNotice(auction=NAME))
    assert submit(office) == ["no-notice"]
    office.record(notice())
    assert submit(office) == ["no-notice"]
    office.record(ConfirmNotice(auction=NAME))
    assert submit(office) == []


def test_the_exchange_confirms_the_time_that_it_examined(office):
    office.record(notice(), AUCTIONEER)
    office.record(notice("11:00"), AUCTIONEER)
    assert office.refuses(ConfirmNotice(auction=NAME, start=at("10:00"))) == ["no-notice"]
    office.record(ConfirmNotice(auction=NAME, start=at("11:00")))


def test_a_notice_is_private_and_holds_its_name_until_it_is_declined(office):
    office.record(notice())
    assert office.listed("notices", "B") == []
    assert office.refuses(notice(auctioneer="B")) == ["name-taken"]
    office.record(DeclineNotice(auction=NAME, reason="the day is full"))
    assert office.listed("notices", "A")[0].reason == "the day is full"
    assert office.refuses(ConfirmNotice(auction=NAME)) == ["no-notice"]
    office.record(notice(auctioneer="B"))


@pytest.mark.parametrize("day", ["2026-03-28", "2026-04-03", "2026-12-31"])
def test_a_closed_day_takes_no_auction_until_the_operator_opens_it(office, day):
    assert office.refuses(notice(f"{day} 10:00")) == ["not-an-exchange-day"]
    office.record(OverrideDay(kind="exchange", day=day, open=True))
    office.record(notice(f"{day} 10:00"))


def test_a_decreed_day_of_rest_brings_the_notice_forward(office):
    office.record(OverrideDay(kind="working", day="2026-03-24", open=False))
    assert office.at("2026-03-23 09:00").refuses(notice()) == ["notice-too-late"]
    tuesday = days_of(office.register, date(2026, 3, 1))[23]
    assert (tuesday.day.day, tuesday.exchange, tuesday.working) == (24, True, False)


def test_closing_a_day_moves_settlement(office):
    office.record(notice())
    office.record(ConfirmNotice(auction=NAME))
    office.record(OverrideDay(kind="exchange", day="2026-03-27", open=False))
    assert submit(office) == ["settlement-date"]
    assert submit(office, settlement_date=date(2026, 3, 31)) == []


def test_an_accepted_auction_keeps_its_day(office):
    office.announce().record(OverrideDay(kind="exchange", day="2026-03-26", open=False))
    assert office.at("10:00").bar("A") == []


def test_a_notice_that_is_given_again_stays_confirmed(office):
    for _ in range(2):
        office.record(notice(), AUCTIONEER)
        office.record(ConfirmNotice(auction=NAME))
    office.record(notice(), AUCTIONEER)
    assert submit(office) == []


def test_a_notice_cannot_have_arrived_in_the_future(office):
    assert office.refuses(notice(received=at("2026-03-21 09:00"))) == ["invalid-value"]


def test_a_firm_has_only_so_many_notices_waiting(office):
    for number in range(MOST_WAITING):
        office.record(notice(auction=f"T-{number}"), AUCTIONEER)
    assert office.refuses(notice(auction="MORE"), AUCTIONEER) == ["too-many"]
    office.record(notice("11:00"), AUCTIONEER)
    office.record(notice(auctioneer="B", auction="OTHER"), Actor("b", "auctioneer", "B"))
    office.record(ConfirmNotice(auction=NAME))
    office.record(notice(auction="MORE"), AUCTIONEER)
