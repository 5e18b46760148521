"""The trading routes do without FastAPI, and still answer as its routes do."""

import json

import pytest
from fastapi import FastAPI

from licit import api
from licit.server.turns import Paced
from tests.api.routes import ORDER, ROUTES, call
from tests.site import AUCTION, MARKET, OFFERS

TRADING = [f"{m} {r.path}" for router in api.TRADING for r in router.routes for m in r.methods]
USUAL = {"Authorization": "Bearer a", "Idempotency-Key": "k", "Content-Type": "application/json"}


def send(site, path, content, changes):
    headers = {name: value for name, value in (USUAL | changes).items() if value is not None}
    return site.http.post(path, content=content, headers=headers)


def test_fastapi_describes_them_and_serves_none(site, monkeypatch):
    offer = site.open().open_market().bid("a", 5, "99").json()["id"]
    described = site.http.get("/openapi.json").json()["paths"]
    monkeypatch.setattr(FastAPI, "__call__", None)
    for route in TRADING:
        method, path = route.split()
        assert "Idempotency-Key" in [
            p["name"] for p in described[path][method.lower()]["parameters"]
        ]
        assert call(site, None, route, offer).status_code == 401
        assert "receipt" in call(site, min(ROUTES[route][0]), route, offer).text, route
    assert site.http.get("/v1/keys").status_code == 500


@pytest.mark.parametrize(
    ("thin", "ordinary"),
    [(OFFERS, f"{AUCTION}/faults"), (f"{MARKET}/orders", f"{MARKET}/deals/end")],
)
def test_of_several_faults_the_same_one_is_told_as_on_other_routes(site, thin, ordinary):
    stranger, text = {"Authorization": "Basic a"}, {"Content-Type": "text/json"}
    no_key, bad_key = {"Idempotency-Key": None}, {"Idempotency-Key": "k" * 201}
    lenient = {"Authorization": "bearer  a", "Content-Type": "Application/X+JSON; charset=utf-8"}
    for query, content, changes, told in [
        ("?x=1", "{", stranger, "422 body: JSON decode error"),
        ("?x=1", b"\xff{}", stranger, "400 There was an error parsing"),
        ("", "{", stranger | text, "401 send a valid"),
        ("", "[]", {"Authorization": None, "Cookie": "licit_session=a"}, "401 send a valid"),
        ("?x=1", "{", stranger | text, "422 x: is not a parameter"),
        ("", "{", text | no_key, "415 send the body as JSON"),
        ("", "", text | no_key, "422 Idempotency-Key: is missing; body: is missing"),
        ("", "[]", bad_key, "422 Idempotency-Key: String should match"),
        ("?_=1", "[]".encode("utf-16"), lenient, "422 body: should be a valid dictionary"),
    ]:
        answer, other = (send(site, path + query, content, changes) for path in (thin, ordinary))
        assert f"{answer.status_code} {answer.json()['detail']}".startswith(told)
        assert answer.json() == other.json()


def test_faults_come_by_path_key_and_body_and_only_within_the_rate(site):
    allowance = site.venue._requests
    allowance.per_second, allowance.burst, allowance.now = 1, 1, lambda: 10**9
    wrong = ("/v1/markets/-/orders", json.dumps(ORDER | {"side": 1}), {"Idempotency-Key": None})
    faults = send(site, *wrong).json()["faults"]
    assert [fault["field"] for fault in faults] == ["market", "Idempotency-Key", "side"]
    assert send(site, *wrong).status_code == 429
    assert site.call("a", "PUT", f"{MARKET}/orders").status_code == 405


def test_only_a_well_formed_new_counteroffer_takes_no_turn(site, monkeypatch):
    site.open().open_market()
    turns, turn = [], Paced.turn
    monkeypatch.setattr(Paced, "turn", lambda paced: turns.append(paced) or turn(paced))
    site.bid("a", 1, "99")
    assert not turns
    site.bid("a", 0, "99")
    site.call("a", "POST", f"{OFFERS}?x=1")
    site.order("a", "buy", 1, "990")
    assert len(turns) == 3


def test_half_a_surrogate_pair_does_not_hide_a_repeated_key(site):
    content = b'{"account": "\xed\xa0\x80", "account": "A-1", "quantity": 1}'
    assert send(site, OFFERS, content, {}).json()["detail"] == "account: is given more than once"
