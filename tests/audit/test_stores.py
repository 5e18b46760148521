import json

import pytest

from infrastructure.audit.checkpoints import CHECKPOINTS
from infrastructure.errors import Damaged
from licit.runtime import venue
from licit.services.audit.store_checks import check_store
from tests.site import AUCTION, Site, eventually


@pytest.fixture
def where(location, licit):
    options = ["--data", location.folder, *(["--database", location.url] if location.url else [])]
    licit("demo", *options)
    return options


def erase(location, pattern, after=0):
    with location.open() as store:
        store.change(
            "DELETE FROM licit_events WHERE originator_id LIKE ? AND originator_version > ?",
            pattern,
            after,
        )
        store.change("DELETE FROM licit_catalog")
        store.change("DELETE FROM licit_results")


def test_a_checkpoint_exposes_a_removed_auction(location, where, licit):
    licit("export", "checkpoint", "-o", "kept.json", *where)
    assert licit("verify", "--checkpoint", "kept.json", *where).stdout.startswith("YES")
    erase(location, "%auction/DEMO-1")
    assert "auction/DEMO-1, event 1: is missing" in licit("verify", *where, status=1).stdout
    assert "is missing" in licit("export", "checkpoint", "-o", "new.json", *where, status=1).stderr
    erase(location, "log/%")
    assert "kept elsewhere" in licit("verify", *where).stdout
    assert "is missing" in licit("verify", "--checkpoint", "kept.json", *where, status=1).stdout


def test_a_cut_tail_is_named(location, where, licit, tmp_path):
    licit("export", "checkpoint", "-o", "kept.json", *where)
    erase(location, "auction/DEMO-1", after=10)
    erase(location, "seals/%")
    assert "auction/DEMO-1, event 11: is missing" in licit("verify", *where, status=1).stdout
    kept = json.loads((tmp_path / "kept.json").read_text())
    del kept["heads"]["auction/DEMO-1"]
    (tmp_path / "kept.json").write_text(json.dumps(kept))
    assert "altered" in licit("verify", "--checkpoint", "kept.json", *where, status=1).stdout


def test_a_store_must_hold_a_refusal_that_has_a_receipt_even_after_the_end(site):
    site.open().bid("a", 100, "99")
    site.match()
    late = site.bid("a", 1, "99").json()["receipt"]
    assert site.get("a", f"{AUCTION}/receipts")["items"][-1] == late
    assert "matches its event" in check_store(site.store, (), [late]).notes[0]
    site.store.change("DELETE FROM licit_events WHERE originator_id = 'refusals/auction/T-1'")
    with pytest.raises(Damaged, match="is valid, but its counteroffer is missing"):
        check_store(site.store, (), [late])


def test_rebuilding_gives_the_same_read_model_and_writes_no_event(location, where, licit):
    def contents():
        with location.open() as store:
            return store.query("SELECT * FROM licit_catalog"), store.position()

    before = contents()
    with location.open() as store:
        store.change("UPDATE licit_catalog SET summary = '{}'")
    assert "licit rebuild" in licit("verify", *where, status=1).stdout
    assert "licit rebuild" in licit("list", *where, status=1).stderr
    for _ in range(2):
        licit("rebuild", *where)
        assert contents() == before
    with location.open() as store:
        store.change("DROP TABLE licit_catalog")
    licit("rebuild", *where)
    assert contents() == before


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM licit_catalog",
        "UPDATE licit_catalog SET day = '2020-01-01'",
        "UPDATE licit_catalog SET finished = 1",
        "UPDATE licit_catalog SET version = 0",
        "UPDATE licit_catalog SET version = 1, summary = '{}'",
        "INSERT INTO licit_catalog VALUES ('register', 1, 0, '2026-03-26', '{}')",
    ],
)
def test_a_catalog_that_would_mislead_an_export_is_found_but_stops_no_restore(site, damage):
    site.open().bid("a", 100, "99")
    check_store(site.store, ())
    site.store.change(damage)
    with pytest.raises(Damaged, match="licit rebuild"):
        check_store(site.store, ())
    check_store(site.store, (), with_read_models=False)


def test_an_auction_that_begins_during_a_check_is_no_damage(site, monkeypatch):
    def open_first():
        monkeypatch.undo()
        site.open()
        return site.store.versions()

    monkeypatch.setattr(site.store, "versions", open_first)
    check_store(site.store, ())


def test_a_server_takes_checkpoints_while_anything_changes(location, licit, monkeypatch):
    monkeypatch.setattr(venue, "CHECKPOINT_SECONDS", 0.01)
    with Site(location) as site:
        site.open().bid("a", 1, "99")
        last = lambda: site.store.last(CHECKPOINTS)  # noqa: E731
        eventually(lambda: last() and last().event.changed.get("auction/T-1", [0])[0] == 4)
        kept = site.get("auditor", "/v1/checkpoint")
        assert site.get("auditor", "/v1/checkpoint") == kept
        assert kept["heads"]["auction/T-1"] == [4, site.store.last("auction/T-1").hash]
        licit(
            "verify",
            "--data",
            location.folder,
            *(["--database", location.url] if location.url else []),
        )


@pytest.mark.parametrize(
    "export", ["export bundle X", "export checkpoint", "export orders X", "backup"]
)
def test_no_file_overwrites_the_store_or_its_key(licit, export):
    for file in ("licit-data/licit.sqlite", "licit-data/signing-key.pem"):
        assert "part of the store" in licit(*export.split(), "-o", file, status=2).stderr
