"""A rehearsal venue: the demo's firms and logins, and DEMO-LIVE, which is open for bids."""

from datetime import timedelta
from pathlib import Path

from domain.auction.form_input import parse_form
from domain.core.calendar import Calendar
from domain.core.streams import auction_stream
from domain.core.time import day_of
from infrastructure.auth.keys import SigningKey
from infrastructure.clock import Clock
from infrastructure.store.store import Store
from licit.demo.cast import bid, bond, bond_form
from licit.demo.contracts import set_up_contracts
from licit.demo.logins import draw_passwords, passwords_in
from licit.demo.market import set_up_market
from licit.demo.register import USERS
from licit.runtime.keys import read_register
from licit.services.auction.importing import Player

LIVE = "DEMO-LIVE"
# These firms have no login, so the others start with a clean slate.
EARLY_BIDS = [
    bid("DELTA", 120_000, "99.7200"),
    bid("EPSZILON", 90_000, "99.6500"),
    bid("DELTA", 150_000, "99.4000"),
    bid("EPSZILON", 110_000, "99.3100"),
    bid("DELTA", 140_000, "99.0500"),
    bid("EPSZILON", 80_000, "98.8000"),
]
TOUR = (
    ("alfa", "trader: bid, say 50000 at 99.60"),
    ("operator", "skip to the next phase"),
    ("auctioneer", "choose the quantity, and sign the minutes"),
    ("omega", "main dealer: countersign them"),
    ("operator", "record the auction order, which makes the trades"),
    ("auditor", "drag through the timeline, and verify it"),
)


def set_up(store: Store, key: SigningKey, logins_file: Path) -> None:
    """Each step is skipped if an earlier start has done it."""
    store.become_writer()
    if not logins_file.exists() or not store.query("SELECT 1 FROM licit_passwords LIMIT 1"):
        draw_passwords(store, USERS, logins_file)
    if not store.known_version(auction_stream(LIVE)):
        _open_live_auction(store, key)
    set_up_market(store, key)
    set_up_contracts(store, key)


def welcome(logins_file: Path, *, with_passwords: bool) -> str:
    """Passwords are for a terminal only, so that they end up in no log."""
    passwords = passwords_in(logins_file)
    lines = [f"This is a rehearsal, and {LIVE} is open. In a browser, log in as each in turn:", ""]
    for username, step in TOUR:
        lines.append(
            f"  {username:<11} {passwords[username] + '  ' if with_passwords else ''}{step}"
        )
    return "\n".join([*lines, "", f"Every login, with its password, is in {logins_file}"])


def _open_live_auction(store: Store, key: SigningKey) -> None:
    start = Clock().now().replace(microsecond=0)
    close = start + timedelta(hours=1)
    form = bond_form(
        auction=LIVE,
        date=day_of(start),
        settlement_date=Calendar().shift("exchange", day_of(start), 2),
        may_accept_less=True,
        security=bond(day_of(start), read_register(store).securities),
        periods=[
            {"kind": "competitive", "start": start, "end": close},
            {"kind": "transaction", "start": close, "end": close + timedelta(days=7)},
        ],
    )
    player = Player(store, key, parse_form(form), "rehearsal", "demo")
    player.announce(start - timedelta(seconds=1))
    for dealer, command in EARLY_BIDS:
        player.must(command, "trader", dealer, start)
    player.ledger.commit()
