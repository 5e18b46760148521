"""A rehearsal of the user's own order form."""

import json
import subprocess
import sys
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import pytest

from domain.auction.entry_checks import period_for
from domain.auction.form_checks import form_faults
from domain.auction.form_input import parse_form
from domain.auction.order_checks import missed_minimum
from domain.core.time import day_of
from infrastructure.errors import InputError, StoreError
from infrastructure.files.form import Decision
from infrastructure.store.location import Location
from licit import Client
from licit.demo import rehearsal
from licit.demo.finished import open_rehearsal
from licit.demo.logins import passwords_in
from licit.demo.moving import moved
from licit.demo.rehearsal import Rehearsal
from licit.demo.rivals import bids_of
from licit.runtime.keys import signing_key
from licit.services.auction.importing import Player
from tests.scenario import (
    BOND,
    BOTH,
    COMPETITIVE,
    EDITION_2022,
    EQUILIBRIUM,
    NON_COMPETITIVE,
    SHARE,
    TRANSACTION,
    at,
    form_fields,
    period,
)
from tests.site import SetClock, eventually

SAMPLE = Path(__file__).parents[2] / "samples" / "form.toml"
BILL = {**BOND, "coupon": None, "issue": None, "first_coupon": None, "maturity": "2026-06-24"}
OLD = [{"name": "Old", "isin": i, "gross_price": "1000"} for i in ("HU000DEMO029", "HU000DEMO045")]
UNPRICED_FIRST = [period("non-competitive", "09:00", "09:30"), COMPETITIVE, TRANSACTION]
FORMS = {
    "buy-back": {"side": "buy", "limit_price": "101.5", "minimum_size": 40, "minimum_total": 900},
    "yields": {"quote": "yield", "limit_price": "-19.99", "book": "public", "max_share": 30},
    "a bill by value": {"security": BILL, "quantity": None, "value": "5000000000"},
    "shares in lots": {**EQUILIBRIUM, "security": SHARE, "lot": 25, "tick": "2"},
    "a fixed price": {
        "periods": [NON_COMPETITIVE, TRANSACTION],
        "limit_price": "99",
        "dealer_non_competitive_quantity": 7,
    },
    "a ratio": {"periods": UNPRICED_FIRST, "quantity": 10**6, "dealer_non_competitive_ratio": 1},
    "2022": {**EDITION_2022, "periods": BOTH, "dealers": ["ISSUER", "demo", "RIVAL1", "F" * 35]},
    "a switch": {"switch": OLD, "minimum_total_value": "90000000"},
    "growth bonds": {"allocation": "bgs2", "tick": "0.0001", "limit_price": "0.0001"},
}


def rehearsal_of(monkeypatch, *rivals, **changes):
    form = parse_form(form_fields(**changes))
    monkeypatch.setattr(rehearsal, "read_form", lambda _: (form, Decision()))
    return Rehearsal(Path("form.toml"), *rivals)


@pytest.mark.parametrize("kind", FORMS)
def test_rivals_keep_to_any_form_and_let_it_trade(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(rehearsal, "draw_passwords", lambda *_: None)  # Hashing is slow.
    staged, clock = rehearsal_of(monkeypatch, 4, **FORMS[kind]), SetClock(at("2026-12-26 23:50"))
    location = Location(tmp_path)
    with location.open(create_as="rehearsal") as store:
        key = signing_key(store, location.key_file, clock)
        staged.set_up(store, key, tmp_path / "logins", clock)
        form = staged.form
        player = Player(store, key, form, "rehearsal", "demo")
        assert (player.auction.phase, form.periods[0].start) == ("announced", clock.now())
        bids = bids_of(form, staged.rivals, staged.middle, seed=1)
        for each in form.periods:
            for firm, bid in bids:
                if period_for(bid.price) == each.kind:
                    player.must(bid, "trader", firm, each.start)
        assert not missed_minimum(player.auction)
        player.match(Decision(), form.periods[-1].start)
    assert {firm for firm, _ in bids} == set(staged.rivals)
    assert not player.auction.untrimmed
    assert player.auction.trades
    assert bids == bids_of(form, staged.rivals, staged.middle, seed=1)
    assert bids != bids_of(form, staged.rivals, staged.middle, seed=2)


@pytest.mark.parametrize("security", [BOND, BILL, BOND | {"ex_date": "2027-01-20"}])
def test_a_form_can_be_moved_to_any_day_and_hour(security):
    form = parse_form(form_fields(security=security, periods=BOTH))
    for hours in range(0, 12 * 366 * 24, 24 * 23 + 5):
        now = at("2024-03-31 01:30") + timedelta(hours=hours)
        today = moved(form, now)
        assert (form_faults(today), today.date) == ([], day_of(now))
        assert [(p.start - now, p.end - p.start) for p in today.periods] == [
            (p.start - form.periods[0].start, p.end - p.start) for p in form.periods
        ]


def test_a_coming_settlement_stays_and_a_past_one_keeps_its_distance():
    form = parse_form(form_fields())
    early = moved(form, at("2026-01-03 12:00"))
    assert (early.settlement_date, early.security) == (form.settlement_date, form.security)
    assert moved(form, at("2026-12-24 12:00")).settlement_date == date(2026, 12, 29)


@pytest.mark.parametrize(
    ("around", "changes", "problem"),
    [
        (None, {"dealers": ["Alfa Bank"]}, "dealers.0: 'Alfa Bank' should be a code"),
        (None, {"dealers": ["main"]}, "'main' is written as 'MAIN' too"),
        (None, {"dealers": [f"D{n}" for n in range(101)]}, "at most 100"),
        (Decimal("99.001"), {}, "--around: 99.001 is not a multiple of the tick"),
        (Decimal(97), {"limit_price": "98"}, "beyond the form's limit_price"),
    ],
)
def test_what_cannot_be_rehearsed(monkeypatch, around, changes, problem):
    with pytest.raises(InputError, match=problem):
        rehearsal_of(monkeypatch, 1, around, **changes)


def test_a_form_that_counts_on_the_master_is_told_why_it_cannot(tmp_path):
    head = SAMPLE.read_text().partition("[security]")[0].replace('side = "sell"', "")
    (tmp_path / "form.toml").write_text(f'{head}[security]\nisin = "{BOND["isin"]}"')
    with pytest.raises(InputError) as error:
        Rehearsal(tmp_path / "form.toml")
    cause, other = error.value.problems
    assert "security: is named only by its ISIN, but a rehearsal opens no real store" in cause
    assert "side: is missing" in other


def test_the_demo_does_not_move_into_a_kept_rehearsal(site):
    with pytest.raises(StoreError, match="is a rehearsal of T-1"):
        open_rehearsal(site.announce().location)


def test_the_command_runs_to_the_trades_and_leaves_the_real_store_alone(tmp_path, licit):
    real = tmp_path / "licit-data"
    Location(real).open(create_as="real").database.close()
    before = {file: file.read_bytes() for file in real.iterdir()}
    assert (
        "needs a new or empty folder" in licit("rehearse", SAMPLE, "--data", real, status=2).stderr
    )
    settings = {"LICIT_DATA": str(real), "LICIT_DATABASE": "no URL", "LICIT_QUEUE_DEPTH": "none"}
    (tmp_path / ".env").write_text("".join(f"{name}={v}\n" for name, v in settings.items()))
    command = [sys.executable, "-m", "licit", "rehearse", SAMPLE, "--rivals", "2", "--port", "0"]
    with subprocess.Popen(
        command, cwd=tmp_path, env=settings, stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            *_, folder, _, url = server.stdout.readline().split()
            passwords = passwords_in(Path(folder, "demo-logins.json"))
            trade(url, passwords)
        finally:
            server.terminate()
        printed = server.stdout.read()
    assert (server.returncode, Path(folder).exists()) == (0, False)
    assert f"{passwords['alfa']}  trader, ALFA, ALFA-OWN" in printed
    assert {file: file.read_bytes() for file in real.iterdir()} == before


def trade(url, passwords):
    path = "auctions/MINTA-2031A"
    users = [Client(url, u, passwords[u]) for u in ("operator", "auctioneer", "omega")]
    operator, issuer, omega = users
    omega.enter("MINTA-2031A", quantity=1000, price="101", account="OMEGA-OWN")
    for bids in (7, 9, 9):
        eventually(lambda wanted=bids: len(list(operator.items(f"{path}/book"))) == wanted)
        operator.post(f"{path}/next-phase")
    minutes = issuer.post(f"{path}/minutes", {"quantity": 240_000})
    omega.post(f"{path}/minutes/countersign", {"id": minutes["id"]})
    operator.post(f"{path}/order")
    assert "RIVAL2" in json.dumps(list(operator.items(f"{path}/trades")))
    for user in users:
        user.close()
