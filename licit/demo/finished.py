"""DEMO-1: five billion forints of a bond, from the order form to the trades."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

from domain.auction.bidding import AmendCounteroffer, CancelCounteroffer
from domain.auction.form_input import parse_form
from domain.core.messages import Command
from domain.core.streams import auction_stream
from domain.core.time import in_budapest
from infrastructure.audit.redecide import redecide
from infrastructure.clock import Clock
from infrastructure.errors import StoreError
from infrastructure.files.form import Decision
from infrastructure.store.location import Location
from infrastructure.store.store import Store
from licit.demo.cast import DEALERS, bid, bond, bond_form, clients_bid
from licit.demo.register import enrol
from licit.runtime.keys import read_register, signing_key
from licit.services import history
from licit.services.auction.importing import Player

NAME = "DEMO-1"
DAY = date(2026, 3, 26)
FORM = bond_form(
    auction=NAME,
    date=DAY,
    settlement_date=date(2026, 3, 30),
    dealers=DEALERS,
    periods=[
        {"kind": "competitive", "start": "10:00", "end": "11:00"},
        {"kind": "non-competitive", "start": "11:00", "end": "11:30"},
        {"kind": "transaction", "start": "11:45", "end": "14:00"},
    ],
    limit_price="98.5000",
    minimum_size=1_000,
    max_share=35,
    non_competitive_share=10,
    dealer_non_competitive_ratio=20,
)


# An entry's id is its place in this list. Two are refused: one too small, and one too late.
BIDDING: list[tuple[str, tuple[str, Command]]] = [
    ("10:04:12", bid("ALFA", 60_000, "99.8500")),
    ("10:09:40", bid("BETA", 40_000, "99.7000")),
    ("10:17:03", bid("GAMMA", 75_000, "99.5500")),
    ("10:21:55", bid("ALFA", 90_000, "99.6200")),
    ("10:28:30", bid("DELTA", 500, "99.9000")),
    ("10:29:02", bid("DELTA", 80_000, "99.4000")),
    ("10:36:48", bid("OMEGA", 45_000, "99.6200")),
    ("10:41:19", clients_bid(80_000, "99.2500")),
    ("10:47:26", bid("EPSZILON", 30_000, "99.7500")),
    ("10:52:09", bid("GAMMA", 120_000, "98.9000")),
    ("10:56:44", bid("ALFA", 70_000, "99.5500")),
    ("10:58:31", bid("BETA", 65_000, "99.4800")),
    ("10:59:12", bid("EPSZILON", 55_000, "99.4800")),
    ("10:59:37", bid("OMEGA", 100_000, "99.1000")),
    ("10:59:48", ("DELTA", AmendCounteroffer(id="6", price=Decimal("99.4800")))),
    ("10:59:55", ("GAMMA", CancelCounteroffer(id="10"))),
    ("11:00:01", bid("DELTA", 25_000, "99.6000")),
    ("11:06:20", bid("BETA", 20_000)),
    ("11:14:05", bid("OMEGA", 15_000)),
]


def _at(hour: str) -> datetime:
    return in_budapest(DAY, time.fromisoformat(hour))


def open_rehearsal(location: Location) -> Store:
    """A rehearsal store that holds DEMO-1. It is played once, and kept after that."""
    store = location.open(create_as="rehearsal")
    try:
        if store.purpose != "rehearsal":
            raise StoreError(f"the store in {store.database.name} is real; a demo needs its own")
        if not store.known_version(auction_stream(NAME)):
            if (held := history.list_auctions(store)) and NAME not in (a.auction for a in held):
                raise StoreError(
                    f"the store in {store.database.name} is a rehearsal of {held[0].auction}; "
                    "a demo needs its own, and `licit rehearse` begins a new one"
                )
            _play(store, location)
    except BaseException:
        store.database.close()
        raise
    return store


def replayed(location: Location) -> history.Replay:
    """DEMO-1 as it is read back. Raises `Damaged` unless deciding it again gives the same."""
    with open_rehearsal(location) as store:
        read, stream = history.replay(store, NAME), auction_stream(NAME)
        redecide(stream, store.read(stream))
    return read


def _play(store: Store, location: Location) -> None:
    enrol(store, _at("07:00") - timedelta(days=7))
    key = signing_key(store, location.key_file, Clock())
    form = FORM | {"security": bond(DAY, read_register(store).securities)}
    player = Player(store, key, parse_form(form), "rehearsal", "demo")
    player.announce(_at("08:00"))
    for number, (hour, (dealer, command)) in enumerate(BIDDING, 1):
        player.attempt(command, "trader", dealer, _at(hour), str(number))
    player.match(Decision(), _at("12:10"))
    player.ledger.commit()
