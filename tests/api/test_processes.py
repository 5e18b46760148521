"""Real server processes, on both databases, through `Client`."""

import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from domain.core.time import day_of
from infrastructure.store.location import Location
from licit import BadReceipt, Client, NoAnswer, Refused
from licit.demo.cast import bond, bond_form
from ops.process import DemoServer
from tests.site import eventually

LIVE = "DEMO-LIVE"


@pytest.fixture
def server(tmp_path):
    with DemoServer(Location(tmp_path / "store")) as running:
        yield running


def form_for_now():
    start = datetime.now(UTC) + timedelta(minutes=10)
    close, end = start + timedelta(hours=1), start + timedelta(hours=2)
    periods = [
        {"kind": "competitive", "start": start, "end": close},
        {"kind": "transaction", "start": close, "end": end},
    ]
    day = day_of(start)
    settlement = day + timedelta(days=2)
    return bond_form(
        auction="KILL",
        date=day,
        settlement_date=settlement,
        security=bond(settlement),
        periods=periods,
    )


def test_no_acknowledged_counteroffer_is_lost_or_doubled_by_sigkill(location, licit):
    with DemoServer(location) as server, ThreadPoolExecutor(9) as threads:
        operator, main, issuer = map(server.client, ("operator", "omega", "auctioneer"))
        dealers = {name: server.client(name, patience=90) for name in ("alfa", "beta")}
        main.post("auctions", form_for_now())
        operator.post("auctions/KILL/form/accept")
        operator.post("auctions/KILL/next-phase")
        pushed = threads.submit(lambda: list(dealers["alfa"].follow("KILL")))
        receipts = []

        def enter(quantity):
            name = ("alfa", "beta")[quantity % 2]
            account = f"{name.upper()}-OWN"
            receipts.append(
                dealers[name].enter("KILL", quantity=quantity, price="99.5", account=account)
            )

        bids = threads.map(enter, range(1, 401))
        for acknowledged in (50, 200):
            eventually(lambda least=acknowledged: len(receipts) >= least)
            server.kill()
            server.start()
        list(bids)

        stored = [offer for dealer in dealers.values() for offer in dealer.counteroffers("KILL")]
        assert sorted(offer.quantity for offer in stored) == list(range(1, 401))
        assert {offer.id for offer in stored} == {receipt.id for receipt in receipts}

        operator.post("auctions/KILL/next-phase")
        preview = issuer.get("auctions/KILL/preview", quantity=500_000)
        minutes = {"quantity": 500_000, "book_hash": preview["book_hash"]}
        issuer.post("auctions/KILL/minutes", minutes)
        main.post("auctions/KILL/minutes/countersign", {"id": main.auction("KILL").minutes["id"]})
        operator.post("auctions/KILL/order")
        assert main.auction("KILL").result.accepted == preview["result"]["accepted"] == 80_200

        messages = pushed.result(60)
        assert [message.id for message in messages] == list(range(1, len(messages) + 1))
        trades = [message.data["id"] for message in messages if message.event == "trade"]
        assert trades == [trade.id for trade in dealers["alfa"].trades("KILL")]
        assert len(trades) == 200

        where = {"LICIT_DATA": str(location.folder), "LICIT_DATABASE": location.url or ""}
        replayed = json.loads(licit("replay", "KILL", "--format=json", **where).stdout)
        assert len(replayed["trades"]) == 400
        samples = Path(__file__).parents[2] / "samples"
        second = licit("run", samples / "form.toml", samples / "book.csv", status=2, **where)
        assert "one writer" in second.stderr


def test_sigterm_finishes_what_is_pending_and_the_log_holds_no_secret(server):
    alfa = server.client("alfa", patience=0)
    stream = alfa.follow(LIVE)
    next(stream)
    receipts = []

    def enter(_):
        try:
            receipts.append(
                alfa.enter(LIVE, quantity=777_777_777, price="99.1234", account="ALFA-OWN")
            )
        except NoAnswer:
            return

    with ThreadPoolExecutor(8) as threads:
        threads.map(enter, range(400))
        eventually(lambda: len(receipts) > 20)
        server.process.terminate()
        assert server.process.wait(60) == 0
    log = server.log.read_text()
    server.start()
    assert {offer.id for offer in alfa.counteroffers(LIVE)} == {receipt.id for receipt in receipts}

    lines = [json.loads(line) for line in log.splitlines()]
    assert all(line["request_id"] for line in lines if line["event"] == "request")
    assert lines[-1]["route"].startswith("/v1/")
    secrets = [
        "777777777",
        "99.1234",
        alfa._connection.token,
        *(u["password"] for u in server.logins()),
    ]
    assert [secret for secret in secrets if secret in log] == []


def test_the_demo_venue(server, licit):
    logins = server.logins()
    traders = [login for login in logins if login["role"] == "trader"]
    with server.client("alfa") as alfa:
        live = alfa.auction(LIVE)
        assert (live.phase, live.origin, alfa.auction("DEMO-1").ending) == (
            "competitive",
            "rehearsal",
            "traded",
        )
        assert live.terms["main_dealer"] == traders[-1]["firm"]
        assert len({trader["firm"] for trader in traders}) >= 3
        with pytest.raises(Refused) as refusal:
            alfa.enter(LIVE, quantity=1, price=None, account="ALFA-OWN")
        assert (refusal.value.code, refusal.value.receipts[0].outcome) == (
            "price-required",
            "refused",
        )
    folder = server.location.folder
    assert "one writer" in licit("serve", "--demo", "--data", folder, status=2).stderr
    assert "add --demo" in licit("serve", "--data", folder, status=2).stderr

    [key] = json.loads(licit("keys", "--data", folder, "--format=json").stdout)["keys"]
    bid = {"quantity": 1, "price": "99", "account": "ALFA-OWN"}
    receipt = server.client("alfa", public_keys=[key["public_key"]]).enter(LIVE, **bid)
    assert receipt.key_id == key["id"]
    with pytest.raises(BadReceipt):
        server.client("alfa", public_keys=["00" * 32]).enter(LIVE, **bid)
    with pytest.raises(Refused, match="unauthenticated"):
        Client(server.url, "alfa", "wrong").auction(LIVE)


def test_the_documented_program_runs_beside_a_domain_package_of_its_own(server, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "client.md").read_text("utf-8")
    (tmp_path / "bid.py").write_text(re.search("```python\n(.*?)```", page, re.S)[1])
    for package in ("domain", "projections", "infrastructure"):
        (tmp_path / f"{package}.py").write_text("raise SystemExit('Licit imported my package')")
    [password] = [login["password"] for login in server.logins() if login["username"] == "alfa"]
    command = [sys.executable, "-u", "bid.py", server.url, "alfa", password]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as program:
        assert program.stdout.readline().startswith("accepted")
        server.client("operator").post(f"auctions/{LIVE}/next-phase")
        minutes = server.client("auctioneer").post(
            f"auctions/{LIVE}/minutes", {"quantity": 500_000}
        )
        server.client("omega").post(f"auctions/{LIVE}/minutes/countersign", {"id": minutes["id"]})
        server.client("operator").post(f"auctions/{LIVE}/order")
        assert program.communicate(timeout=60)[0] == "bought 50000 at 99.6000\n"
    assert program.returncode == 0


def test_a_real_store_refuses_to_start_without_its_signing_key(licit, tmp_path):
    licit("add-operator", "first", input="correct horse battery")
    licit("keys")
    (tmp_path / "licit-data" / "signing-key.pem").unlink()
    assert "put that key's file at" in licit("serve", "--port=0", status=2).stderr
    assert "LICIT_QUEUE_DEPTH" in licit("serve", status=2, LICIT_QUEUE_DEPTH="0").stderr
