import socket
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from infrastructure.errors import Unavailable
from infrastructure.store.location import Location
from licit import BadReceipt, verify_receipt
from tests.scenario import at, form_fields
from tests.site import AUCTION, OFFERS, Site, eventually

BID = {"quantity": 10, "price": "99", "account": "A-1"}


def quantities(site, user="a"):
    return [item["quantity"] for item in site.get(user, OFFERS)["items"]]


def hold_commits(site, monkeypatch):
    """Returns an event that says the writer is at a commit, and one that lets it go on."""
    reached, release, commit = Event(), Event(), site.store.commit

    def held(*all):
        reached.set()
        release.wait(30)
        commit(*all)

    monkeypatch.setattr(site.store, "commit", held)
    return reached, release


def test_enter_amend_and_cancel(site):
    entered = site.open().bid("a", 10, "99.5")
    assert (entered.status_code, entered.json()["price"]) == (201, "99.50")
    offer = f"{OFFERS}/{entered.json()['id']}"
    assert site.must("a2", "PATCH", offer, {"quantity": 5})["receipt"]["action"] == "amend"
    assert quantities(site) == [5]
    site.must("a", "DELETE", offer)
    assert (quantities(site), site.get("a", offer)["status"]) == ([], "cancelled")


def test_a_refusal_is_a_problem_with_a_code_a_rule_and_a_receipt(site):
    answer = site.open().bid("a", 10, "99.001")
    problem = answer.json()
    assert (answer.status_code, answer.headers["content-type"]) == (422, "application/problem+json")
    assert (problem["code"], problem["rule"], problem["faults"][0]["field"]) == (
        "off-tick",
        "7.1.9",
        "price",
    )
    keys = [key["public_key"] for key in site.get(None, "/v1/keys")["items"]]
    assert verify_receipt(problem["receipt"], keys).codes == ["off-tick"]
    with pytest.raises(BadReceipt):
        verify_receipt(problem["receipt"] | {"outcome": "accepted"}, keys)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"account": "B-1"}, "unknown-account"),
        ({"price": 99.5}, "invalid-value"),
        ({"quantity": True}, "invalid-value"),
        ({"prize": "99"}, "invalid-value"),
        ({"account": "\ud800\0"}, "invalid-value"),
    ],
)
def test_a_bad_counteroffer_is_not_entered(site, change, code):
    assert site.open().call("a", "POST", OFFERS, BID | change).json()["code"] == code
    assert quantities(site) == []


def test_a_key_gives_the_first_answer_after_a_restart_and_after_the_end(site):
    site.announce()
    early = site.bid("a", 1, "99", key="early")
    first = site.at("10:00").bid("a", 10, "99", key="k")
    site.match()
    late = site.bid("a", 1, "99", key="late")
    site.restart()
    for answer, key, quantity in ((early, "early", 1), (first, "k", 10), (late, "late", 1)):
        again = site.bid("a2", quantity, "99", key=key)
        assert (again.status_code, again.content) == (answer.status_code, answer.content)
        assert site.bid("a", 11, "99", key=key).json()["code"] == "key-reused"
    assert quantities(site) == [10]


def test_a_write_needs_a_key(site):
    answer = site.open().http.post(OFFERS, json=BID, headers={"Authorization": "Bearer a"})
    assert answer.json()["detail"] == "Idempotency-Key: is missing"


def test_a_batch_is_all_or_nothing(site):
    old = site.open().bid("a", 1, "99").json()["id"]
    batch = {"cancel": [{"id": old}], "enter": [BID, BID | {"price": "99.001"}]}
    refused = site.call("a", "POST", f"{OFFERS}/batch", batch).json()
    assert [r["codes"] for r in refused["receipts"]] == [["batch-refused"]] * 2 + [["off-tick"]]
    twice = site.call("a", "POST", f"{OFFERS}/batch", {"cancel": [{"id": old}] * 2})
    assert (twice.json()["code"], quantities(site)) == ("unknown-counteroffer", [1])
    site.post("a", f"{OFFERS}/batch", batch | {"enter": [BID, BID]})
    assert quantities(site) == [10, 10]


def test_pages_skip_nothing_when_the_list_changes_between_them(site):
    site.open()
    ids = [site.bid("a", quantity, "99").json()["id"] for quantity in (1, 2, 3)]
    first = site.get("a", f"{OFFERS}?limit=2")
    site.must("a", "DELETE", f"{OFFERS}/{ids[0]}")
    second = site.get("a", first["next"])
    assert ([item["id"] for item in first["items"] + second["items"]], second["next"]) == (
        ids,
        None,
    )


def test_the_stamp_decides_however_late_the_commit_is(site, monkeypatch):
    site.open().at("10:59:59.999999")
    reached, release = hold_commits(site, monkeypatch)
    queue = site.venue.queue
    with ThreadPoolExecutor() as threads:
        first = threads.submit(site.bid, "a", 1, "99")
        reached.wait(30)
        in_time = threads.submit(site.bid, "a", 2, "99")
        eventually(lambda: len(queue._waiting) == 1)
        site.clock.time = at("11:00")
        late = threads.submit(site.bid, "a", 3, "99")
        eventually(lambda: len(queue._waiting) == 2)
        assert quantities(site) == [], "nothing shows before it is committed"
        release.set()
    assert [answer.result().status_code for answer in (first, in_time, late)] == [201, 201, 409]
    trail = site.get("auditor", f"{AUCTION}/audit")["items"]
    assert [(row["event"], row["at"]) for row in trail[-3:]] == [
        ("counteroffer.entered.v1", "2026-03-26T09:59:59.999999Z"),
        ("phase.changed.v1", "2026-03-26T10:00:00Z"),
        ("counteroffer.refused.v1", "2026-03-26T10:00:00Z"),
    ]


def test_phases_change_unprompted_and_across_a_restart(site):
    site.announce().post("main", "/v1/auctions", form_fields(auction="T-2"))
    site.post("operator", "/v1/auctions/T-2/form/accept")
    site.clock.time = at("10:00")
    eventually(lambda: site.get("a", AUCTION)["phase"] == "competitive")
    site.__exit__()
    site.clock.time = at("12:30")
    site.__enter__()
    assert [item["phase"] for item in site.get("a", "/v1/auctions")["items"]] == ["transaction"] * 2


def test_a_full_queue_answers_503_at_once(tmp_path, monkeypatch):
    with Site(Location(tmp_path), queue_depth=1) as site, ThreadPoolExecutor() as threads:
        reached, release = hold_commits(site.open(), monkeypatch)
        threads.submit(site.bid, "a", 1, "99")
        reached.wait(30)
        queued = threads.submit(site.bid, "a", 2, "99")
        eventually(lambda: site.venue.queue._waiting)
        assert site.bid("a", 3, "99").json()["code"] == "overloaded"
        release.set()
        queued.result()
        assert quantities(site) == [1, 2]


def test_while_storage_is_down_the_answer_is_503(site, monkeypatch):
    def down(*_):
        raise Unavailable

    site.open()
    monkeypatch.setattr(site.store, "commit", down)
    assert site.bid("a", 1, "99", key="k").status_code == 503
    monkeypatch.undo()
    assert site.bid("a", 1, "99", key="k").status_code == 201
    assert (quantities(site), site.get(None, "/readyz")["status"]) == ([1], "ready")


def test_the_rate_limit_is_each_firms_own(tmp_path):
    with Site(Location(tmp_path), requests_per_second=1) as site:
        site.venue._requests.now = lambda: 0
        answers = [site.call(user, "GET", "/v1/firms") for user in ["a"] * 5 + ["a2", "b"]]
        assert [answer.status_code for answer in answers] == [200] * 5 + [429, 200]
        assert answers[5].headers["retry-after"] == "1"


def test_a_large_body_is_refused_whether_or_not_it_says_its_size(site):
    headers = {
        "Authorization": "Bearer a",
        "Idempotency-Key": "k",
        "Content-Type": "application/json",
    }
    for content in (b" " * 1_000_001, iter([b" " * 600_000] * 2)):
        assert (
            site.http.post(OFFERS, content=content, headers=headers).json()["code"] == "too-large"
        )


def test_the_stream_resumes_with_no_gap_or_repeat(site):
    site.open().bid("a", 60, "99")
    site.bid("a", 1, "99.001")
    before = site.pushed("a")
    site.restart()
    site.match()
    whole = before + site.pushed("a", after=before[-1][0])
    assert whole == site.pushed("a")
    assert [(event, data.get("phase") or data.get("status")) for _, event, data in whole] == [
        ("phase", "announced"),
        ("phase", "competitive"),
        ("counteroffer", "open"),
        ("refusal", None),
        ("phase", "closed"),
        ("phase", "transaction"),
        ("counteroffer", "filled"),
        ("trade", None),
        ("phase", "ended"),
    ]
    assert (site.pushed("a", after=9), site.pushed("a", after=10)) == (204, 422)
    assert {event for _, event, _ in site.pushed("outsider")} == {"phase"}


def test_a_reader_that_reads_nothing_delays_nobody(site):
    site.open().venue._requests.per_second = 10**6
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect((site.http.base_url.host, site.http.base_url.port))
        stalled.sendall(
            f"GET {AUCTION}/events HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer a\r\n\r\n".encode()
        )
        for _ in range(10):
            site.post("a", f"{OFFERS}/batch", {"enter": [BID] * 1000})
        assert [number for number, _, _ in site.pushed("a2", after=10_000)] == [10_001, 10_002]


def test_a_server_whose_writer_has_crashed_stops(site, monkeypatch):
    monkeypatch.setattr(site.venue.queue, "_publish", None)
    site.thread.join(30)
    assert (site.thread.is_alive(), site.venue.crashed) == (False, True)
