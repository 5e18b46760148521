"""Requests that are too large, too slow or never finished, with no proxy in front."""

import json
import re
import socket
from http.client import HTTPResponse
from time import monotonic

import pytest

from licit.server import connections
from tests.api.test_slow_readers import stuck_reader
from tests.site import OFFERS, eventually

ALIVE = b"GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n"
STREAM = b"GET /v1/auctions/T-1/events HTTP/1.1\r\nAuthorization: Bearer a\r\n\r\n"
BID = b'{"quantity": 1, "price": "99", "account": "A-1"}'


def head(*more, size=None, key="k"):
    lines = [f"POST {OFFERS} HTTP/1.1", "Host: x", "Authorization: Bearer a", *more]
    lines += [f"Idempotency-Key: {key}", "Content-Type: application/json"]
    lines += [f"Content-Length: {size}"] if size else ["Transfer-Encoding: chunked"]
    return "\r\n".join([*lines, "", ""]).encode()


@pytest.fixture
def connect(site):
    opened = []

    def open_one(data=b""):
        opened.append(socket.create_connection((site.http.base_url.host, site.http.base_url.port)))
        opened[-1].settimeout(30)
        opened[-1].sendall(data)
        return opened[-1]

    yield open_one
    for connection in opened:
        connection.close()


def answer_on(connection):
    answer = HTTPResponse(connection)
    answer.begin()
    return answer.status, json.loads(answer.read())


def all_from(connection):
    return b"".join(iter(lambda: connection.recv(1 << 16), b""))


def sweep(site, seconds):
    """As if that much time had passed."""
    eventually(lambda: site.server.started)
    loop = site.server.servers[0].get_loop()
    loop.call_soon_threadsafe(site.server.connections.sweep, monotonic() + seconds)


def unfinished(site):
    return len(site.server.connections._unfinished)


@pytest.mark.parametrize(
    "start", [b"GET /healthz HTTP/1.1\r\nX: ", b"GET /", b"GET / HTTP/1.1\r\n" + b"a: b\r\n" * 9000]
)
def test_a_head_past_the_limit_gets_431_even_if_its_sender_goes_on(connect, start):
    status, problem = answer_on(connect(start + b"x" * 20_000_000))
    assert (status, "100 headers, in 32768 bytes" in problem["detail"]) == (431, True)


def test_a_large_head_below_the_limit_is_served(connect):
    request = ALIVE.replace(b"Host: x", b"Cookie: " + b"x" * 30_000)
    connection = connect(request)
    assert answer_on(connection)[0] == 200
    connection.sendall(request)
    assert answer_on(connection)[0] == 200


@pytest.mark.parametrize(
    "half", [b"\r\n\r\n", b"POST /v1/sess", head(size=100) + b"{", head() + b"5"]
)
@pytest.mark.parametrize("before", [b"", ALIVE])
def test_half_a_request_gets_408(site, connect, before, half):
    connection = connect(before)
    if before:
        answer_on(connection)
    connection.sendall(half)
    eventually(lambda: unfinished(site))
    sweep(site, connections.REQUEST_SECONDS + 1)
    assert answer_on(connection)[1]["code"] == "request-timeout"
    assert connection.recv(1) == b""


def test_an_idle_connection_is_no_unfinished_request(site, connect):
    connection = connect()
    for _ in range(2):
        connection.sendall(b"\r\n")
        site.get(None, "/readyz")
        sweep(site, connections.REQUEST_SECONDS + 1)
        connection.sendall(ALIVE)
        assert answer_on(connection)[0] == 200


def test_unfinished_bodies_give_way_to_a_bid_and_the_oldest_goes_first(site, connect):
    site.open()
    waiting = [connect(head(size=1_000_000) + b" " * 999_000) for _ in range(80)]
    status, problem = answer_on(waiting[0])
    assert (status, problem["code"]) == (503, "overloaded")
    assert site.bid("b", 1, "99").status_code == 201
    assert site.server.connections._unfinished_bytes <= connections.MOST_UNFINISHED_BYTES
    waiting[-1].sendall(BID.rjust(1000))
    assert answer_on(waiting[-1])[0] == 201


def test_a_body_in_crumbs_is_refused(connect):
    status, problem = answer_on(connect(head() + b"1\r\n \r\n" * 100_000))
    assert (status, "pieces" in problem["detail"]) == (413, True)


@pytest.mark.parametrize(
    "trailers", [b"X: " + b"x" * 10**6, b"a: b\r\n" * 200], ids=["long", "many"]
)
def test_trailers_are_bounded_also_after_the_answer(connect, trailers):
    assert answer_on(connect(head() + b"0\r\n" + trailers))[0] == 431
    refused = connect(head("Content-Type: text/plain"))
    assert answer_on(refused)[0] == 422
    refused.sendall(b"0\r\n" + trailers)
    assert refused.recv(1) == b""


def test_a_connection_goes_on_after_a_body_that_was_too_large(connect):
    connection = connect(head(size=3_000_000) + b" " * 3_000_000)
    assert answer_on(connection)[1]["code"] == "too-large"
    connection.sendall(ALIVE)
    assert answer_on(connection)[0] == 200


def test_past_the_most_connections_an_idle_one_makes_room(site, connect):
    site.open().server.connections.most = 5
    idle = [connect() for _ in range(10)]
    assert idle[0].recv(1) == b""
    assert answer_on(connect(head(size=len(BID)) + BID))[0] == 201


def test_requests_sent_ahead_are_all_answered_but_not_all_held(site, connect):
    site.open()
    bids = [head(size=len(BID), key=n) + BID for n in range(100)]
    last = ALIVE.replace(b"Host: x", b"Connection: close")
    text = all_from(connect(b"".join(bids) + ALIVE * 500 + last))
    assert (text.count(b"HTTP/1.1 201"), text.count(b"HTTP/1.1 200")) == (100, 501)

    connect(STREAM + ALIVE * 2000).recv(1)
    assert max(len(c.pipeline) for c in list(site.server.server_state.connections)) == 1


def test_a_stream_with_a_request_behind_it_frees_its_place(site, connect):
    site.open()
    with connect(STREAM + ALIVE) as connection:
        eventually(lambda: site.venue.open_streams["A"] == 1)
        connection.recv(1)
    eventually(lambda: site.bid("a", 1, "99") and site.venue.open_streams["A"] == 0)


def test_a_broken_request_behind_another_is_refused_in_its_turn(site, connect):
    site.open()
    text = all_from(connect(head(size=len(BID)) + BID + head(key="other") + b"zz\r\n"))
    assert re.findall(rb"HTTP/1.1 (\d+)", text) == [b"201", b"400"]


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize("chunked", [False, True])
def test_an_offer_of_http_2_is_declined_and_the_bid_is_taken(site, connect, apart, chunked):
    site.open()
    offer = "Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c", "HTTP2-Settings: AAMAAABk"
    first = head(*offer, size=None if chunked else len(BID))
    body = b"%x\r\n%b\r\n0\r\n\r\n" % (len(BID), BID) if chunked else BID
    connection = connect(first if apart else first + body)
    if apart:
        eventually(lambda: unfinished(site))
        connection.sendall(body)
    assert answer_on(connection)[0] == 201
    connection.sendall(ALIVE)
    assert answer_on(connection)[0] == 200


@pytest.mark.parametrize(
    ("request_", "status"), [(b"\x16\x03\x01", 400), (b"CONNECT localhost:1 HTTP/1.1\r\n\r\n", 405)]
)
def test_what_is_no_request_gets_a_problem(connect, request_, status):
    assert answer_on(connect(request_))[1]["status"] == status


def test_a_reader_that_never_reads_is_dropped(site):
    with stuck_reader(site.open()):

        def is_dropped():
            sweep(site, 0)
            sweep(site, connections.UNREAD_SECONDS + 1)
            return site.venue.open_streams["A"] == 0

        eventually(is_dropped)
