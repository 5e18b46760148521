"""Identifiers that were taken before their checks were as strict as they are."""

import json

import pytest
from lxml import etree

from domain.core.messages import SYSTEM
from domain.core.stored import stored
from domain.core.streams import REGISTER
from domain.participants.firms import ChangeFirm
from infrastructure.engine.ledger import Ledger
from infrastructure.store.location import Location
from tests.exports.files import document, exported, rows, valid
from tests.site import AUCTION, Site, lei

BAD_LEI = "DEMO00ALFA000000005O"
CONCAT = "HU19800413JANOSKISS#"


def keep(site, firm, subject, **fields):
    code = json.dumps({"scheme": "NIDN", "branch": "HU", "valid_from": "2026-01-01"} | fields)
    site.store.change(
        "INSERT INTO licit_long_codes VALUES (?, ?, '2026-01-01', ?)", firm, subject, code
    )


def traded(site, **fields):
    keep(site, "A", "trader a", trader="a", **fields)
    site.open().bid("a", 100, "99")
    site.match()


@pytest.mark.parametrize(("id", "scheme"), [("HU1", "CONCAT"), ("HU12-34", "NIDN")])
def test_an_invalid_national_id_is_listed_and_named_but_not_written(site, id, scheme):
    traded(site, national_id=id, scheme=scheme)
    [listed] = site.get("a", "/v1/long-codes?firm=A")["items"]
    assert (listed["national_id"], listed["scheme"]) == (id, scheme)
    for kind in ("orders", "transactions"):
        done, content = exported(site.store, kind, "xml")
        assert "a valid long code of A's trader a, whose uploaded one is invalid" in done.missing
        assert id not in valid(content).xpath("//text()")


@pytest.mark.parametrize(
    ("id", "reported"), [(CONCAT, [CONCAT, "CONCAT"]), ("ZZINVENTED-3", ["ZZINVENTED3", "NIDN"])]
)
def test_an_id_that_leaves_no_doubt_is_reported_rightly(site, id, reported):
    traded(site, national_id=id)
    report = document(site.store, "transactions", firms=("A",))
    assert report.xpath("//ExctgPrsn//Othr//*[not(*)]/text()") == reported


def test_sending_an_old_concat_code_again_waits_for_nobody(site):
    keep(site, "A", "trader a", trader="a", national_id=CONCAT)
    code = {"trader": "a", "national_id": CONCAT, "valid_from": "2026-01-01"}
    assert site.post("a", "/v1/long-codes", {"firm": "A", "codes": [code]}) == {"count": 1}


def test_an_invalid_lei_spoils_no_file_and_can_be_corrected(tmp_path):
    site, firm = Site(Location(tmp_path)), {"code": "A", "name": "A", "keler_account": "K-A"}
    with site.location.open() as store:
        store.become_writer()
        ledger = Ledger(store, store.origin)
        ledger.execute(
            REGISTER, stored(ChangeFirm, firm | {"lei": BAD_LEI}), SYSTEM, site.clock.now()
        )
        ledger.commit()
    with site:
        keep(site, "B", "short code 10", short_code=10, lei=BAD_LEI)
        site.post("operator", "/v1/accounts", {"firm": "B", "id": "B-2", "kind": "client"})
        bid = {"quantity": 10, "price": "99", "account": "B-2", "mifid": {"client": 10}}
        site.open().post("b", f"{AUCTION}/counteroffers", bid)
        site.bid("a", 10, "99")
        site.bid("b", 80, "99")
        site.match()
        assert site.get("a", "/v1/firms")["items"][0]["lei"] == BAD_LEI
        assert site.get("b", "/v1/long-codes?firm=B")["items"][0]["lei"] == BAD_LEI
        for kind in ("transactions", "settlement", "orders"):
            done, content = exported(site.store, kind, "xml")
            assert "a valid LEI of A, whose registered one is invalid" in done.missing
            root = etree.fromstring(content)
            for message in root if kind == "settlement" else [root]:
                valid(etree.tostring(message))
        assert (
            "a valid long code of B's short code 10, whose uploaded one is invalid" in done.missing
        )

        change = "/v1/firms/change"
        assert site.call("operator", "POST", change, firm | {"lei": BAD_LEI}).status_code == 422
        site.at("15:00").post("operator", change, firm | {"lei": lei("NEW")})
        assert [r["firm_lei"] for r in rows(site.store, "transactions", firms=("A",))] == [
            lei("NEW")
        ]
