import json
import zipfile
from hashlib import sha256

import pytest

from infrastructure.errors import InputError
from infrastructure.store.location import Location
from licit.services import receipts
from tests.audit.forging import events_of, no, read_archive, rechained, resigned, with_lines
from tests.site import AUCTION


def test_the_same_auction_gives_the_same_bytes_and_verifies_with_no_store(licit, tmp_path):
    licit("demo", "--data", "d")
    for seed in "012":
        licit("export", "bundle", "DEMO-1", "--data", "d", "-o", f"{seed}.zip", PYTHONHASHSEED=seed)
    assert len({(tmp_path / f"{seed}.zip").read_bytes() for seed in "012"}) == 1
    [key] = json.loads(licit("keys", "--data", "d", "--format", "json").stdout)["keys"]
    (tmp_path / "d").rename(tmp_path / "gone")
    unchecked = licit("verify", "0.zip").stdout
    assert "signer was not checked" in unchecked
    assert key["id"] in unchecked
    assert "not checked" not in licit("verify", "0.zip", "--key", key["public_key"]).stdout
    assert "another key" in licit("verify", "0.zip", "--key", "ab" * 32, status=1).stdout
    assert "no public key" in licit("verify", "0.zip", "--key", "abc", status=2).stderr


@pytest.mark.parametrize(
    ("change", "first_bad"),
    [
        (lambda lines: [*lines[:4], lines[4].replace(b"40000", b"41000"), *lines[5:]], 5),
        (lambda lines: lines[:6] + lines[7:], 7),
        (lambda lines: [*lines[:4], lines[5], lines[4], *lines[6:]], 5),
        (lambda lines: [*lines[:9], lines[4], *lines[9:]], 10),
        (lambda lines: lines[:12], 13),
        (lambda lines: [], 1),
    ],
    ids=["edited", "dropped", "reordered", "added", "cut tail", "emptied"],
)
def test_a_changed_event_is_named(files, change, first_bad):
    assert no(with_lines(files, change(files["events.jsonl"].splitlines()))).version == first_bad


def test_cutting_the_seals_with_the_tail_does_not_help(files):
    cut = with_lines(files, files["events.jsonl"].splitlines()[:12]) | {"seals.jsonl": b""}
    assert "event 13: is missing" in str(no(cut))


def test_a_consistent_forgery_without_the_key_breaks_a_seal(files):
    events = [e for e in events_of(files) if e["type"] != "counteroffer.refused.v1"]
    assert "not what was sealed" in str(no(with_lines(files, rechained(events))))


@pytest.mark.parametrize("name", ["trades.csv", "report.html"])
def test_an_edited_file_is_named_with_its_line(files, name):
    edited = files[name].replace(b"99.8500", b"99.8600")
    line = files[name][: files[name].index(b"99.8500")].count(b"\n") + 1
    assert str(no(files | {name: edited})) == f"{name}: line {line} is not what the events give"


def test_a_file_that_ends_early_or_goes_on_is_named_with_its_line(files):
    lines = files["trades.csv"].splitlines(keepends=True)
    for changed, line in ((lines[:2], 3), ([*lines, b"x"], len(lines) + 1)):
        assert f"line {line} is not" in str(no(files | {"trades.csv": b"".join(changed)}))


def test_each_file_is_needed_and_no_other_is_let_in(files):
    for name in files:
        assert name in str(no({other: data for other, data in files.items() if other != name}))
    assert "does not belong" in str(no(files | {"note.txt": b""}))


def test_any_changed_byte_of_the_manifest_or_the_seals_is_a_no(files):
    for name in ("manifest.json", "seals.jsonl"):
        for index in range(0, len(files[name]), 23):
            data = bytearray(files[name])
            data[index] ^= 0x40
            assert no(files | {name: bytes(data)})


def wrong_allocation(files):
    events = events_of(files)
    [made] = (event for event in events if event["type"] == "trades.made.v1")
    made["data"]["trades"][0]["quantity"] -= 1
    made["data"]["trades"][1]["quantity"] += 1
    return events, made["version"]


def test_a_wrong_allocation_is_found_though_the_real_key_signed_it(demo, files, licit, tmp_path):
    (tmp_path / "sound.zip").write_bytes(resigned(events_of(files), demo[1]))
    licit("verify", "sound.zip", "--key", demo[1].public_key)
    events, version = wrong_allocation(files)
    (tmp_path / "forged.zip").write_bytes(resigned(events, demo[1]))
    verdict = json.loads(licit("verify", "forged.zip", "--format", "json", status=1).stdout)
    assert (verdict["cause"], verdict["event"]) == ("damaged", version)
    assert "other trades" in verdict["problem"]


def test_claiming_older_rules_excuses_no_difference(demo, files, tmp_path):
    events, version = wrong_allocation(files)
    for event in events:
        event["cause"] = event["cause"] and event["cause"] | {"rules": 1}
    (tmp_path / "old.zip").write_bytes(resigned(events, demo[1]))
    found = no(read_archive(tmp_path / "old.zip"))
    assert (found.version, "other trades" in str(found)) == (version, True)


def test_a_receipt_without_its_event_is_found(demo, files):
    left_out = demo[1].signed(receipts.FORMAT, {"auction": "DEMO-1", "outcome": "accepted"})
    assert "is missing" in str(no(files, (), [left_out]))


def test_receipts_are_held_against_the_events(site, licit, tmp_path):
    site.open().bid("a", 60, "99")
    beaten = site.bid("b", 5, "90.001").json()
    site.match()
    late = site.bid("b", 5, "90").json()
    (tmp_path / "b.zip").write_bytes(site.call("auditor", "GET", f"{AUCTION}/bundle").content)
    own = site.get("a", f"{AUCTION}/receipts")
    (tmp_path / "r.json").write_text("\n".join(map(json.dumps, [own, beaten, late])))
    said = licit("verify", "b.zip", "--receipt", "r.json").stdout
    assert (said.count("matches its event"), said.count("after the end")) == (2, 1)

    files = read_archive(tmp_path / "b.zip")
    assert "altered" in str(no(files, (), [own["items"][0] | {"quantity": 61}]))
    events = [e for e in events_of(files) if e["type"] != "counteroffer.refused.v1"]
    (tmp_path / "forged.zip").write_bytes(resigned(events, site.venue.key))
    licit("verify", "forged.zip")
    assert "is missing" in licit("verify", "forged.zip", "--receipt", "r.json", status=1).stdout


def test_a_damaged_or_oversized_archive_is_refused(demo, licit, tmp_path):
    whole = demo[0].read_bytes()
    for name, data in {
        "cut": whole[:-40],
        "flipped": whole.replace(b"ALFA", b"ALFB", 1),
        "text": b"x",
    }.items():
        (tmp_path / name).write_bytes(data)
        assert "damaged" in licit("verify", name, status=2).stderr
    with zipfile.ZipFile(tmp_path / "bomb", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("events.jsonl", bytes(30_000_000))
    assert "too large" in licit("verify", "bomb", status=2).stderr
    assert "No such file" in licit("verify", "absent.zip", status=2).stderr


def write_archive(file, files):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)


def test_an_archive_that_is_no_bundle_is_bad_input_and_not_a_no(files, tmp_path):
    with (tmp_path / "folder.zip").open("wb") as file:
        write_archive(file, {f"demo/{name}": data for name, data in files.items()})
    with pytest.raises(InputError, match="is no bundle"):
        read_archive(tmp_path / "folder.zip")


def test_a_bundle_may_be_zipped_again(files, licit, tmp_path):
    with (tmp_path / "again.zip").open("wb") as file:
        write_archive(file, dict(reversed(files.items())))
    assert licit("verify", "again.zip").stdout.startswith("YES")


def test_names_stay_text_and_the_export_is_recorded(licit, tmp_path, request):
    (tmp_path / "b.csv").write_text("dealer,quantity,price\n=1+1,5,99\n<b>,5,98\n")
    licit("run", request.config.rootpath / "samples/form.toml", "b.csv")
    licit("export", "bundle", "MINTA-2031A", "-o", "b.zip")
    files = read_archive(tmp_path / "b.zip")
    assert b",'=1+1," in files["trades.csv"]
    assert b"<b>" not in files["report.html"]
    assert b"&lt;b&gt;" in files["report.html"]
    with Location(tmp_path / "licit-data").open() as store:
        recorded = store.last("log/exports")
    assert recorded.event.sha256 == sha256((tmp_path / "b.zip").read_bytes()).hexdigest()
    licit("verify", "b.zip")


def test_an_unfinished_auction_has_no_bundle(site, licit, tmp_path):
    site.open()
    assert site.call("auditor", "GET", f"{AUCTION}/bundle").json()["code"] == "not-ended"
    licit("export", "bundle", "T-1", "--data", site.location.folder, "-o", "b.zip", status=2)
    assert not (tmp_path / "b.zip").exists()
