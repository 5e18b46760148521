"""What the first release stored, every later one must open. These files are never made again."""

import json
import lzma
from itertools import count
from pathlib import Path

import pytest

import licit as package
from infrastructure.engine.filer import file_the_finished
from infrastructure.store.location import Location
from infrastructure.store.snapshots import unfiled
from infrastructure.store.store import Store
from infrastructure.store.tables import has_tables
from infrastructure.store.view_store import ViewStore
from licit.services.audit.read_models import check_views
from ops.process import DemoServer
from tests.scenario import BOND, at
from tests.site import AUCTION, Site

KEPT = Path(__file__).parents[1] / "data" / "format-1"
KEY = ("--key", KEPT / "public-key.txt")
RECEIPTS = ("--receipt", KEPT / "receipts.jsonl")


def unpacked(name, path):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(lzma.decompress((KEPT / f"{name}.xz").read_bytes()))
    return path


def test_bundles_receipts_and_proofs_verify(licit):
    assert (
        licit("verify", KEPT / "auction.zip", *KEY, *RECEIPTS).stdout.count("matches its event")
        == 3
    )
    assert licit("verify", KEPT / "market-day.zip", *KEY).stdout.startswith("YES")
    keys = (KEPT / "public-key.txt").read_text().split()
    assert package.verify_proof((KEPT / "proof.json").read_text(), keys).leaf["dealer"] == "ALFA"


@pytest.mark.parametrize("name", ["simulated-auctions", "simulated-markets"])
def test_a_store_of_many_kinds_of_event_verifies(licit, tmp_path, name):
    unpacked(f"{name}.sqlite", tmp_path / "licit-data" / "licit.sqlite")
    assert licit("verify").stdout.startswith("YES")


def test_a_store_verifies_exports_and_is_served(licit, tmp_path):
    folder = unpacked("demo.sqlite", tmp_path / "licit-data" / "licit.sqlite").parent
    licit("verify", *KEY, *RECEIPTS, "--checkpoint", KEPT / "checkpoint.json")
    assert json.loads(licit("replay", "DEMO-1", "--format", "json").stdout)["accepted"] == 500_000
    assert "INCOMPLETE" not in licit("export", "orders", "DEMO-1", "-o", "orders.csv").stdout
    with DemoServer(Location(folder)) as server, server.client("alfa") as alfa:
        # 140,000 were left at 99.31, where it had 50,000 of 160,000.
        assert [(t.quantity, str(t.price)) for t in alfa.trades("DEMO-LIVE")] == [
            (43_750, "99.3100")
        ]
        key = alfa.make_api_key("back office", scope="read")
        with package.Client(server.url, token=key.token) as reader:
            assert [factor.on for factor in reader.second_factors()] == [False]
            with pytest.raises(package.Refused, match="can only read"):
                reader.post("limits", {"firm": "ALFA"})
        with server.client("operator") as operator:
            operator.record_security(**BOND)
            draft = operator.draft("DEMO-1", name="DEMO-2", date="2030-03-26")
            operator.post("auctions", draft | {"keler_confirmed": True})
            assert operator.auction("DEMO-2").terms["security"]["name"] == BOND["name"]
    assert licit("verify").stdout.startswith("YES")


def test_looking_at_a_store_leaves_it_in_its_format(licit, tmp_path):
    folder = unpacked("demo.sqlite", tmp_path / "licit-data" / "licit.sqlite").parent
    for command in (["verify"], ["replay", "DEMO-1"], ["backup", "-o", "backup.jsonl"]):
        licit(*command)
    with Location(folder).open() as store:
        assert (store.query("SELECT format FROM licit_store"), has_tables(store)) == ([(1,)], False)


@pytest.mark.parametrize("commits", [0, 3, 8, 20])
def test_a_migration_that_is_cut_off_goes_on_at_the_next_start(tmp_path, monkeypatch, commits):
    def dying(store, *statement):
        if next(done) == commits:
            raise KeyboardInterrupt
        return change(store, *statement)

    unpacked("simulated-markets.sqlite", tmp_path / "licit.sqlite")
    change, done = Store.change, count()
    monkeypatch.setattr(Store, "change", dying)
    with Location(tmp_path).open() as store, pytest.raises(KeyboardInterrupt):
        file_the_finished(ViewStore(store))
    with Location(tmp_path).open() as store:
        assert unfiled(store)
        check_views(store)
        file_the_finished(ViewStore(store))
        assert unfiled(store) == []
        check_views(store)


def test_a_backup_restores_into_either_database(licit, location, tmp_path):
    where = ["--data", location.folder, *(["--database", location.url] if location.url else [])]
    licit("restore", unpacked("backup.jsonl", tmp_path / "backup.jsonl"), *where)
    assert licit(
        "verify", *KEY, "--checkpoint", KEPT / "checkpoint.json", *where
    ).stdout.startswith("YES")


def test_a_store_with_values_that_entry_would_refuse_opens_verifies_and_restores(
    licit, location, tmp_path
):
    """The first release took a time that is 1989 in UTC, and prose of one control character."""
    spoiled = unpacked("../spoiled-by-format-1.sqlite", tmp_path / "licit-data" / "licit.sqlite")
    licit("backup", "-o", "backup.jsonl")
    assert b"1989-12-31T23:00:00Z" in (tmp_path / "backup.jsonl").read_bytes()
    where = ["--data", location.folder, *(["--database", location.url] if location.url else [])]
    licit("restore", "backup.jsonl", *where)
    for place in ([], where):
        assert licit("verify", *place).stdout.startswith("YES")
    with Site(Location(tmp_path / "other")) as site:
        site.location, site.clock.time = Location(spoiled.parent), at("11:40")
        site.restart()
        site.match()
        assert len(site.get("auditor", f"{AUCTION}/trades")["items"]) == 2
