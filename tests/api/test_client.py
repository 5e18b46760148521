from itertools import islice
from uuid import UUID

import httpx
import pytest

from licit import BadReceipt, Client, NoAnswer, Refused, verify_receipt
from licit.client.connection import server_sent_events
from tests.scenario import NAME
from tests.site import AUCTION, OFFERS


@pytest.fixture
def client(site):
    with Client(site.open().url, token="a") as connected:
        yield connected


def enter(client, **options):
    return client.enter(NAME, quantity=10, price="99", account="A-1", **options)


@pytest.mark.parametrize("key", [0, 7, UUID(int=7), "order 7"])
def test_a_programs_own_order_number_serves_as_a_key(client, key):
    assert enter(client, key=key) == enter(client, key=key)
    assert len(client.counteroffers(NAME)) == 1


@pytest.mark.parametrize("key", ["", "ajánlat", "7\n", "7 ", "7" * 201])
def test_a_key_that_cannot_be_sent_enters_nothing(client, key):
    with pytest.raises(ValueError, match="printable ASCII"):
        enter(client, key=key)
    assert client.counteroffers(NAME) == []


def test_a_bid_that_may_stand_is_not_called_refused(site, client, monkeypatch):
    def lose_the_answer_and_the_login(*request, **options):
        monkeypatch.undo()
        httpx.Client.send(*request, **options)
        site.must("a", "DELETE", "/v1/sessions/current")
        raise httpx.ReadError("connection reset")

    monkeypatch.setattr(httpx.Client, "send", lose_the_answer_and_the_login)
    with pytest.raises(NoAnswer) as unknown:
        enter(client)
    with pytest.raises(Refused, match="unauthenticated"):
        enter(client)
    with Client(site.url, token="a2") as colleague:
        receipt = enter(colleague, key=unknown.value.key)
    assert [offer["id"] for offer in site.get("a2", OFFERS)["items"]] == [receipt.id]


def test_a_receipt_is_checked_as_it_was_kept(client):
    receipt, keys = enter(client), [key["public_key"] for key in client.items("keys")]
    kept = receipt.model_dump_json()
    assert verify_receipt(kept, keys) == receipt
    for damaged in (kept.replace('"quantity":10', '"quantity":11'), kept[:-1], "7"):
        with pytest.raises(BadReceipt):
            verify_receipt(damaged, keys)


def test_a_pinned_key_may_stand_alone_and_a_bad_one_is_refused_before_any_bid(site):
    key = site.open().venue.key
    with Client(site.url, token="a", public_keys=f"{key.public_key}\n") as client:
        assert verify_receipt(enter(client), key.public_key).outcome == "accepted"
    for wrong in ([key.id], [], [key.public_key, "licit-data/keys.txt"]):
        with pytest.raises(ValueError, match="64 hexadecimal"):
            Client(site.url, token="a", public_keys=wrong)


def test_a_token_may_come_from_a_file(site):
    with Client(site.url, token="a\n", patience=0) as client:
        assert client.get("sessions/current")["username"] == "a"


@pytest.mark.parametrize(
    ("url", "login", "complaint"),
    [
        ("127.0.0.1:8000", {}, "http://"),
        ("http://127.0.0.1:8000/v1/", {}, "without /v1"),
        ("http://127.0.0.1:8000", {"username": "an API key"}, "with its password"),
        ("http://127.0.0.1:8000", {"token": "two\nlines"}, "one word"),
    ],
)
def test_a_client_that_could_never_connect_is_refused_at_once(url, login, complaint):
    with pytest.raises(ValueError, match=complaint):
        Client(url, **login)


def test_a_path_may_be_written_as_the_manual_writes_it(site, client):
    assert len(list(client.items("/calendar?month=2026-03", limit=7))) == 31
    client.cancel(NAME, enter(client).id)
    assert [offer.status for offer in client.counteroffers(NAME, include_gone=True)] == [
        "cancelled"
    ]
    with Client(site.url, token="auditor") as auditor:
        assert b"trader a" in auditor.get("exports/orders", auction=NAME, firm=["B", "A"])


def test_a_patient_client_waits_for_a_download_but_retries_a_bid(site, monkeypatch):
    def noted(http, request, **options):
        waits[request.method] = request.extensions["timeout"]["read"]
        return send(http, request, **options)

    waits, send = {}, httpx.Client.send
    with Client(site.open().url, token="a", patience=600) as client:
        monkeypatch.setattr(httpx.Client, "send", noted)
        enter(client)
    assert waits == {"POST": 15, "GET": 300}


def test_a_stream_gives_whole_messages_only_wherever_it_is_cut():
    reason = "árvíz\u2028\x85tűrő"
    first = f'id: 1\nevent: removed\ndata: {{"reason":"{reason}"}}\n\n'.encode()
    sent = first + b": alive\n\nid: 2\nevent: phase\ndata: {}\n\n"
    for end in range(len(first), len(sent)):
        bytewise = (sent[n : n + 1] for n in range(end))
        answer = httpx.Response(
            200, headers={"Content-Type": "text/event-stream"}, content=bytewise
        )
        assert list(server_sent_events(answer)) == [
            {"id": "1", "event": "removed", "data": {"reason": reason}}
        ]


def test_a_message_has_its_id_before_its_data(site):
    headers = {"Authorization": "Bearer a"}
    with site.open().http.stream("GET", f"{AUCTION}/events", headers=headers) as answer:
        lines = list(islice(answer.iter_lines(), 4))
    assert [line.partition(": ")[0] for line in lines] == ["id", "event", "data", ""]
