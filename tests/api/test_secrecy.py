"""In two auctions that differ only in rivals' counteroffers, a dealer receives the same."""

import re
from itertools import count

import pytest

from infrastructure.store.location import Location
from tests.api.routes import ROUTES, STREAMS, call
from tests.site import AUCTION, OFFERS, USERS, Site

# What these answer is drawn at random, or ends the dealer's login.
RANDOM = ("POST /v1/sessions", "POST /v1/api-keys", "GET /v1/keys", "DELETE /v1/sessions/current")


def received(folder, dealer, rivals_bid):
    """Everything that the dealer gets, with random ids numbered as they appear."""
    transcript = []
    with Site(Location(folder)) as site:
        site.open().open_market()
        rival = site.bid("b", 7, "99").json()["id"] if rivals_bid else "f" * 24
        own = site.bid(dealer, 10, "99", key="first").json()["id"]

        def rivals_act():
            for number in range(rivals_bid):
                site.bid("b", 30 + number, "99.5", key=f"b{len(transcript)}-{number}")
                site.bid("b", 1, "99.001")
                site.bid("b", 1, "98", key="first")

        def try_everything():
            site.keys = count(len(transcript) * 1000)
            for offer in (rival, own):
                for route in (route for route in ROUTES if route not in RANDOM):
                    answer = call(site, dealer, route, offer)
                    headers = {
                        k: v for k, v in answer.headers.items() if k not in ("date", "x-request-id")
                    }
                    text = "" if route.endswith(STREAMS) else answer.text
                    transcript.append(f"{route} {answer.status_code} {headers} {text}")
            transcript.append(site.get(dealer, f"{OFFERS}?limit=1&include_gone=true"))
            transcript.append(site.pushed(dealer))

        for hour in ("10:10", "10:50", "11:30", "12:00"):
            site.at(hour)
            rivals_act()
            try_everything()
        whole = site.get("operator", f"{AUCTION}/book")["items"]
        assert any(row["dealer"] == "B" for row in whole) == bool(rivals_bid)
        assert all(
            row["dealer"] == USERS[dealer][1]
            for row in site.get(dealer, f"{AUCTION}/book")["items"]
        )

    ids = {}
    lines = (
        re.sub(r"(signature|key_id)\": ?\"[^\"]+|127.0.0.1:\d+", "", str(t)) for t in transcript
    )
    return [
        re.sub(r"[0-9a-f]{24,}", lambda m: f"<{ids.setdefault(m[0], len(ids))}>", line)
        for line in lines
    ]


@pytest.mark.parametrize("dealer", ["a", "main"])
def test_rivals_leave_no_trace_on_any_route_or_the_stream(tmp_path, dealer):
    alone, crowded = received(tmp_path / "1", dealer, 0), received(tmp_path / "2", dealer, 3)
    for one, other in zip(alone, crowded, strict=True):
        assert one == other


def test_after_the_result_a_dealer_still_sees_only_its_own(site):
    site.open().bid("a", 60, "99")
    rival = site.bid("b", 70, "98").json()["id"]
    site.match()
    texts = [
        call(site, "a", route, rival).text
        for route in ROUTES
        if route.startswith("GET") and not route.endswith(STREAMS)
    ]
    assert not [
        text for text in [*texts, str(site.pushed("a"))] if re.search(f"['\"]B['\"-]|{rival}", text)
    ]
    assert site.get("outsider", f"{AUCTION}/result")["accepted"] == 100


def test_counts_are_in_the_metrics_for_staff_only(site):
    site.open().bid("a", 1, "99")
    assert "counteroffers" in site.call("operator", "GET", "/metrics").text
    for user in (None, "a"):
        samples = [
            line for line in site.call(user, "GET", "/metrics").text.splitlines() if line[0] != "#"
        ]
        assert samples == ["licit_ready 1.0", "licit_writer 1.0"]
