from datetime import date

from domain.auction.removal import RemoveCounteroffer
from domain.participants.access import (
    DeclineApplication,
    EndAccess,
    GrantAccess,
    LiftSuspension,
    RecordApplication,
    SuspendFirm,
)
from domain.participants.firms import ChangeFirm, CloseAccount, OpenAccount, RegisterFirm
from domain.participants.users import AddUser
from tests.scenario import codes
from tests.site import lei


def suspend(firm, ground="own-request"):
    return SuspendFirm(firm=firm, ground=ground, reason="a private matter")


def settle_through(firm, direct):
    return ChangeFirm(code=firm, name=firm, settles_through=direct)


def test_a_firm_applies_supplies_what_is_missing_and_is_admitted(office):
    admit = GrantAccess(firm="NEW", section="debt", basis="contract")
    office.record(RegisterFirm(code="NEW", name="New"))
    office.record(RecordApplication(firm="NEW", section="debt", missing="KELER's certificate"))
    # Ten exchange days from Friday 20 March, around Good Friday and Easter Monday.
    assert office.listed("applications", "NEW")[0].documents_due == date(2026, 4, 7)
    assert office.refuses(admit) == ["no-settlement", "no-trader"]

    office.record(settle_through("NEW", "A"))
    office.record(AddUser(username="new", role="trader", firm="NEW"))
    office.record(OpenAccount(firm="NEW", id="NEW-1", kind="own"))
    office.record(admit)
    assert office.listed("applications") == []
    assert office.refuses(admit) == ["name-taken"]
    assert office.open().bar("NEW") == []


def test_no_two_firms_share_an_lei(office):
    particulars = {"name": "A", "lei": lei("A"), "keler_account": "K-A"}
    for _ in range(2):
        office.record(ChangeFirm(code="A", **particulars))
    for command in (RegisterFirm(code="NEW", **particulars), ChangeFirm(code="B", **particulars)):
        assert office.refuses(command) == ["name-taken"]


def test_an_application_is_not_public_and_is_declined_once(office):
    office.record(RegisterFirm(code="NEW", name="New"))
    office.record(RecordApplication(firm="NEW", section="debt"))
    assert office.listed("applications", "A") == []
    decline = DeclineApplication(firm="NEW", section="debt", reason="no licence")
    office.record(decline)
    assert office.refuses(decline) == ["not-on-record"]


def test_access_is_to_one_section(office):
    office.record(EndAccess(firm="A", section="debt"))
    office.record(EndAccess(firm="B", section="equity"))
    office.open()
    assert (office.bar("A"), office.bar("B")) == (["no-access"], [])
    assert office.refuses(EndAccess(firm="A", section="debt")) == ["no-access"]


def test_a_change_of_basis_keeps_the_earlier_period(office):
    office.at("2026-03-23 09:00").record(GrantAccess(firm="A", section="debt", basis="contract"))
    [past], now = office.register.past_access, office.register.access["A", "debt"]
    assert (past.basis, past.since, past.until) == ("member", date(2026, 3, 20), date(2026, 3, 23))
    assert (now.basis, now.since, now.until) == ("contract", date(2026, 3, 23), None)


def test_what_was_bid_before_access_ended_still_trades(office):
    office.open().bid("A", 100, "99")
    office.record(EndAccess(firm="A", section="debt"))
    office.record(CloseAccount(firm="A", id="A-1"))
    assert office.match() == [("A", 100, "99.00")]


def test_every_firm_with_access_settles_at_keler_in_one_step_at_most(office):
    office.record(settle_through("B", "A"))
    for impossible in (
        RegisterFirm(code="C", name="C", settles_through="B"),
        RegisterFirm(code="C", name="C", settles_through="A", keler_account="K-C"),
        settle_through("A", "MAIN"),
        settle_through("MAIN", "MAIN"),
        ChangeFirm(code="MAIN", name="MAIN"),
    ):
        assert office.refuses(impossible) == ["no-settlement"], impossible


def test_a_firm_bids_again_when_the_last_of_its_suspensions_is_lifted(office):
    first, second = (office.record(suspend("A", g)) for g in ("own-request", "unpaid-fees"))
    assert (office.open().bar("A"), office.bar("B")) == (["firm-suspended"], [])
    office.record(LiftSuspension(id=first.id))
    assert office.bar("A") == ["firm-suspended"]
    assert office.refuses(LiftSuspension(id=first.id)) == ["not-on-record"]
    office.record(LiftSuspension(id=second.id))
    assert office.bar("A") == []


def test_only_kelers_suspension_reaches_the_indirect_participants(office):
    office.record(settle_through("B", "A"))
    office.open().record(suspend("A", "unpaid-fees"))
    assert (office.bar("B"), office.listed("suspensions", "B")) == ([], [])

    kelers = office.record(suspend("A", "keler"))
    assert (office.bar("B"), office.bar("MAIN")) == (["firm-suspended"], [])
    [seen] = office.listed("suspensions", "B")
    assert (seen.firm, seen.reason) == ("A", "KELER has suspended your direct participant")
    assert office.listed("suspensions", "MAIN") == []

    office.record(LiftSuspension(id=kelers.id))
    assert (office.bar("A"), office.bar("B")) == (["firm-suspended"], [])


def test_the_cascade_follows_whom_a_firm_settles_through_now(office):
    office.open().record(suspend("A", "keler"))
    office.record(settle_through("B", "A"))
    assert office.bar("B") == ["firm-suspended"]
    office.record(settle_through("B", "MAIN"))
    assert office.bar("B") == []


def test_a_ground_must_fit_the_kind_of_participant(office):
    office.record(settle_through("B", "A"))
    assert office.refuses(suspend("B", "keler")) == ["wrong-ground"]
    assert office.refuses(suspend("A", "direct-participant")) == ["wrong-ground"]
    office.open().record(suspend("B", "direct-participant"))
    assert (office.bar("A"), office.bar("B")) == ([], ["firm-suspended"])


def test_a_suspended_firms_counteroffer_stands_until_the_exchange_removes_it(office):
    offer = office.open().bid("A", 10, "99")
    remove = RemoveCounteroffer(id=offer.id, reason="it could not settle")
    assert codes(office.send(remove)) == ["firm-not-suspended"]
    office.record(suspend("A", "keler"))
    assert codes(office.cancel(offer)) == ["firm-suspended"]
    assert office.book() == [("A", 10)]
    office.must(remove)
    assert office.book() == []


def test_a_client_account_needs_a_client_and_a_closed_account_takes_nothing(office):
    office.open().record(OpenAccount(firm="A", id="A-C", kind="client"))
    assert codes(office.bid("A", 1, "99", account="A-C")) == ["mifid-fields"]
    assert office.bid("A", 1, "99", account="A-C", mifid={"client": 77}).mifid.capacity == "AOTC"
    office.record(CloseAccount(firm="A", id="A-1"))
    assert office.bar("A") == codes(office.bid("B", 1, "99", account="A-2")) == ["unknown-account"]
