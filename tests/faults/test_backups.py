"""Backups: whole, of one moment, and never restored unless they verify."""

import json
import shutil
from contextlib import closing
from hashlib import sha256
from random import Random

import pyotp
import pytest

from domain.auction.version import RULES_VERSION
from infrastructure.backup import contents
from infrastructure.backup.contents import contents_of
from infrastructure.errors import Damaged, InputError, StoreError, Unavailable
from infrastructure.store.codec import canonical, seal
from infrastructure.store.location import Location
from licit.services.audit.backups import back_up, restore
from ops.process import DemoServer
from tests.site import OFFERS, Site

LIVE = "DEMO-LIVE"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A demo venue with a bid, a key, a second factor and a lifeline in it, and its backup."""
    folder = tmp_path_factory.mktemp("original")
    with DemoServer(Location(folder / "store")) as server, server.client("alfa") as alfa:
        alfa.enter(LIVE, quantity=7, price="99", account="ALFA-OWN", key="seven")
        alfa.make_api_key("back office", scope="read")
        [password] = (login["password"] for login in server.logins() if login["username"] == "beta")
        with server.client("beta") as beta:
            beta.confirm_totp(pyotp.TOTP(beta.begin_totp(password).secret).now())
        with closing(alfa.follow_orders("DEMO", cancel_on_disconnect=True)) as stream:
            next(stream)
            back_up(server.location, folder / "backup")
    return folder


@pytest.fixture
def lines(original):
    return (original / "backup").read_bytes().splitlines()


def held(location):
    with location.open() as store:
        found = contents_of(store)
        return found.purpose, found.rows, [record.line for record in found.records]


def summed(lines):
    """With a checksum that is right, as a forger's would be."""
    body = b"".join(line + b"\n" for line in lines[:-1])
    return body + canonical({"sha256": sha256(body).hexdigest()}) + b"\n"


def where(location):
    return {"LICIT_DATA": str(location.folder), "LICIT_DATABASE": location.url or ""}


def test_a_backup_moves_a_running_auction_between_databases(original, location, licit, tmp_path):
    assert "signing key is not" in licit("restore", original / "backup", **where(location)).stdout
    restored = held(location)
    assert all(restored[1].values())
    assert (
        restored[1]["licit_long_codes"] == held(Location(original / "store"))[1]["licit_long_codes"]
    )
    assert "signing key is not" in licit("backup", "-o", "again", **where(location)).stdout
    restore(tmp_path / "again", Location(tmp_path / "third"))
    assert held(Location(tmp_path / "third")) == restored
    assert (tmp_path / "again").stat().st_mode & 0o077 == 0
    assert any(b'"what":"backup"' in line for line in held(location)[2])

    location.folder.mkdir(exist_ok=True)
    for name in ("signing-key.pem", "demo-logins.json"):
        shutil.copy(original / "store" / name, location.folder)
    with DemoServer(location) as server, server.client("alfa") as alfa:
        alfa.enter(LIVE, quantity=7, price="99", account="ALFA-OWN", key="seven")
        alfa.enter(LIVE, quantity=8, price="99", account="ALFA-OWN")
        assert [offer.quantity for offer in alfa.counteroffers(LIVE)] == [7, 8]


def test_what_is_committed_during_a_backup_is_left_out_whole(location, tmp_path):
    with Site(location) as site:
        site.open().bid("a", 1, "99")
        before = held(location)

        def bidding_meanwhile(records):
            for record in records:
                site.bid("a", 2, "99")
                yield record

        back_up(location, tmp_path / "backup", bidding_meanwhile)
        assert len(site.get("a", OFFERS)["items"]) > 2
    restore(tmp_path / "backup", Location(tmp_path / "copy"))
    assert held(Location(tmp_path / "copy"))[2] == before[2]


def test_a_backup_that_fails_leaves_the_earlier_one(original, tmp_path):
    def failing(records):
        yield next(records)
        raise Unavailable

    (tmp_path / "backup").write_text("earlier")
    with pytest.raises(Unavailable):
        back_up(Location(original / "store"), tmp_path / "backup", failing)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_store_that_has_lost_a_stream_is_not_backed_up_as_if_whole(original, tmp_path):
    restore(original / "backup", place := Location(tmp_path / "store"))
    with place.open() as store:
        store.change("DELETE FROM licit_events WHERE originator_id = ?", f"auction/{LIVE}")
    with pytest.raises(Damaged, match="the catalog has it"):
        back_up(place, tmp_path / "backup")


def test_only_an_empty_place_is_restored_into(original, location):
    restore(original / "backup", location)
    before = held(location)
    with pytest.raises(StoreError, match="already"):
        restore(original / "backup", location)
    assert held(location) == before


def test_an_interrupted_restore_leaves_nothing_and_can_be_repeated(original, location, monkeypatch):
    pages, calls = contents._pages, []

    def interrupted_in_the_real_place(records):
        calls.append(records)
        yield from pages(records)
        if len(calls) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(contents, "_pages", interrupted_in_the_real_place)
    with pytest.raises(KeyboardInterrupt):
        restore(original / "backup", location)
    _, rows, events = held(location)
    assert not events and not any(rows.values())
    assert restore(original / "backup", location).events == len(held(location)[2])


def refused(tmp_path, content, error=Damaged, match=None):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(error, match=match):
        restore(tmp_path / "file", Location(tmp_path / "store"))
    assert not (tmp_path / "store").exists()
    assert (tmp_path / "file").read_bytes() == content


def test_damaged_copies_are_refused(original, tmp_path):
    whole, random = (original / "backup").read_bytes(), Random(0)
    for at in [0, 30, len(whole) - 2, *random.sample(range(len(whole) - 1), 50)]:
        refused(tmp_path, whole[:at], (Damaged, InputError))
        flipped = whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]
        refused(tmp_path, flipped, (Damaged, InputError))


def test_a_copy_with_other_line_ends_is_as_good(original, lines, tmp_path):
    (tmp_path / "file").write_bytes(b"\xef\xbb\xbf" + b"\r\n".join(lines))
    assert restore(tmp_path / "file", Location(tmp_path / "store")).events == len(lines) - 3


def decided_otherwise(lines, rules):
    [at] = [n for n, line in enumerate(lines) if b'"key":"seven"' in line]
    event = json.loads(lines[at])["event"]
    event["data"]["quantity"], event["cause"]["rules"] = 8, rules
    return summed([*lines[:at], seal(canonical(event))[1], *lines[at + 1 :]])


@pytest.mark.parametrize("rules", range(1, RULES_VERSION + 1))
def test_a_forged_decision_is_refused_whichever_rules_it_claims(lines, tmp_path, rules):
    refused(tmp_path, decided_otherwise(lines, rules), match="deciding its command again")


def test_a_backup_without_its_seals_is_refused(lines, tmp_path):
    index = json.loads(lines[1])
    index["streams"] = [pair for pair in index["streams"] if not pair[0].startswith("seals/")]
    events = [line for line in lines[2:] if b'"stream":"seals/' not in line]
    refused(tmp_path, summed([lines[0], canonical(index), *events]), match="seal of the close")


@pytest.mark.parametrize(
    "change",
    [
        lambda index: index.pop("rows"),
        lambda index: index["rows"].update(licit_store=[["9", "real"]]),
        lambda index: index["rows"]["licit_passwords"].append(["short"]),
        lambda index: index["rows"]["licit_tokens"].extend(index["rows"]["licit_tokens"]),
        lambda index: index["streams"].pop(),
        lambda index: index["streams"].append(["auction/MORE", 1]),
        lambda index: index.update(streams=[[s, max(n - 1, 1)] for s, n in index["streams"]]),
    ],
)
def test_a_wrong_index_is_refused(lines, tmp_path, change):
    change(index := json.loads(lines[1]))
    refused(tmp_path, summed([lines[0], canonical(index), *lines[2:]]))


def test_a_restored_store_has_its_events_in_the_same_order(original, location):
    def log(place):
        with place.open() as store:
            return [(record.stream, record.version) for record in store.follow(0)[1]]

    restore(original / "backup", location)
    restored = log(location)
    assert restored == log(Location(original / "store"))[: len(restored)] != sorted(restored)


def test_events_that_do_not_make_each_streams_chain_are_refused(lines, tmp_path):
    first, second, *_ = [n for n, line in enumerate(lines) if b'"stream":"register"' in line]
    unchained = seal(canonical(json.loads(lines[second])["event"] | {"previous": "0" * 64}))[1]
    for changes, problem in (
        ({first: lines[second], second: lines[first]}, "event 1: is missing"),
        ({second: lines[first]}, "event 2: is missing"),
        ({second: unchained}, "does not follow"),
        ({second: b'{"event":{"stream":[]}}'}, "not those that it lists"),
        ({second: b"\xff"}, "not those that it lists"),
    ):
        changed = [changes.get(n, line) for n, line in enumerate(lines)]
        refused(tmp_path, summed(changed), match=problem)


def test_a_backup_from_a_newer_version_is_refused_untouched(lines, tmp_path):
    newer = [lines[0].replace(b".v2", b".v3"), *lines[1:]]
    refused(tmp_path, summed(newer), InputError, "newer version")


def test_a_store_from_a_newer_version_is_refused_untouched(original, location, licit, request):
    def stored():
        if not location.url:
            return {path.name: path.read_bytes() for path in location.folder.iterdir()}
        dump = request.getfixturevalue("postgres").run("pg_dump", location.url)
        return [line for line in dump.splitlines() if "restrict " not in line]

    restore(original / "backup", location)
    with location.open() as store:
        store.change("UPDATE licit_store SET format = format + 1")
    before = stored()
    for command in (
        ["serve", "--demo", "--port=0"],
        ["backup", "-o", "backup"],
        ["restore", original / "backup"],
        ["rebuild"],
    ):
        assert "newer version" in licit(*command, status=2, **where(location)).stderr
    assert stored() == before
