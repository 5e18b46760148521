from pathlib import Path

import pytest
from lxml import etree

from domain.core.refusals import Refused
from licit.services.auction.settlement import as_xml, stored_instructions
from projections.auction.sese023 import NAMESPACE
from tests.reports.days import BARE_BOND, MARKUP, OLD_BOND, SHARE, change_firm, trade
from tests.scenario import BOND, Scenario
from tests.site import AUCTION

SETTLEMENT = f"{AUCTION}/settlement"
SCHEMA = Path(__file__).parents[3] / "shared/standards/sese.023.001.12.xsd"
LEI = "529900DEMO0000000A39"


@pytest.fixture
def venue(site):
    """B is an indirect participant, and settles through C."""
    for firm in ("MAIN", "A", "C"):
        change_firm(site, firm, keler_account=f"K-{firm}")
    change_firm(site, "B", name=MARKUP, keler_account=None, settles_through="C", lei=LEI)
    return site


def listed(site, user):
    return site.get(user, SETTLEMENT)["items"]


def message(site, user, instruction):
    answer = site.call(user, "GET", f"{SETTLEMENT}/{instruction['id']}")
    assert answer.headers["content-type"] == "application/xml", answer.text
    return etree.fromstring(answer.content)


def at(document, path):
    return document.findtext(f"SctiesSttlmTxInstr/{path}", namespaces={None: NAMESPACE})


def test_each_trade_has_two_sides_that_agree(venue):
    sides = [
        (i["movement"], i["party"]["keler_account"], i["account"], i["face_amount"], i["amount"])
        for i in listed(trade(venue), "operator")
    ]
    assert sides == [
        ("deliver", "K-MAIN", "MAIN-1", "600000", "601159"),
        ("receive", "K-A", "A-1", "600000", "601159"),
        ("deliver", "K-MAIN", "MAIN-1", "400000", "397773"),
        ("receive", "K-C", "B-1", "400000", "397773"),
    ]


def test_in_a_buy_back_the_dealer_delivers(venue):
    [own] = listed(trade(venue, side="buy"), "a")
    document = message(venue, "a", own)
    assert at(document, "SttlmTpAndAddtlParams/SctiesMvmntTp") == "DELI"
    assert at(document, "DlvrgSttlmPties/Pty1/SfkpgAcct/Id") == "K-A"
    assert at(document, "SttlmAmt/CdtDbtInd") == "CRDT"


def test_an_indirect_participants_message(venue):
    [own] = listed(trade(venue), "b")
    document = message(venue, "b", own)
    expected = {
        "SttlmTpAndAddtlParams/SctiesMvmntTp": "RECE",
        "SttlmTpAndAddtlParams/Pmt": "APMT",
        "TradDtls/TradDt/Dt/Dt": "2026-03-26",
        "TradDtls/SttlmDt/Dt/Dt": "2026-03-30",
        "TradDtls/DealPric/Val/Rate": "98.25",
        "FinInstrmId/ISIN": BOND["isin"],
        "QtyAndAcctDtls/SttlmQty/Qty/FaceAmt": "400000",
        "QtyAndAcctDtls/SfkpgAcct/Id": "K-C",
        "DlvrgSttlmPties/Pty1/SfkpgAcct/Id": "K-MAIN",
        "RcvgSttlmPties/Pty1/SfkpgAcct/Id": "K-C",
        "RcvgSttlmPties/Pty2/Id/NmAndAdr/Nm": MARKUP,
        "RcvgSttlmPties/Pty2/LEI": LEI,
        "SttlmAmt/Amt": "397773",
        "SttlmAmt/CdtDbtInd": "DBIT",
    }
    assert {path: at(document, path) for path in expected} == expected
    assert at(document, "TradDtls/SttlmInstrPrcgAddtlDtls").startswith("NOT FOR SETTLEMENT")


@pytest.mark.skipif(not SCHEMA.exists(), reason="the ISO 20022 schemas are not beside the checkout")
@pytest.mark.parametrize(
    "changes", [{}, {"side": "buy"}, {"security": SHARE}, {"quote": "yield"}], ids=str
)
def test_every_message_is_valid_against_the_schema(venue, changes):
    schema, instructions = etree.XMLSchema(file=SCHEMA), listed(trade(venue, **changes), "auditor")
    assert len({instruction["id"] for instruction in instructions}) == 4
    for instruction in instructions:
        schema.assertValid(message(venue, "auditor", instruction))


def test_a_firm_sees_only_its_own_side(venue):
    trade(venue)
    seen = {
        user: [instruction["party"]["firm"] for instruction in listed(venue, user)]
        for user in ("a", "b", "issuer", "main")
    }
    assert seen == {"a": ["A"], "b": ["B"], "issuer": ["MAIN", "MAIN"], "main": []}
    assert "MAIN-1" not in str(listed(venue, "a"))
    assert venue.call("outsider", "GET", SETTLEMENT).status_code == 403
    rivals, unknown = (
        venue.call("a", "GET", f"{SETTLEMENT}/{id}") for id in (listed(venue, "b")[0]["id"], "x")
    )
    assert (rivals.status_code, rivals.json()) == (404, unknown.json())


def test_a_main_dealer_that_was_shown_the_book_gets_the_auctioneers_side(venue):
    venue.open().bid("a", 100, "99")
    venue.at("11:00").post("operator", f"{AUCTION}/book/show")
    venue.match()
    assert [i["counterparty"]["firm"] for i in listed(venue, "main")] == ["A"]


def test_a_main_dealers_own_trade_has_both_sides(venue):
    venue.open().bid("main", 50, "99")
    venue.bid("a", 50, "98")
    venue.match()
    sides = [(i["side"], i["counterparty"]["firm"]) for i in listed(venue, "main")]
    assert sides == [("auctioneer", "MAIN"), ("dealer", "MAIN")]


def test_a_later_change_of_account_rewrites_nothing(venue):
    before = listed(trade(venue), "a")
    change_firm(venue.at("15:00"), "A", keler_account="K-NEW")
    assert listed(venue, "a") == before


def test_nothing_is_settled_before_the_match(venue):
    assert "has not traded" in venue.open().call("a", "GET", SETTLEMENT).json()["detail"]


def test_a_switch_is_not_sent_to_keler(venue):
    answer = trade(venue, switch=[OLD_BOND]).call("a", "GET", SETTLEMENT)
    assert (answer.status_code, answer.json()["rule"]) == (404, "15.1")


def test_without_accrued_interest_there_is_no_amount_and_no_message(venue):
    [own] = listed(trade(venue, security=BARE_BOND), "a")
    assert "accrued_interest" in own["faults"][0]["detail"] and own["amount"] is None
    answer = venue.call("a", "GET", f"{SETTLEMENT}/{own['id']}")
    assert (answer.status_code, answer.json()["faults"]) == (422, own["faults"])


def test_each_firm_without_a_keler_account_is_named(store):
    imported = Scenario(store, "imported").open()
    imported.bid("A", 100, "99")
    imported.match()
    _, dealers = stored_instructions(store, imported.auction)
    with pytest.raises(Refused, match=r"A had neither a KELER account.*\nMAIN had neither"):
        as_xml(dealers)


def test_a_number_beyond_the_schema_is_refused_and_not_rounded(venue):
    venue.open(security=BOND | {"face_value": "0.000001"}).bid("a", 7, "99")
    venue.match()
    [own] = listed(venue, "a")
    [fault] = venue.call("a", "GET", f"{SETTLEMENT}/{own['id']}").json()["faults"]
    assert (fault["field"], fault["detail"].split()[0]) == ("face_amount", "0.000007")
