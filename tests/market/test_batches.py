"""Batches of orders on a running server, as a dealer, a careless dealer and a rival send them."""

from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from itertools import count
from time import sleep

import pytest

from domain.market.batch import MOST_ACTIONS
from domain.market.orders import CancelOrder
from infrastructure.errors import Unavailable
from infrastructure.store.location import Location
from licit import BadReceipt, Refused
from licit.runtime import under_way
from licit.services.audit.store_checks import check_store
from ops.process import DemoServer
from tests.api.test_servers import role
from tests.exports.files import rows
from tests.exports.test_market import BOTH_DAYS
from tests.market.test_api import BUY, TODAY
from tests.market.trading import replayed
from tests.site import MARKET, Site, eventually

BATCH = f"{MARKET}/orders/batch"
UNKNOWN = {"cancel": {"id": "x"}}


def buy(quantity=1, price="990", **terms):
    return {"enter": BUY | {"quantity": quantity, "price": price} | terms}


def codes(receipts):
    return [" ".join(receipt.codes) for receipt in receipts]


def test_each_action_sees_those_before_it_and_has_its_own_outcome(site, alfa):
    own = alfa.enter_order("NAP", quantity=5, price="980", **BUY).id
    rivals = site.order("b", "sell", 10, "1000").json()["id"]
    receipts = alfa.batch_orders(
        "NAP",
        [
            {"amend": {"id": own, "price": "1000"}},
            {"cancel": {"id": own}},
            buy(6, "1000", condition="fok"),
            {"cancel": {"id": rivals}},
            {"amend": {"id": rivals, "quantity": 1}},
            buy(7, "1000"),
        ],
        key="mine",
    )
    unknown = "unknown-order"
    assert codes(receipts) == ["", unknown, "cannot-fill", unknown, unknown, ""]
    assert {(r.idempotency_key, r.at) for r in receipts} == {("mine", receipts[0].at)}
    assert receipts[4].price is None
    assert [(o.id, o.filled) for o in alfa.orders("NAP")] == [(receipts[-1].id, 5)]
    [item] = site.post("b", BATCH, {"actions": [UNKNOWN]}, key="mine")["items"]
    assert [fault["code"] for fault in item["faults"]] == [unknown]
    check_store(site.store, ())


def test_readers_and_the_regulator_find_what_single_requests_would_leave(tmp_path):
    def story(name, send):
        ids = (f"{number:024x}" for number in count())
        with Site(Location(tmp_path / name), new_id=ids.__next__) as site:
            site.at("10:00").open_market().order("b", "sell", 3, "1000")
            id = site.order("a", "buy", 9, "980").json()["id"]
            amend = {"amend": {"id": id, "quantity": 4}}
            send(site, [buy(2, "1000"), amend, buy(1, "990.001"), {"cancel": {"id": id}}, UNKNOWN])
            executions = site.venue.executions.table
            eventually(lambda: executions.count("A"))
            return (
                list(rows(site.store, **BOTH_DAYS)),
                site.get("a", "/v1/ratios?month=2026-03"),
                site.pushed("a", path=f"{MARKET}/events"),
                site.get("b", f"{MARKET}/tape"),
                executions.read("A", 0, 1),
            )

    def one_by_one(site, actions):
        for [(name, fields)] in map(dict.items, actions):
            method = {"enter": "POST", "amend": "PATCH", "cancel": "DELETE"}[name]
            id = f"/{fields.pop('id')}" if "id" in fields else ""
            site.call("a", method, f"{MARKET}/orders{id}", fields)

    together = story("batch", lambda site, actions: site.post("a", BATCH, {"actions": actions}))
    assert all(together)
    assert together == story("single", lambda site, actions: one_by_one(site, deepcopy(actions)))


def test_a_retry_gets_the_same_answer_and_another_body_is_refused(site, alfa):
    site.order("b", "sell", 1, "990")
    actions = [buy(2), UNKNOWN, buy(3)]
    first = alfa.batch_orders(TODAY, actions, key="k")
    alfa.enter_order(TODAY, **actions[0]["enter"], key="single")
    for other in (actions[:2], [*actions, UNKNOWN], [*actions[:2], buy(4)], actions[::-1]):
        with pytest.raises(Refused, match="key-reused"):
            alfa.batch_orders(TODAY, other, key="k")
    with pytest.raises(Refused, match="key-reused"):
        alfa.enter_order(TODAY, **actions[0]["enter"], key="k")
    with pytest.raises(Refused, match="key-reused"):
        alfa.batch_orders(TODAY, actions[:1], key="single")
    assert len(alfa.orders(TODAY)) == 3

    late = site.at("23:00").post("a", BATCH, {"actions": actions}, key="late")
    assert [item["receipt"]["outcome"] for item in late["items"]] == ["refused"] * 3
    site.restart()
    assert site.post("a", BATCH, {"actions": actions}, key="late") == late
    again = site.post("a", BATCH, {"actions": actions}, key="k")["items"]
    assert [item["receipt"] for item in again] == [receipt.model_dump() for receipt in first]


@pytest.mark.parametrize("stored", [False, True])
def test_after_a_failed_commit_it_is_there_once(site, alfa, monkeypatch, stored):
    commit = site.store.commit

    def fail_once(*what):
        monkeypatch.undo()
        if stored:
            commit(*what)
        raise Unavailable

    monkeypatch.setattr(site.store, "commit", fail_once)
    receipts = alfa.batch_orders("NAP", [buy(1), buy(2)])
    assert [order.id for order in alfa.orders("NAP")] == [receipt.id for receipt in receipts]


def test_a_bug_in_one_action_leaves_none_of_them(site, alfa, monkeypatch):
    monkeypatch.setattr(CancelOrder, "decide", None)
    assert site.call("a", "POST", BATCH, {"actions": [buy(), UNKNOWN]}).status_code == 500
    site.order("b", "sell", 1, "990")
    assert (alfa.orders("NAP"), alfa.depth("NAP").sells[0].quantity) == ([], 1)


def test_one_malformed_action_is_named_and_none_is_decided(site, alfa):
    for actions, told in [
        ([], "body: a batch needs something"),
        ([buy(), {}], "actions.1: should have exactly one of"),
        ([buy() | UNKNOWN], "actions.0: should have exactly one of"),
        ([buy(), {"cancel": "x"}], "actions.1.cancel: should be a valid dictionary"),
        ([buy(), buy(price=99.5)], "actions.1.enter.price: should be a decimal number as text"),
        ([buy() | {"cut_short": False}], "actions.0.cut_short: is not a known field"),
        ([buy()] * (MOST_ACTIONS + 1), "actions: Tuple should have at most 100 items"),
    ]:
        with pytest.raises(Refused, match=told):
            alfa.batch_orders("NAP", actions)
    assert alfa.orders("NAP") == []


def test_each_action_counts_towards_the_rate(site, alfa):
    allowance = site.venue._requests
    allowance.per_second, allowance.burst, allowance.now = 1, 150, lambda: 10**9
    full = {"actions": [UNKNOWN] * MOST_ACTIONS}
    assert [site.call(user, "POST", BATCH, full).status_code for user in "aab"] == [201, 429, 201]


def test_after_a_thousand_events_only_cancellations_go_on(site, alfa):
    site.venue.writer._cpu_time = lambda: 0
    own = alfa.enter_order("NAP", quantity=1, price="980", **BUY).id
    site.order("b", "sell", 3000 * 1500, "1000", peak=1500)
    actions = [buy(600 * 1500, "1000")] * 3 + [{"amend": {"id": own}}, {"cancel": {"id": own}}]
    receipts = alfa.batch_orders("NAP", actions, key="k")
    assert codes(receipts) == ["", "", "batch-cut-short", "batch-cut-short", ""]
    assert len(list(alfa.items("markets/NAP/tape"))) == 1200
    assert alfa.batch_orders("NAP", actions, key="k") == receipts


def test_work_that_leaves_no_events_cuts_it_short_too(site, alfa):
    site.venue.writer._cpu_time = count(0, 0.2).__next__
    receipts = alfa.batch_orders("NAP", [buy(condition="fok")] * 3)
    assert codes(receipts) == ["cannot-fill", "cannot-fill", "batch-cut-short"]


def test_a_firms_burst_of_batches_does_not_fill_a_commit(site, alfa, monkeypatch):
    commit, sizes = site.store.commit, []

    def slow(records, entries):
        sizes.append(sum(bool(record.cause) for record in records))
        sleep(0.2)  # The whole burst arrives meanwhile.
        return commit(records, entries)

    monkeypatch.setattr(site.store, "commit", slow)
    body = {"actions": [UNKNOWN] * MOST_ACTIONS}
    with ThreadPoolExecutor(10) as threads:
        answers = threads.map(lambda n: site.call("a", "POST", BATCH, body, f"k{n}"), range(10))
        assert [answer.status_code for answer in answers] == [201] * 10
    assert MOST_ACTIONS < max(sizes) <= under_way.MOST_ACTIONS
    assert sum(sizes) == 10 * MOST_ACTIONS


def test_a_retry_is_read_back_in_one_piece(site, alfa, monkeypatch):
    body, read, reads = {"actions": [buy(condition="ioc")] * 50}, site.store.read, []
    first = site.post("a", BATCH, body, key="k")
    monkeypatch.setattr(site.store, "read", lambda *span: reads.append(span) or read(*span))
    assert (site.post("a", BATCH, body, key="k"), len(reads)) == (first, 1)


def test_the_client_asks_for_a_list(alfa):
    with pytest.raises(TypeError, match="a list of actions"):
        alfa.batch_orders("NAP", buy())


def test_the_client_believes_no_receipts_in_another_order(alfa):
    send = alfa._connection.send

    def reversing(method, path, body, *more, **options):
        return send(method, path, body and {"actions": body["actions"][::-1]}, *more, **options)

    alfa._connection.send = reversing
    for actions in ([buy(1), buy(2)], [buy(1, "990.001"), UNKNOWN]):
        with pytest.raises(BadReceipt):
            alfa.batch_orders("NAP", actions)


def test_a_follower_relays_it_and_answers_its_retry_after_the_writer_is_killed(postgres, tmp_path):
    location = Location(tmp_path / "store", postgres.new_database())
    with DemoServer(location) as first, DemoServer(location) as second:
        eventually(lambda: (role(first), role(second)) == ("writer", "follower"))
        dealer = second.client("alfa", patience=90)
        actions = [buy(account="ALFA-OWN"), UNKNOWN, buy(2, account="ALFA-OWN")]
        receipts = dealer.batch_orders("DEMO", actions, key="k")
        assert codes(receipts) == ["", "unknown-order", ""]
        with pytest.raises(Refused, match="key-reused"):
            dealer.batch_orders("DEMO", actions[:2], key="k")
        first.process.kill()
        assert dealer.batch_orders("DEMO", actions, key="k") == receipts
    with location.open() as store:
        replayed(store)
