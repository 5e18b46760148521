import pytest

import licit
from domain.audit import merkle
from licit.client.signatures import _root
from tests.site import AUCTION

# The test vectors of RFC 6962's reference implementation.
LEAVES = [
    bytes.fromhex(leaf)
    for leaf in (
        "",
        "00",
        "10",
        "2021",
        "3031",
        "40414243",
        "5051525354555657",
        "606162636465666768696a6b6c6d6e6f",
    )
]
ROOTS = {
    0: "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855",
    1: "6e340b9cffb37a989ca544e6bb780a2c78901d3fb33738768511a30617afa01d",
    8: "5dc9da79a70659a9ad559cb701ded9a2ab9d823aad2f4960cfe370eff4604328",
}


def test_the_tree_is_that_of_rfc_6962():
    assert {count: merkle.root(LEAVES[:count]).hex() for count in ROOTS} == ROOTS
    for count in range(1, 9):
        for index, leaf in enumerate(leaves := LEAVES[:count]):
            path = merkle.path(leaves, index)
            assert _root(merkle.root([leaf]), index, count, path) == merkle.root(leaves)


def test_a_dealers_receipts_are_found_without_reading_a_rivals_bid(site):
    first = site.open().bid("a", 60, "99").json()["receipt"]
    site.bid("b", 70, "98")
    offers = [{"quantity": n, "price": "99", "account": "A-1"} for n in range(1, 502)]
    batch = site.post("a", f"{AUCTION}/counteroffers/batch", {"enter": offers})["items"]
    site.store.change(
        "UPDATE licit_events SET state = '' WHERE CAST(state AS TEXT) LIKE ?", '%"dealer":"B"%'
    )
    found = site.get("a", f"{AUCTION}/receipts?limit=600")["items"]
    assert found == [first, *(item["receipt"] for item in batch)]


def test_a_dealer_proves_its_counteroffers_were_in_the_matched_book(site):
    own = site.open().bid("a", 60, "99").json()["id"]
    excluded = site.bid("a", 5, "98").json()["id"]
    site.bid("b", 70, "98")
    assert site.call("a", "GET", f"{AUCTION}/proofs").status_code == 404
    site.at("11:30").post("issuer", f"{AUCTION}/book/exclude", {"id": excluded, "reason": "no"})
    site.match()
    keys = [site.venue.key.public_key]
    proofs = [licit.verify_proof(p, keys) for p in site.get("a", f"{AUCTION}/proofs")["items"]]
    assert [(p.seal["moment"], [o["id"] for o in p.leaf["counteroffers"]]) for p in proofs] == [
        ("close", [own, excluded]),
        ("end", [own]),
    ]
    with licit.Client(site.url, token="a") as dealer, licit.Client(site.url, token="main") as idle:
        assert dealer.proof("T-1") == proofs[1]
        assert (idle.proof("T-1").leaf["counteroffers"], proofs[1].seal["leaves"]) == ([], 3)
    assert site.call("outsider", "GET", f"{AUCTION}/proofs").status_code == 404

    sound = proofs[1].model_dump()
    for change in (
        {"leaf": proofs[0].leaf},
        {"index": 1},
        {"path": []},
        {"seal": sound["seal"] | {"at": ""}},
    ):
        with pytest.raises(licit.BadReceipt):
            licit.verify_proof(sound | change, keys)


def test_old_seals_verify_after_the_key_is_rotated(site, licit, tmp_path):
    site.open().bid("a", 60, "99")
    old, data = site.at("11:30").venue.key, ("--data", site.location.folder)
    assert "another process" in licit("keys", "--rotate", *data, status=2).stderr
    site.__exit__()
    (tmp_path / "keys").write_text(licit("keys", "--rotate", *data).stdout)
    site.__enter__().match()
    signers = [p["seal"]["key_id"] for p in site.get("a", f"{AUCTION}/proofs")["items"]]
    assert signers == [old.id, site.venue.key.id]
    assert old.id != site.venue.key.id
    licit("export", "bundle", "T-1", "-o", "b.zip", *data)
    licit("verify", "b.zip", "--key", site.venue.key.public_key)
    licit("verify", "--key", "keys", *data)
    assert "also signs" in licit("verify", "--key", old.public_key, *data, status=1).stdout
