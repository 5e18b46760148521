import json

import pytest

from infrastructure.auth.keys import SigningKey
from infrastructure.store.location import Location
from tests.audit.forging import events_of, no, read_archive, resigned
from tests.market_day import NAME, busy_day, next_morning
from tests.site import MARKET, Site


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    location = Location(tmp_path_factory.mktemp("market"))
    with Site(location) as site:
        sent = busy_day(site)
        assert site.call("auditor", "GET", f"{MARKET}/bundle").json()["code"] == "not-ended"
        next_morning(site)
        path = location.folder / "day.zip"
        path.write_bytes(site.call("auditor", "GET", f"/v1/markets/{NAME}/bundle").content)
    return path, SigningKey.read(location.key_file), sent


def forged(market, tmp_path, events):
    path = tmp_path / "forged.zip"
    path.write_bytes(resigned(events, market[1]))
    return read_archive(path)


def test_the_download_is_the_export_and_verifies_with_its_receipts(market, licit, tmp_path):
    path, key, sent = market
    licit("export", "bundle", NAME, "--data", path.parent, "-o", "day.zip")
    assert (tmp_path / "day.zip").read_bytes() == path.read_bytes()
    held = [answer["receipt"] for answer in sent.values() if "receipt" in answer]
    (tmp_path / "held.json").write_text(json.dumps(held))
    said = licit("verify", "day.zip", "--key", key.public_key, "--receipt", "held.json").stdout
    assert said.count("matches its event") == len(held) > 10


def test_a_wrong_trade_is_caught_though_hashed_and_signed_again(market, tmp_path):
    events = events_of(read_archive(market[0]))
    trade = next(event for event in events if event["type"] == "market-trade.made.v1")
    trade["data"]["trade"]["price"] = "990"
    damage = no(forged(market, tmp_path, events), [market[1].public_key])
    assert damage.version == trade["version"]
    assert "gives other trade" in str(damage)


def test_only_its_receipt_shows_a_refusal_that_was_left_out(market, tmp_path):
    receipt = market[2]["off-tick"]["receipt"]
    events = [e for e in events_of(read_archive(market[0])) if e["data"].get("id") != receipt["id"]]
    damage = no(forged(market, tmp_path, events), receipts=[receipt])
    assert "its order is missing" in str(damage)


@pytest.mark.parametrize("name", ["trades.csv", "report.html"])
def test_an_edited_file_is_named(market, name):
    files = read_archive(market[0])
    assert str(
        no(files | {name: files[name].replace(b"1010", b"1011").replace(b"1,010", b"1")})
    ).startswith(name)
