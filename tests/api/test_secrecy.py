"""In two auctions that differ only in rivals' counteroffers, a dealer receives the same."""

import json
import re
from itertools import count

import pytest

from infrastructure.store.location import Location
from tests.api.routes import ROUTES, STREAMS, call
from tests.fix.dealer import FixSite
from tests.scenario import NAME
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

    return numbered(transcript)


def numbered(transcript):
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


def received_by_fix(folder, rivals_bid):
    """By the dealer's own session and its drop copy: every tag but the real time of sending."""
    with FixSite(Location(folder)) as site:
        site.open().open_market()
        rival, own, copy = site.dealer("b"), site.dealer("a"), site.dealer("a2", "A-DC")
        other = site.bid("b", 7, "99").json()["id"] if rivals_bid else "f" * 24
        own.send("V", f"262=phases 263=1 264=0 267=1 269=0 146=1 55={NAME}")
        heard = own.send("AD", "568=trades 569=0 263=1").all_so_far()
        for step, hour in enumerate(("10:10", "10:50", "11:30", "12:00")):
            site.at(hour)
            heard += [own.expect("f")] if step > 1 else []
            for number in range(rivals_bid):
                rival.order(f"n{step}", f"54=1 38={30 + number} 44=99.5", NAME).all_so_far()
                site.bid("b", 1, "99.001")
            own.order(f"n{step}", "54=1 38=10 44=99", NAME)
            own.order(f"g{step}", f"41=n{step} 54=1 38=20 44=99", NAME, type="G")
            own.order(f"r{step}", f"37={other} 54=1 38=20 44=99", NAME, type="G")
            own.cancel(f"f{step}", f"37={other} 54=1", NAME)
            own.send("H", f"37={other} 55={NAME} 54=1").send("AF", f"584=all 585=1 55={NAME}")
            own.send("V", f"262=book 263=0 264=0 267=1 269=0 146=1 55={NAME}")
            own.send("AD", "568=once 569=0").send("x", "320=all 559=4")
            heard += own.all_so_far() + copy.all_so_far()
        assert (other in str(site.get("operator", f"{AUCTION}/book"))) == bool(rivals_bid)
    assert {got[35] for got in heard} == {"8", "9", "AQ", "f", "y"}
    plain = ([pair for pair in got.pairs if pair[0] not in (52, 20002)] for got in heard)
    return numbered([*plain, *(json.dumps(got.receipts) for got in heard if 20002 in got)])


def test_rivals_leave_no_trace_over_fix(tmp_path):
    alone, crowded = received_by_fix(tmp_path / "1", 0), received_by_fix(tmp_path / "2", 3)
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
