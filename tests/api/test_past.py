"""A server gives the same answers from its tables as from its memory."""

import pytest

from infrastructure.store import view_store
from infrastructure.store.snapshots import snapshot_version
from licit.services.audit.store_checks import check_store
from tests.scenario import STREAM
from tests.site import AUCTION, MARKET, OFFERS, Site, eventually

DAY = "market/NAP-2026-03-26"
LISTS = (
    *(f"{MARKET}/{path}" for path in ("orders?", "orders?include_gone=true&", "trades?", "tape?")),
    *(f"{OFFERS}?", f"{OFFERS}?include_gone=true&"),
)
FEEDS = f"{AUCTION}/events", f"{MARKET}/events", f"{MARKET}/feed"


@pytest.fixture
def site(location, monkeypatch):
    monkeypatch.setattr("projections.core.past.PAGE", 2)
    with Site(location) as running:
        running.open().open_market()
        yield running


def trade(site):
    """Returns the addresses of the orders and counteroffers."""
    paths = []
    for n in range(4):
        resting = site.order("a", "sell", 10, "1000", key=f"sell-{n}").json()["id"]
        filled = site.order("b", "buy", 4 + 6 * (n % 2), "1000").json()["id"]
        offer = site.bid("a", 10 + n, "99", key=f"bid-{n}").json()["id"]
        site.bid("b", 5, "98")
        site.order("a", "buy", 1, "999.5")
        paths += f"{MARKET}/orders/{resting}", f"{MARKET}/orders/{filled}", f"{OFFERS}/{offer}"
        if n % 2:
            site.must("a", "DELETE", paths[-1])
    return paths


def pages(site, user, path):
    found, address = [], f"{path}limit=3"
    while address:
        answer = site.call(user, "GET", address)
        found.append(answer.text.replace(site.url, ""))
        address = answer.json().get("next")
    return found


def everything(site, paths):
    seen = {}
    for user in ("a", "b", "auditor"):
        seen |= {(user, path): pages(site, user, path) for path in (*LISTS, f"{AUCTION}/receipts?")}
        seen |= {(user, path): site.call(user, "GET", path).text for path in paths}
        seen |= {(user, path, n): site.pushed(user, n, path) for path in FEEDS for n in (0, 1)}
    seen["order"] = site.order("a", "sell", 10, "1000", key="sell-0").text
    seen["bid"] = site.bid("a", 10, "99", key="bid-0").text
    return seen


def file_all(site, monkeypatch):
    monkeypatch.setattr(view_store, "EVENTS_A_FILING", 1)
    monkeypatch.setattr("projections.core.trading_view.TradingView.weight", 0)
    site.at("10:00")
    versions = site.store.versions()
    eventually(lambda: all(snapshot_version(site.store, s) == versions[s] for s in (STREAM, DAY)))


def test_lists_feeds_and_retries_are_the_same_once_filed_and_after_a_restart(site, monkeypatch):
    paths = trade(site)
    from_memory = everything(site, paths)
    assert len(from_memory["auditor", f"{MARKET}/trades?"]) > 2
    assert "cancelled" in from_memory["a", paths[-1]]
    assert "no such counteroffer" in from_memory["b", paths[-1]]
    file_all(site, monkeypatch)
    assert everything(site, paths) == from_memory
    site.restart()
    assert everything(site, paths) == from_memory
    check_store(site.store, ())


def test_a_page_can_begin_in_a_table_and_end_in_memory(site, monkeypatch):
    first = [site.order("a", "buy", 1, "990", condition="ioc").json()["id"] for _ in range(3)]
    with monkeypatch.context() as often:
        file_all(site, often)
    last = site.order("a", "buy", 1, "990", condition="ioc").json()["id"]
    listed = site.get("a", f"{MARKET}/orders?include_gone=true")["items"]
    assert [order["id"] for order in listed] == [*first, last]
    told = [
        data["id"] for _, event, data in site.pushed("a", 0, f"{MARKET}/events") if event == "order"
    ]
    assert told == [id for id in (*first, last) for _ in ("entered", "dropped")]


def test_a_finished_day_is_read_without_its_events(site, monkeypatch):
    trade(site)
    site.at("18:00")
    end = site.store.last(DAY).version
    eventually(lambda: snapshot_version(site.store, DAY) == end)
    before = [pages(site, "a", path) for path in LISTS], site.get("a", f"{MARKET}/depth")
    site.store.change(
        "DELETE FROM licit_events WHERE originator_id = ? AND originator_version < ?", DAY, end
    )
    site.restart()
    assert ([pages(site, "a", path) for path in LISTS], site.get("a", f"{MARKET}/depth")) == before
