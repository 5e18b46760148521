"""What one caller can make the server do, and that others get their turn."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from threading import Event, current_thread

import pytest

from domain.auction import bidding
from domain.auction.bidding import EnterCounteroffer
from domain.core.mifid import Mifid
from domain.core.refusals import MOST_FAULTS
from infrastructure import kinds
from infrastructure.engine.writer import Submission, Writer
from infrastructure.errors import Overloaded
from infrastructure.store.view_store import ViewStore
from licit.runtime import logins
from licit.runtime.bounded_executor import CALLER, BoundedExecutor
from licit.server.turns import BEGUN_AT_ONCE, Paced
from tests.scenario import STREAM, Scenario, at, form_fields, trader
from tests.site import AUCTION, OFFERS

BID = {"quantity": 1, "price": "99", "account": "A-1"}
BATCH = f"{OFFERS}/batch"


def nested(depth):
    return [nested(depth - 1)] if depth else 0


@pytest.mark.parametrize(
    ("user", "path", "body", "told"),
    [
        ("a", "/v1/auctions", {"periods": [{}] * 240_000}, "body: may hold at most 35000 values"),
        ("a", "/v1/auctions", {"periods": [{}] * 1001}, "periods: should have at most 1000 items"),
        ("a", BATCH, {"enter": [0] * 10_001}, "enter: should have at most 10000 items"),
        (None, "/v1/sessions", dict.fromkeys(range(5001), 0), "body: may have at most 5000 keys"),
        (None, "/v1/sessions", {"x" * 201: 0}, "keys of at most 200 characters"),
        (None, "/v1/sessions", nested(21), "nested at most 20 deep"),
    ],
    ids=range(6),
)
def test_a_body_past_a_bound_is_refused_before_its_fields_are_looked_at(
    site, user, path, body, told
):
    answer = site.call(user, "POST", path, body)
    [fault] = answer.json()["faults"]
    assert (answer.status_code, told in answer.json()["detail"]) == (422, True), fault


def test_an_answer_has_only_so_many_faults(site):
    answer = site.open().call("a", "POST", BATCH, {"enter": [{"x": 0}] * 1000})
    assert len(answer.json()["faults"]) == MOST_FAULTS


def test_the_largest_real_bodies_go_through(site):
    dealers = [f"D{number}" for number in range(9_998)]
    site.post("main", "/v1/auctions", form_fields(auction="T-2", dealers=["A", "B", *dealers]))
    mifid = {"capacity": "DEAL", "decision_by": "algorithm", "decision_code": 70}
    mifid |= {"execution_by": "person", "liquidity_provision": False, "reduces_risk": False}
    made = site.open().post("a", BATCH, {"enter": [BID | {"mifid": mifid}] * 1000})["items"]
    whole = BID | {"mifid": dict.fromkeys(Mifid.model_fields) | mifid, "confirmed": True}
    more = site.post("a", BATCH, {"enter": [whole] * 1000})["items"]
    batch = {
        "cancel": [{"id": item["id"]} for item in made],
        "amend": [whole | {"id": item["id"]} for item in more],
        "enter": [whole | {"in_exchange": None, "reference": None}] * 1000,
    }
    assert len(site.post("a", BATCH, batch)["items"]) == 3000


def test_the_allowance_counts_a_batchs_actions(site):
    site.open().venue._requests.now = lambda: 10**9
    bad = {"cancel": [{"id": "x"}] * 1000, "amend": [{"id": "x"}] * 1000}
    before = site.venue.views.unfinished(kinds.AUCTION)[STREAM].version
    with ThreadPoolExecutor(6) as threads:
        answers = list(threads.map(lambda _: site.call("a", "POST", BATCH, bad), range(6)))
    assert sorted(answer.status_code for answer in answers) == [404] * 2 + [429] * 4
    assert site.venue.views.unfinished(kinds.AUCTION)[STREAM].version == before + 4000
    assert {len(a.json()["receipts"]) for a in answers if a.status_code == 404} == {1000}
    assert site.get("a", f"{AUCTION}/receipts?after=3999")["items"][0]["action"] == "amend"
    assert [site.bid(user, 1, "99").status_code for user in ("a2", "b")] == [201, 201]


def test_a_batch_beyond_the_whole_burst_is_taken_once_and_paid_off(site):
    allowance, now = site.open().venue._requests, [10**9]
    allowance.per_second, allowance.burst, allowance.now = 1, 5, lambda: now[0]
    site.post("a", BATCH, {"enter": [BID] * 20})
    assert site.bid("a", 1, "99").headers["retry-after"] == "16"
    now[0] += 16
    assert site.bid("a", 1, "99").status_code == 201


def test_a_firm_may_have_only_so_many_standing_bids(site, monkeypatch):
    monkeypatch.setattr(bidding, "MOST_STANDING", 3)
    first, *_ = site.open().post("a", BATCH, {"enter": [BID] * 2})["items"]
    assert site.call("a", "POST", BATCH, {"enter": [BID] * 2}).json()["code"] == "too-many"
    site.post("a", BATCH, {"cancel": [{"id": first["id"]}], "enter": [BID] * 2})
    assert site.bid("a", 1, "99").json()["code"] == "too-many"
    assert site.bid("b", 1, "99").status_code == 201


def test_a_firms_costly_commands_do_not_fill_the_writers_turn(store, monkeypatch):
    day = Scenario(store).enrol("A", "B").open()
    batch = [
        Submission(
            STREAM, EnterCounteroffer(**BID | {"account": f"{f}-1"}), trader(f), str(n), at("10:00")
        )
        for n, f in enumerate("AAAAB")
    ]
    answers = Writer(day.store, cpu_time=count(0, 0.2).__next__).process(batch, at("10:00"))
    assert [type(answer) for answer in answers] == [list, list, Overloaded, Overloaded, list]
    assert sum("dealer" in vars(event) for event in day.events()) == 3


def test_a_finished_auction_is_not_loaded_where_others_wait(site, monkeypatch):
    first = site.open().bid("a", 100, "99", key="first").json()
    site.match()
    site.restart()
    threads, load = set(), ViewStore.load

    def watched(views, stream):
        if stream == STREAM:
            threads.add(current_thread().name.partition("_")[0])
        return load(views, stream)

    monkeypatch.setattr(ViewStore, "load", watched)
    assert site.bid("a", 100, "99", key="first").json() == first
    assert site.bid("a", 100, "99").json()["code"] == "auction-ended"
    assert threads == {"reading"}


def test_callers_take_turns_in_a_lane():
    lane, go, done = BoundedExecutor("test", threads=1, depth=3), Event(), []

    async def story():
        CALLER.set("greedy")
        jobs = [lane.submit(go.wait), *(lane.submit(done.append, n) for n in range(3))]
        with pytest.raises(Overloaded):
            lane.submit(done.append, "one too many")
        jobs[2].cancel()
        CALLER.set("modest")
        jobs.append(lane.submit(done.append, "modest"))
        go.set()
        await asyncio.wait(map(asyncio.wrap_future, jobs))

    asyncio.run(story())
    lane.shutdown()
    assert (done, lane._waiting, lane._running) == (["modest", 0, 2], {}, {})


def test_a_user_has_only_so_many_tokens(site, monkeypatch):
    monkeypatch.setattr(logins, "MOST_API_KEYS", 2)
    monkeypatch.setattr(logins, "MOST_SESSIONS", 1)
    made = site.post("a", "/v1/api-keys", {"name": "program"}, key="k")
    assert site.call("a", "POST", "/v1/api-keys", {"name": "more"}).json()["code"] == "too-many"
    assert site.post("a", "/v1/api-keys", {"name": "program"}, key="k") == made

    login = {"username": "a", "password": "a long enough password"}
    site.venue.logins.credentials.set_password(*login.values())
    old = site.post(None, "/v1/sessions", login)["token"]
    new = site.at("2026-03-20 09:01").post(None, "/v1/sessions", login)["token"]
    assert [site.call(t, "GET", "/v1/firms").status_code for t in (old, new)] == [401, 200]


def test_pages_of_receipts_add_up_to_all_of_them(site):
    given = [
        item["receipt"] for item in site.open().post("a", BATCH, {"enter": [BID] * 5})["items"]
    ]
    site.bid("b", 100, "99")
    site.match()
    site.bid("b", 1, "99")
    given += (site.bid("a", 1, "99").json()["receipt"] for _ in range(2))
    pages, link = [], f"{AUCTION}/receipts?limit=2"
    while link:
        page = site.get("a", link)
        pages, link = [*pages, page["items"]], page["next"]
    assert pages == [given[n : n + 2] for n in range(0, 7, 2)]


def test_a_flood_of_small_requests_lets_anothers_begin():
    begun = []

    async def app(scope, receive, send):
        begun.append(CALLER.get())

    async def ask(paced, caller):
        CALLER.set(caller)
        await paced({"type": "http", "path": "/"}, None, None)

    async def story():
        paced = Paced(app)
        await asyncio.gather(*(ask(paced, caller) for caller in ["flood"] * 100 + ["other"]))

    asyncio.run(story())
    assert (len(begun), begun.index("other")) == (101, BEGUN_AT_ONCE)
