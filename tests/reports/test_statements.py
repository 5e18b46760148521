from datetime import date

import pytest

from domain.allocation.editions import EDITIONS
from domain.auction.announced import Withdraw
from domain.auction.approvals import Depart
from domain.core.streams import REGISTER
from domain.participants.access import EndAccess, GrantAccess
from domain.participants.discounts import GrantDiscount, SettleDiscount, WaiveFee
from domain.participants.firms import RegisterFirm
from domain.participants.sanctions import ImposeSanction, OpenHearing, RecordComment, RevokeSanction
from domain.participants.users import AddUser
from licit.services.register.statements import statements
from tests.reports.days import trade
from tests.scenario import BOND, STREAM, Scenario
from tests.site import AUCTION

MARCH = date(2026, 3, 1), date(2026, 3, 31)
YEARS = date(2026, 1, 1), date(2028, 12, 31)
ROUTE = "/v1/statements?month=2026-03"
GRANT = GrantDiscount(firm="ISSUER", year=2026)
SETTLE = SettleDiscount(firm="ISSUER", year=2026, listing_fees=6_000_000)
WAIVE = WaiveFee(auction="T-1", reason="the server was down")


@pytest.fixture
def day(location):
    with location.open(create_as="rehearsal") as store:
        yield Scenario(store).enrol("ISSUER")


def charges(day, period, firm, **options):
    [statement] = statements(day.store, *period, firm, **options)
    assert statement.total == sum(charge.amount for charge in statement.charges)
    return [(str(charge.day), charge.kind, charge.amount) for charge in statement.charges]


def change(day, moment, command):
    return day.at(f"{moment} 09:00").must(command, stream=REGISTER)


def sell(day, **changes):
    """A pays 990 and the least fee of 70. The auctioneer pays its least, 75,000."""
    day.open(quantity=1_010, **changes).bid("A", 1_000, "99")
    day.bid("A", 10, "98")
    day.match()


def test_an_auctions_fees_fall_in_its_month(day):
    sell(day)
    dealers, auctioneers = statements(day.store, *MARCH)
    [fees], [fee] = dealers.charges, auctioneers.charges
    assert (fees.firm, fees.amount, fees.trades, fees.due) == ("A", 1_060, 2, date(2026, 4, 10))
    assert (fee.firm, fee.kind, fee.reference, fee.amount) == (
        "ISSUER",
        "auctioneer-fee",
        "T-1",
        75_000,
    )
    assert statements(day.store, date(2026, 4, 1), date(2026, 4, 30)) == []


def test_no_other_months_auction_is_read(day, monkeypatch):
    sell(day)
    read, streams = day.store.read, []
    monkeypatch.setattr(day.store, "read", lambda name: streams.append(name) or read(name))
    statements(day.store, date(2026, 4, 1), date(2026, 4, 30))
    statements(day.store, *MARCH)
    assert streams == [REGISTER, REGISTER, STREAM]


@pytest.mark.parametrize(
    ("moment", "expected"),
    [("2026-03-25 15:00", []), ("09:00", [("2026-03-26", "auctioneer-fee", 75_000)])],
)
def test_a_withdrawal_is_charged_only_on_the_day(day, moment, expected):
    day.announce().at(moment).must(Withdraw(reason="the market"))
    assert charges(day, MARCH, "ISSUER") == expected


@pytest.mark.parametrize(
    ("listing_fees", "difference"), [(10_000_000, 0), (6_000_000, 30_000), (5_999_999, 52_500)]
)
def test_an_advance_is_settled_after_the_years_end(day, listing_fees, difference):
    change(day, "2026-03-20", GRANT)
    sell(day, security=BOND | {"issuer": "ISSUER"})
    change(day, "2027-01-12", SettleDiscount(firm="ISSUER", year=2026, listing_fees=listing_fees))
    assert charges(day, MARCH, "ISSUER") == [("2026-03-26", "advance", 22_500)]
    january = date(2027, 1, 1), date(2027, 1, 31)
    assert charges(day, january, "ISSUER") == [("2027-01-12", "final-invoice", difference)]


@pytest.mark.parametrize(
    ("issuer", "agreed", "credit"),
    [("ISSUER", False, -22_500), ("ISSUER", True, 0), ("OTHER", False, 0)],
)
def test_a_discount_that_is_recorded_late_is_credited_at_the_end(day, issuer, agreed, credit):
    day.announce(security=BOND | {"issuer": issuer})
    if agreed:
        tariff = EDITIONS["2026"].tariffs["debt"]
        day.approved(Depart(authority="21.2", reason="agreed", tariff=tariff))
    change(day, "2026-04-01", GRANT)
    change(day, "2027-01-12", SETTLE)
    assert charges(day, YEARS, "ISSUER") == [
        ("2026-03-26", "auctioneer-fee", 75_000),
        ("2027-01-12", "final-invoice", credit),
    ]


@pytest.mark.parametrize(
    ("story", "expected"),
    [
        ((WAIVE, SETTLE), [("fee-waived", -22_500), ("final-invoice", 0)]),
        ((SETTLE, WAIVE), [("final-invoice", 30_000), ("fee-waived", -52_500)]),
    ],
)
def test_a_waived_fee_comes_to_nothing_with_its_final_invoice(day, story, expected):
    change(day, "2026-03-20", GRANT)
    day.announce(security=BOND | {"issuer": "ISSUER"})
    for moment, command in zip(("2027-01-12", "2027-02-01"), story, strict=True):
        change(day, moment, command)
    found = [charge[1:] for charge in charges(day, YEARS, "ISSUER")]
    assert found == [("advance", 22_500), *expected]


def test_an_operator_waives_the_fee_of_an_auction_that_expired(site):
    def waive():
        return site.call("operator", "POST", f"{AUCTION}/fee/waive", {"reason": "an outage"})

    site.open()
    assert waive().json()["code"] == "no-fee-to-waive"
    site.at("17:00")
    assert (waive().status_code, waive().json()["code"]) == (201, "no-fee-to-waive")
    [statement] = site.get("issuer", ROUTE)["items"]
    assert [charge["amount"] for charge in statement["charges"]] == [75_000, -75_000]


def access(basis, section="debt"):
    return GrantAccess(firm="N", section=section, basis=basis)


LEAVE = EndAccess(firm="N", section="debt")


@pytest.mark.parametrize(
    ("story", "expected"),
    [
        ({"2026-04-01": access("member")}, []),
        (
            {"2027-04-01": access("contract", "equity")},
            [("2027-04-01", "access-fee", 1_800_000), ("2028-01-01", "access-fee", 1_800_000)],
        ),
        (
            {"2026-04-01": access("contract"), "2026-12-31": access("member")},
            [("2026-04-01", "access-fee", 500_000), ("2026-12-31", "access-refund", -500_000)],
        ),
        (
            {
                "2028-04-01": access("contract"),
                "2028-05-02": LEAVE,
                "2028-06-01": access("contract"),
            },
            [("2028-04-01", "access-fee", 500_000)],
        ),
        (
            {"2027-04-01": access("member"), "2027-06-01": access("contract")},
            [("2028-01-01", "access-fee", 500_000)],
        ),
        (
            {"2026-04-01": access("contract"), "2026-05-04": LEAVE},
            [("2026-04-01", "access-fee", 500_000)],
        ),
    ],
    ids=["member", "yearly", "refund", "once a year", "member that year", "leaves"],
)
def test_the_access_fee(day, story, expected):
    change(day, "2026-03-20", RegisterFirm(code="N", name="New", keler_account="K-N"))
    change(day, "2026-03-20", AddUser(username="n", role="trader", firm="N"))
    for moment, command in story.items():
        change(day, moment, command)
    assert charges(day, YEARS, "N") == expected


def test_a_revoked_fine_is_credited_and_its_own_month_stays(day):
    hearing = change(day, "2026-03-20", OpenHearing(firm="ISSUER", facts="late papers"))
    change(day, "2026-03-23", RecordComment(id=hearing.id, comment="true"))
    fine = ImposeSanction(
        kind="fine", firm="ISSUER", reason="late", amount=100_000, hearing=hearing.id
    )
    imposed = change(day, "2026-03-24", fine)
    [march] = statements(day.store, *MARCH)
    change(day, "2026-04-02", RevokeSanction(id=imposed.id, reason="appeal"))
    assert march.charges[0].due == date(2026, 4, 1)
    assert statements(day.store, *MARCH) == [march]
    assert charges(day, YEARS, "ISSUER") == [
        ("2026-03-24", "fine", 100_000),
        ("2026-04-02", "fine-revoked", -100_000),
    ]


def test_an_imported_auction_is_left_out_unless_asked_for(store):
    imported = Scenario(store, "imported")
    sell(imported)
    assert statements(store, *MARCH) == []
    assert charges(imported, MARCH, "A", include_imported=True) == [
        ("2026-03-26", "trade-fees", 1_060)
    ]


def test_a_firm_sees_its_own_statement(site):
    def totals(user, query=""):
        return {s["firm"]: s["total"] for s in site.get(user, ROUTE + query)["items"]}

    trade(site)
    assert totals("auditor") == {"A": 70, "B": 70, "ISSUER": 75_000}
    assert totals("a") == totals("operator", "&firm=A") == {"A": 70}
    assert totals("issuer") == {"ISSUER": 75_000}
    assert totals("outsider") == {"C": 0}
    assert site.call("a", "GET", f"{ROUTE}&firm=B").status_code == 403
    assert site.call("operator", "GET", f"{ROUTE}&firm=NOBODY").json()["code"] == "unknown-firm"
    assert site.call("a", "GET", "/v1/statements?month=2026-13").status_code == 422
