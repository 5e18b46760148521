"""Sections 6-8 and 11. The auction is on Thursday 26 March 2026, unless a story says otherwise."""

from datetime import date

import pytest

from domain.auction.announced import ChangeDealers
from domain.auction.approvals import Depart
from domain.auction.offering import AcceptForm, DeclineForm, RecordKelerNotice, SignForm
from domain.core.streams import REGISTER
from domain.participants.access import SuspendFirm
from domain.participants.diary import DeclineNotice, GiveNotice, OverrideDay
from domain.participants.traders import SuspendTrader
from tests.scenario import (
    AUCTIONEER,
    BOND,
    COMPETITIVE,
    EDITION_2022,
    NAME,
    OPERATOR,
    SHARE,
    TRANSACTION,
    at,
    codes,
    period,
)

NEW_ISSUE = {"issuance": True, "keler_confirmed": True}


def notice(story, start="10:00"):
    command = GiveNotice(auction=NAME, auctioneer="ISSUER", start=at(start))
    return story.enrol("ISSUER", "MAIN").send(command, AUCTIONEER, REGISTER)


def test_a_real_auction_from_notice_to_trades(live):
    live.announce_for_real(**NEW_ISSUE).at("10:00").bid("A", 60, "99.5")
    live.bid("B", 60, "99")
    assert live.match() == [("A", 60, "99.50"), ("B", 40, "99.00")]
    # 67 days of a 6.50% coupon are 1.1932, so 600,000 of face value settle at 100.6932%.
    assert [(t.value, t.amount) for t in live.auction.trades] == [
        (597_000, 604_159),
        (396_000, 400_773),
    ]


@pytest.mark.parametrize(
    ("given", "start", "refusal"),
    [
        ("2026-03-23 23:59", "10:00", []),
        ("2026-03-24 00:00", "10:00", ["notice-too-late"]),
        # Good Friday and Easter Monday do not count.
        ("2026-03-31 12:00", "2026-04-07 10:00", []),
        ("2026-04-01 12:00", "2026-04-07 10:00", ["notice-too-late"]),
        ("2026-03-23 12:00", "2026-04-06 10:00", ["not-an-exchange-day"]),
    ],
)
def test_notice_is_due_three_working_days_before(live, given, start, refusal):
    assert codes(notice(live.at(given), start)) == refusal


def test_a_form_needs_a_confirmed_notice_of_its_own_start(live):
    notice(live)
    assert codes(live.submit()) == ["no-notice"]
    live.must(DeclineNotice(auction=NAME, reason="two auctions already"), stream=REGISTER)
    assert codes(live.submit()) == ["no-notice"]
    assert codes(live.give_notice("09:30").submit()) == ["no-notice"]
    assert codes(live.give_notice("10:00").submit()) == []


def test_the_form_and_its_second_signature_are_due_by_noon_the_day_before(live):
    assert codes(live.give_notice().at("2026-03-25 12:00").submit()) == []
    live.at("2026-03-25 12:00:00.000001")
    assert codes(live.submit()) == codes(live.sign_form()) == ["form-too-late"]
    assert codes(live.send(AcceptForm())) == ["form-unsigned"]


@pytest.mark.parametrize(("hour", "refusal"), [("16:00", []), ("16:00:01", ["form-too-late"])])
def test_the_exchange_answers_by_four(live, hour, refusal):
    live.give_notice().submit()
    live.sign_form()
    assert codes(live.at(f"2026-03-25 {hour}").send(AcceptForm())) == refusal


def test_a_corrected_form_is_signed_anew(live):
    first = live.give_notice().submit()
    live.sign_form()
    live.must(DeclineForm(reason="the quantity is mistyped"))
    live.submit(quantity=1000)
    assert codes(live.send(SignForm(submission=first.id), AUCTIONEER)) == ["no-form"]
    assert codes(live.send(AcceptForm())) == ["form-unsigned"]
    live.sign_form()
    live.must(AcceptForm())
    assert (live.auction.phase, live.auction.form.quantity) == ("announced", 1000)


def test_a_form_on_paper_counts_from_its_arrival(live):
    live.give_notice().at("2026-03-25 13:00").submit(OPERATOR)
    assert codes(live.send(AcceptForm())) == ["form-too-late"]
    assert codes(live.send(AcceptForm(received=at("2026-03-25 11:50")))) == []


def test_a_late_form_needs_a_departure(live):
    live.give_notice().at("08:00").submit(OPERATOR)
    assert codes(live.send(AcceptForm())) == ["form-too-late", "form-too-late"]
    live.approved(Depart(authority="21.2", reason="agreed with the issuer", waives=["deadline"]))
    assert codes(live.send(AcceptForm())) == []


def test_new_securities_need_kelers_notice_by_noon(live):
    assert codes(live.give_notice().submit(issuance=True)) == ["no-keler-notice"]
    live.submit(**NEW_ISSUE)
    live.sign_form()
    assert codes(live.send(AcceptForm())) == ["no-keler-notice"]
    live.at("2026-03-25 12:30").must(RecordKelerNotice())
    assert codes(live.send(AcceptForm())) == ["no-keler-notice"]
    live.must(RecordKelerNotice(received=at("2026-03-25 11:59")))
    assert codes(live.send(AcceptForm())) == []


@pytest.mark.parametrize(
    ("terms", "settlement", "allowed"),
    [
        ({}, "03-27", False),
        ({}, "03-30", True),
        ({}, "03-31", False),
        (NEW_ISSUE, "03-27", True),
        (NEW_ISSUE, "03-28", False),
        (NEW_ISSUE, "04-03", False),
        (NEW_ISSUE, "04-08", True),  # T+7, with Easter between
        (NEW_ISSUE, "04-09", False),
    ],
)
def test_settlement_is_on_t2_or_for_an_issue_from_t1_to_t7(live, terms, settlement, allowed):
    answer = live.give_notice().submit(settlement_date=f"2026-{settlement}", **terms)
    assert codes(answer) == ([] if allowed else ["settlement-date"])


def test_the_operator_can_close_a_day(live):
    live.give_notice().must(
        OverrideDay(kind="exchange", day="2026-03-27", open=False), stream=REGISTER
    )
    assert codes(live.submit()) == ["settlement-date"]
    assert codes(live.submit(settlement_date=date(2026, 3, 31))) == []
    live.must(OverrideDay(kind="exchange", day="2026-03-26", open=False), stream=REGISTER)
    assert codes(live.submit(settlement_date=date(2026, 3, 31))) == ["not-an-exchange-day"]


@pytest.mark.parametrize(
    ("edition", "hours", "allowed"),
    [
        ({}, "09:00 15:00 15:00 16:30", True),
        ({}, "08:59 11:00 12:00 14:00", False),
        ({}, "10:00 15:01 15:30 16:00", False),
        ({}, "09:00 09:30 09:59 14:00", False),
        ({}, "10:00 11:00 12:00 16:31", False),
        (EDITION_2022, "10:00 16:00 16:00 16:30", True),
        (EDITION_2022, "09:00 09:30 09:30 10:00", True),
    ],
)
def test_periods_keep_to_their_editions_hours(live, edition, hours, allowed):
    edges = hours.split()
    periods = [period("competitive", *edges[:2]), period("transaction", *edges[2:])]
    answer = live.give_notice(edges[0]).submit(periods=periods, **edition)
    assert codes(answer) == ([] if allowed else ["outside-hours"])


@pytest.mark.parametrize(
    ("security", "terms", "refusal"),
    [
        ({"traded_on_venue": True}, {}, ["eea-shares"]),
        ({"traded_on_venue": None}, {}, ["eea-shares"]),
        ({"traded_on_venue": False}, {}, []),
        ({"traded_on_venue": True}, {"eea_exemption": "professional"}, []),
        ({"traded_on_venue": True}, {"edition": "2023"}, []),
        ({"traded_on_venue": True, "isin": "US000DEMO059"}, {}, []),
    ],
)
def test_eea_shares_that_trade_on_a_venue_need_an_exemption(live, security, terms, refusal):
    assert codes(live.give_notice().submit(security=SHARE | security, **terms)) == refusal


def test_a_real_form_names_only_what_the_register_knows(live):
    answer = live.give_notice().submit(dealers=["NOBODY"], main_dealer_account="MAIN-9")
    assert codes(answer) == ["unknown-firm", "unknown-account"]
    bare = {name: BOND[name] for name in ("name", "isin", "section", "face_value")}
    assert codes(live.submit(security=bare)) == ["form-incomplete"]


def test_nobody_suspended_hands_a_form_in(live):
    live.give_notice().must(SuspendTrader(username="main"), stream=REGISTER)
    assert codes(live.submit()) == ["trader-suspended"]
    live.submit(OPERATOR)
    live.must(SuspendFirm(firm="MAIN", ground="unpaid-fees", reason="March"), stream=REGISTER)
    assert codes(live.send(AcceptForm())) == ["firm-suspended"]


def test_the_dealer_list_can_change_until_an_hour_before_the_start(live):
    def change(*dealers):
        return codes(live.send(ChangeDealers(dealers=dealers), AUCTIONEER))

    live.enrol("A", "B").announce_for_real(dealers=["A"]).at("09:00")
    assert change("NOBODY") == ["unknown-firm"]
    assert change("B") == []
    live.at("09:00:01")
    assert change("A", "B") == ["dealers-fixed"]
    assert codes(live.at("10:00").bid("A", 10, "99")) == ["not-a-dealer"]
    assert codes(live.bid("B", 10, "99")) == []


def test_a_rehearsal_needs_no_paperwork_and_keeps_no_hours(day):
    night = [COMPETITIVE, TRANSACTION | {"end": "23:00"}]
    day.at("09:59").announce(periods=night, settlement_date="2026-04-20", **NEW_ISSUE)
    day.must(ChangeDealers(dealers=["A"]), AUCTIONEER)
    assert (day.auction.phase, day.auction.origin) == ("announced", "rehearsal")


def test_before_2023_there_is_no_notice_and_no_main_dealer(live):
    live.enrol("ISSUER").open(**EDITION_2022).bid("A", 100, "99")
    assert live.match() == [("A", 100, "99.00")]
