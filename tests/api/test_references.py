"""A firm's own reference: who sees it, and what a retry may leave out."""

import csv
import io

import pytest

from infrastructure.store.executions import ExecutionTable
from infrastructure.store.location import Location
from licit import Client
from tests.api.routes import ROUTES, STREAMS, call
from tests.scenario import NAME
from tests.site import AUCTION, MARKET, OFFERS, Site, eventually

BID = {"quantity": 60, "price": "99", "account": "A-1"}
ORDER = {"side": "buy", "quantity": 10, "price": "900", "account": "A-1"}
QUOTE = {
    "buy": {"quantity": 10, "price": "900"},
    "sell": {"quantity": 10, "price": "1100"},
    "account": "MAIN-1",
}


@pytest.fixture(scope="module")
def traded(tmp_path_factory):
    """A has been filled in a public auction and in the market, each time after an amendment."""
    with Site(Location(tmp_path_factory.mktemp("references"))) as site:
        site.open(book="public").open_market()
        with Client(site.url, token="a") as a:
            site.offer = a.enter(NAME, **BID, reference="secret bid").id
            a.amend(NAME, site.offer, price="99.5")
            order = a.enter_order("NAP", **ORDER, reference="secret order")
            a.amend_order("NAP", order.id, price="1000")
        site.call("a", "POST", OFFERS, BID | {"price": "99.00001", "reference": "secret slip"})
        site.bid("b", 70, "98")
        site.order("b", "sell", 4, "1000", reference="of B")
        site.match()
        yield site


def references(site, user, path):
    return [item["reference"] for item in site.get(user, path)["items"]]


def test_its_firm_and_staff_see_it_on_the_order_and_its_fills(traded):
    for path in (OFFERS, f"{AUCTION}/trades"):
        assert references(traded, "a2", path) == ["secret bid"]
        assert references(traded, "auditor", path) == ["secret bid", None]
        assert references(traded, "issuer", path) == [None, None]
    for path in (f"{MARKET}/orders", f"{MARKET}/trades"):
        assert references(traded, "a2", path) == ["secret order"]
    assert references(traded, "auditor", f"{MARKET}/trades") == ["secret order", "of B"]
    told = traded.pushed("a") + traded.pushed("a", path=f"{MARKET}/events")
    assert {(event, data["reference"]) for _, event, data in told if event != "phase"} == {
        ("counteroffer", "secret bid"),
        ("refusal", "secret slip"),
        ("trade", "secret bid"),
        ("order", "secret order"),
        ("trade", "secret order"),
    }
    table = ExecutionTable(traded.store)
    eventually(lambda: table.count("A") == 2)
    assert [each.reference for _, each in table.read("A", 0, 2)] == ["secret order", "secret bid"]


@pytest.mark.parametrize("user", ["issuer", "main", "b"])
def test_nobody_else_gets_it(traded, user):
    routes = (r for r in ROUTES if r.startswith("GET") and not r.endswith(STREAMS))
    texts = [call(traded, user, route, traded.offer).text for route in routes]
    texts.append(traded.call(user, "GET", f"{OFFERS}?include_gone=true").text)
    for path in (f"{AUCTION}/events", f"{MARKET}/events", f"{MARKET}/feed"):
        texts.append(str(traded.pushed(user, path=path)))
    assert any("99.5" in text for text in texts)
    assert [text for text in texts if "secret " in text] == []


def test_it_is_the_last_column_of_the_order_records(traded):
    answer = traded.call("auditor", "GET", "/v1/exports/orders?from=2026-03-26&to=2026-03-26")
    rows = list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))))
    assert list(rows[0])[-1] == "reference"
    assert sorted((row["reference"], row["event"]) for row in rows if row["firm"] == "A") == [
        *(("secret bid", event) for event in ("FILL", "NEWO", "REME")),
        *(("secret order", event) for event in ("NEWO", "PARF", "REME")),
        ("secret slip", "REMO"),
    ]


def test_a_retry_may_leave_it_out_but_not_change_it(site):
    site.open().open_market()
    for number, (user, path, body) in enumerate(
        [
            ("a", OFFERS, lambda named: BID | named),
            ("a", f"{OFFERS}/batch", lambda named: {"enter": [BID, BID | named]}),
            ("a", f"{MARKET}/orders", lambda named: ORDER | named),
            ("a", f"{MARKET}/orders/batch", lambda named: {"actions": [{"enter": ORDER | named}]}),
            ("main", f"{MARKET}/quotes", lambda named: QUOTE | named),
        ]
    ):
        key = f"retried-{number}"
        first = site.must(user, "POST", path, body({"reference": "x" * 64}), key=key)
        assert site.must(user, "POST", path, body({}), key=key) == first
        for other in ({"reference": "y"}, {"account": "other"}):
            assert site.call(user, "POST", path, body(other), key).json()["code"] == "key-reused"
        for bad in ("", " ", "x" * 65, "a\nb", 7):
            refused = site.call(user, "POST", path, body({"reference": bad}))
            assert (refused.status_code, "reference" in refused.text) == (422, True)
    assert references(site, "main", f"{MARKET}/orders") == ["x" * 64] * 2
