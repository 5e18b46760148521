"""Nothing in a request is passed over in silence."""

import pytest

from tests.api.routes import ROUTES
from tests.site import AUCTION, OFFERS


def test_every_route_refuses_a_parameter_that_it_does_not_know(site):
    names = {"auction": "T-1", "market": "NAP", "username": "a", "kind": "orders", "id": "x"}
    names |= {"firm": "A", "comp_id": "A", "number": 1}
    for method, path in (route.split() for route in ROUTES if " /v1/" in route):
        body = ROUTES[f"{method} {path}"][1]
        answer = site.call("a", method, path.format(**names) + "?colour=red", body)
        assert answer.json()["detail"].startswith("colour: is not a parameter"), path


@pytest.mark.parametrize("path", ["/v1/firms?limit=1", "/v1/exports/fees?auction=T-1"])
def test_a_parameter_that_begins_with_an_underscore_is_the_callers_own(site, path):
    site.open().bid("a", 100, "99")
    site.match()
    plain = site.call("operator", "GET", path)
    assert (plain.status_code, plain.text) == (
        200,
        site.call("operator", "GET", f"{path}&_=1").text,
    )


def test_of_two_values_neither_is_picked(site):
    answer = site.call("a", "GET", "/v1/firms?limit=1&limit=2")
    assert answer.json()["detail"] == "limit: is given more than once"
    both = [("Authorization", "Bearer a"), ("Authorization", "Bearer b")]
    answer = site.http.get("/v1/firms", headers=both)
    assert answer.json()["detail"] == "Authorization: is given more than once"


def test_a_body_is_refused_where_none_is_read(site):
    path = f"{OFFERS}/{site.open().bid('a', 10, '99').json()['id']}"
    assert site.call("a", "DELETE", path, {"quantity": 5}).status_code == 422
    assert len(site.get("a", f"{AUCTION}/book")["items"]) == 1
    site.must("a", "DELETE", path, {})


def test_a_form_with_too_many_fields_is_refused_and_not_cut_short(site):
    assert "at most 10,000 fields" in site.http.post("/login", content="a&" * 10_000).text
    assert site.http.post("/login", content="a" * 40_001).status_code == 303
