"""Requests that are malformed as HTTP or JSON, whatever their route."""

import pytest

from tests.site import AUCTION, OFFERS

BID = '{"quantity": 10, "price": "99", "account": "A-1"}'


def send(site, path, content, media_type="application/json", user="a"):
    headers = {"Authorization": f"Bearer {user}", "Idempotency-Key": "one"}
    headers |= {"Content-Type": media_type} if media_type else {}
    return site.http.post(path, content=content, headers=headers)


@pytest.mark.parametrize("media_type", [None, "application/x-www-form-urlencoded"])
def test_a_body_that_is_not_marked_as_json_is_told_of_the_header(site, media_type):
    site.open()
    for user, path in (("a", OFFERS), ("main", "/v1/auctions"), ("operator", f"{AUCTION}/order")):
        answer = send(site, path, BID, media_type, user)
        assert answer.status_code == 415
        assert "Content-Type: application/json" in answer.json()["detail"]


def test_a_repeated_key_is_refused_and_uses_up_nothing(site):
    site.open()
    twice = BID.replace("}", ', "price": "9.9"}')
    for path, content, field in (
        (OFFERS, twice, "price"),
        (OFFERS, twice.encode("utf-16"), "price"),
        (OFFERS, iter([twice[:30].encode(), twice[30:].encode()]), "price"),
        (OFFERS, BID.replace("}", r', "pric\u0065": "9.9"}'), "price"),
        (OFFERS, r'{"\ud800": 1, "\ud800": 2}', "?"),
        (f"{OFFERS}/batch", f'{{"enter": [{BID}, {twice}]}}', "price"),
    ):
        answer = send(site, path, content)
        assert answer.status_code == 422
        assert answer.json()["detail"] == f"{field}: is given more than once"
    assert site.get("a", OFFERS)["items"] == []
    assert send(site, f"{OFFERS}/batch", f'{{"enter": [{BID}, {BID}]}}').status_code == 201


def test_broken_json_is_the_callers_fault(site):
    site.open()
    for content in (BID[:-1], "[" * 100_000, b"\xff{}", "9" * 5000):
        assert send(site, OFFERS, content).status_code in (400, 422)


def test_a_probe_may_use_head(site):
    assert [site.http.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]
    site.venue.stopping = True
    assert site.http.head("/readyz").status_code == 503


def test_a_refusal_about_a_named_party_does_not_say_that_the_operator_is_forbidden(site):
    answer = site.call("operator", "POST", "/v1/access/end", {"firm": "OTHER", "section": "debt"})
    assert (answer.status_code, answer.json()["code"]) == (422, "no-access")
