from datetime import date

import pytest

from domain.participants.access import EndAccess, GrantAccess, LiftSuspension
from domain.participants.sanctions import (
    ImposeSanction,
    OpenHearing,
    RecordComment,
    RevokeSanction,
)
from domain.participants.users import RemoveUser


def sanction(kind, **more):
    fields = {"firm": "A", "reason": "a breach", "urgent": "hearing" not in more} | more
    return ImposeSanction(kind=kind, **fields)


def ban(months):
    return sanction("ban", username="a", months=months)


def revoke(imposed):
    return RevokeSanction(id=imposed.id, reason="a late answer was convincing")


def test_a_silent_firm_is_sanctioned_only_after_five_exchange_days(office):
    assert office.refuses(sanction("warning", urgent=False)) == ["no-hearing"]
    hearing = office.record(OpenHearing(firm="A", facts="late settlement")).id
    warning = sanction("warning", hearing=hearing)
    assert office.at("2026-03-27 23:59").refuses(warning) == ["no-hearing"]
    office.at("2026-03-28 00:00").record(warning)


def test_an_answer_ends_the_wait_and_a_second_does_not_hide_it(office):
    hearing = office.record(OpenHearing(firm="A", facts="late settlement")).id
    office.record(RecordComment(id=hearing, comment="A power cut."))
    office.record(sanction("warning", hearing=hearing))
    office.record(RecordComment(id=hearing, comment="Here is the proof."))
    assert office.listed("hearings", "A")[0].comment == "A power cut.\n\nHere is the proof."
    assert office.listed("hearings", "B") == []


@pytest.mark.parametrize("another", [{"firm": "B"}, {"username": "a"}])
def test_a_hearing_serves_for_the_party_that_was_heard(office, another):
    hearing = office.record(OpenHearing(firm="A", facts="late settlement")).id
    office.record(RecordComment(id=hearing, comment="Sorry."))
    assert office.refuses(sanction("warning", hearing=hearing, **another)) == ["no-hearing"]


def test_fines_and_bans_keep_to_their_bounds(office):
    for amount in (None, 99_999, 2_000_001):
        assert office.refuses(sanction("fine", amount=amount)) == ["fine-out-of-bounds"]
    for amount in (100_000, 2_000_000):
        assert office.record(sanction("fine", amount=amount)).sanction.until == date(2026, 3, 28)
    for months in (None, -6, 5, 37):
        assert office.refuses(ban(months)) == ["ban-out-of-bounds"]
    assert office.record(ban(6)).sanction.until == date(2026, 9, 19)
    assert office.record(ban(36)).sanction.until == date(2029, 3, 19)


def test_firms_and_traders_have_their_own_sanctions(office):
    for wrong in (
        sanction("ban", months=6),
        sanction("fine", amount=100_000, username="a"),
        sanction("exclusion", username="a"),
        sanction("warning", amount=100_000),
    ):
        assert office.refuses(wrong) == ["wrong-sanction"], wrong
    assert office.refuses(sanction("warning", username="b")) == ["unknown-user"]


def test_warnings_and_fines_are_private_and_the_rest_is_public(office):
    for imposed in (sanction("warning"), sanction("fine", amount=100_000), ban(6)):
        office.record(imposed)
    for kind in ("suspension", "exclusion"):
        office.record(sanction(kind))
    assert [s.kind for s in office.listed("sanctions", "B")] == ["ban", "suspension", "exclusion"]
    assert len(office.listed("sanctions", "A")) == len(office.listed("sanctions")) == 5


def test_the_end_of_a_suspension_is_public_and_keeps_its_date(office):
    imposed = office.record(sanction("suspension"))
    assert office.open().bar("A") == ["firm-suspended"]
    office.record(LiftSuspension(id=imposed.id))
    assert office.bar("A") == []
    office.at("2026-04-01 09:00").record(revoke(imposed))
    [public] = office.listed("sanctions", "B")
    assert (public.ended, public.revoked) == (date(2026, 3, 26), True)
    assert office.refuses(revoke(imposed)) == ["not-on-record"]


def test_revoking_a_suspension_lifts_it(office):
    office.record(revoke(office.record(sanction("suspension"))))
    assert office.open().bar("A") == []


def test_an_excluded_firm_loses_every_section_and_must_be_admitted_anew(office):
    office.record(revoke(office.record(sanction("exclusion"))))
    assert (office.listed("access", "A"), office.open().bar("A")) == ([], ["no-access"])
    office.record(GrantAccess(firm="A", section="debt", basis="member"))
    assert office.bar("A") == []


def test_a_ban_holds_through_its_last_day_and_a_banned_trader_admits_no_firm(office):
    office.record(EndAccess(firm="A", section="debt"))
    office.record(ban(6))
    admit = GrantAccess(firm="A", section="debt", basis="member")
    assert office.at("2026-09-19 23:59").refuses(admit) == ["no-trader"]
    office.at("2026-09-20 00:00").record(admit)


def test_of_several_bans_the_longest_counts(office):
    longer, shorter = office.record(ban(24)), office.record(ban(6))
    assert office.register.bans == {"a": date(2028, 3, 19)}
    office.record(revoke(longer))
    assert office.open().bar("A") == ["trader-banned"]
    office.record(revoke(shorter))
    assert office.bar("A") == []


def test_a_trader_does_not_escape_a_sanction_by_leaving(office):
    office.record(RemoveUser(username="a"))
    office.record(ban(6))
    assert [s.username for s in office.listed("sanctions", "B")] == ["a"]


def test_an_urgent_sanction_need_not_wait_but_names_no_wrong_hearing(office):
    own, other = (office.record(OpenHearing(firm=firm, facts="late")).id for firm in "AB")
    for hearing in ("unknown", other):
        assert office.refuses(sanction("warning", hearing=hearing, urgent=True)) == ["no-hearing"]
    office.record(sanction("warning", hearing=own, urgent=True))
