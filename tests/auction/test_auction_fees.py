"""Section 18, as an auction charges it."""

import pytest

from domain.auction.announced import Withdraw
from domain.auction.approvals import Depart
from domain.auction.decision import RecordOrder
from domain.core.streams import REGISTER
from domain.participants.discounts import GrantDiscount
from tests.scenario import AUCTIONEER, BOND, EDITION_2022, SHARE, codes


def charged(story):
    fee = story.auction.fee
    return [trade.fee for trade in story.auction.trades], fee and (fee.full, fee.payable)


def sell_three_billion(story, **terms):
    """The trades are worth 90,000, 17,910,000 and 2,682,000,000 forints."""
    story.open(quantity=300_000, **terms)
    for firm, quantity in (("A", 10), ("B", 1_990), ("C", 298_000)):
        story.bid(firm, quantity, "90")
    story.match()
    return charged(story)


@pytest.mark.parametrize(
    ("terms", "dealers", "auctioneer"),
    [
        ({}, [70, 1_791, 3_000], (120_000, 120_000)),
        ({"edition": "2023"}, [50, 179, 2_000], (108_000, 108_000)),
        (EDITION_2022 | {"edition": "2011"}, [None] * 3, None),
        ({"akk": True}, [0, 0, 0], (120_000, 120_000)),
        ({"akk": True, "edition": "2023"}, [0, 0, 0], (108_000, 108_000)),
        ({"akk": True} | EDITION_2022, [50, 179, 2_000], (108_000, 108_000)),
    ],
)
def test_debt_fees_by_edition_and_akks_exemption(day, terms, dealers, auctioneer):
    assert sell_three_billion(day, **terms) == (dealers, auctioneer)


@pytest.mark.parametrize(("edition", "floor", "cap"), [("2026", 110, 70_000), ("2023", 70, 45_000)])
def test_equity_fees_by_edition(day, edition, floor, cap):
    day.open(security=SHARE, edition=edition, quantity=500_000)
    for firm, quantity in (("A", 1), ("B", 1_001), ("C", 498_998)):
        day.bid(firm, quantity, "10000")
    day.match()
    assert charged(day) == ([floor, 1_502, cap], (500_000, 500_000))  # 1,501.5 goes up


def test_the_main_dealer_pays_for_its_own_counteroffer_and_the_auctioneer_does_not(day):
    day.open().bid("MAIN", 50, "99")
    day.bid("ISSUER", 50, "99")
    day.match()
    assert charged(day)[0] == [70, 0]


@pytest.mark.parametrize(
    ("terms", "year", "payable"),
    [
        ({"issuance": True, "keler_confirmed": True}, 2026, 36_000),
        ({"side": "buy", "security": BOND | {"issuer": "ISSUER"}}, 2026, 36_000),
        ({"security": BOND | {"issuer": "ANOTHER"}}, 2026, 120_000),
        ({"security": BOND | {"issuer": "ISSUER"}}, 2025, 120_000),
    ],
)
def test_an_issuer_pays_an_advance_of_30_percent_on_its_own_debt(day, terms, year, payable):
    day.enrol("ISSUER").must(GrantDiscount(firm="ISSUER", year=year), stream=REGISTER)
    assert sell_three_billion(day, **terms)[1] == (120_000, payable)


def test_the_discount_comes_after_the_floor(day):
    day.enrol("ISSUER").must(GrantDiscount(firm="ISSUER", year=2026), stream=REGISTER)
    day.announce(security=BOND | {"issuer": "ISSUER"})
    day.at("09:00").must(Withdraw(reason="markets are poor"), AUCTIONEER)
    assert charged(day) == ([], (75_000, 22_500))


def test_fees_in_forints_need_the_exchange_rate(day):
    day.open(security=BOND | {"currency": "EUR", "face_value": 1_000}, quantity=10_000)
    day.bid("A", 9_989, "99.55")
    day.bid("B", 11, "99.55")
    day.at("12:00").sign(10_000)
    day.countersign()
    assert codes(day.send(RecordOrder())) == ["exchange-rate"]
    day.must(RecordOrder(exchange_rate="400"))
    # B's 10,950.50 euros are 4,380,200 forints, and the face value sold is 4 billion.
    assert charged(day) == ([3_000, 438], (160_000, 160_000))
    assert str(day.auction.trades[1].amount) == "11081.75"


def test_other_fees_take_an_agreement(day):
    def agree(authority, least):
        flat = {"rate": "0", "least": least, "most": 10}
        return Depart(
            authority=authority, reason="a pilot", tariff={"dealer": flat, "auctioneer": flat}
        )

    day.open().bid("A", 100, "99")
    assert (
        codes(day.send(agree("17.2", 10))) == codes(day.send(agree("21.2", 11))) == ["other-fees"]
    )
    day.approved(agree("21.2", 10))
    day.match()
    assert charged(day) == ([10], (10, 10))
