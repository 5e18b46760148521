"""A real store with 200 dealers, and auctions that pass every check that a live one must."""

from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time
from decimal import Decimal
from random import Random
from typing import Any

from domain.auction.bidding import EnterCounteroffer
from domain.auction.decision import CountersignMinutes, RecordOrder, SignMinutes
from domain.auction.form_input import parse_form
from domain.auction.offering import AcceptForm, SubmitForm
from domain.core.fees import MarketSection
from domain.core.messages import Actor, Command
from domain.core.streams import REGISTER, auction_stream
from domain.core.time import in_budapest
from domain.participants.access import GrantAccess
from domain.participants.diary import ConfirmNotice, GiveNotice
from domain.participants.firms import OpenAccount, RegisterFirm
from domain.participants.users import AddUser
from infrastructure.auth.credentials import NEVER, Credentials, Token, digest
from infrastructure.clock import Clock
from infrastructure.engine.ledger import Ledger
from infrastructure.kinds import MARKET, kind_of
from infrastructure.store.location import Location
from infrastructure.store.store import Store
from licit.demo.cast import bond, bond_form
from licit.runtime.keys import signing_key
from licit.runtime.market_days import days_to_open
from licit.runtime.venue import accepted
from ops.benchmarks.listings import ON_XTEND, Listing

DAY = date(2026, 3, 26)
DEALERS = [f"D{number:03}" for number in range(200)]
OPERATOR = Actor("operator", "operator")
NAME = "BENCH"
STREAM = auction_stream(NAME)
PREPARED, OPEN, DECIDED = (
    in_budapest(d, time(h)) for d, h in ((date(2026, 3, 20), 9), (DAY, 10), (DAY, 12))
)


class AuctionDayClock(Clock):
    """The real clock, moved so that collection has just opened."""

    def __init__(self) -> None:
        super().__init__()
        self.move_to(OPEN)

    def move_to(self, instant: datetime) -> None:
        self._shift = instant - datetime.now(UTC)

    def now(self) -> datetime:
        return super().now() + self._shift


def trader(firm: str) -> Actor:
    return Actor(firm.lower(), "trader", firm)


def bids(count: int, dealers: int = len(DEALERS)) -> Iterator[tuple[Actor, EnterCounteroffer]]:
    random = Random(count)
    for number in range(count):
        firm, price = (
            DEALERS[number % dealers],
            Decimal(random.randrange(990_000, 994_000)).scaleb(-4),
        )
        quantity = random.randrange(1_000, 100_000)
        yield trader(firm), EnterCounteroffer(quantity=quantity, price=price, account=f"{firm}-OWN")


def prepare(location: Location, *, tokens: bool = False, **terms: object) -> None:
    """The store, with one auction about to open. Each trader's token is its name."""
    with location.open(create_as="real") as store:
        ledger = _ledger(store, location)
        commands: list[Command] = [RegisterFirm(code="MINTA", name="Invented")]
        for firm in DEALERS:
            commands += (
                RegisterFirm(code=firm, name="Invented", keler_account=firm),
                OpenAccount(firm=firm, id=f"{firm}-OWN", kind="own"),
                AddUser(username=firm.lower(), role="trader", firm=firm),
                GrantAccess(firm=firm, section="debt", basis="member"),
            )
        for command in commands:
            accepted(ledger.execute(REGISTER, command, OPERATOR, PREPARED))
        _announce(ledger, NAME, **terms)
        ledger.commit()
        for name in (firm.lower() for firm in DEALERS if tokens):
            Credentials(store).add(Token(name, digest(name), name, "api-key", "", "", NEVER), OPEN)


def add_finished(
    location: Location, auctions: int, counteroffers: int, series: str = "PAST", **terms: object
) -> None:
    with location.open() as store:
        ledger = _ledger(store, location)
        for name in (f"{series}-{number}" for number in range(auctions)):
            stream = _announce(ledger, name, **terms)
            for actor, bid in bids(counteroffers):
                accepted(ledger.execute(stream, bid, actor, OPEN))
            issuer = Actor("issuer", "auctioneer", "MINTA")
            signed = accepted(ledger.execute(stream, SignMinutes(quantity=10**6), issuer, DECIDED))
            second = CountersignMinutes(id=vars(signed.event)["id"])
            accepted(ledger.execute(stream, second, trader(DEALERS[0]), DECIDED))
            accepted(ledger.execute(stream, RecordOrder(), OPERATOR, DECIDED))
        ledger.commit()


def open_market(
    location: Location, listing: Listing = ON_XTEND, steps: Iterable[tuple[Actor, Command]] = ()
) -> None:
    """List it for all dealers, open its day, and take those steps in it."""
    list_market(location, listing)
    trade_on(location, DAY, steps)


def list_market(location: Location, listing: Listing, *more: Command) -> None:
    section: MarketSection = "derivatives" if listing.products else "equity"
    members = (GrantAccess(firm=firm, section=section, basis="member") for firm in DEALERS)
    with location.open() as store:
        ledger = _ledger(store, location)
        for command in (listing.instrument, *listing.products, *members, *more):
            accepted(ledger.execute(REGISTER, command, OPERATOR, PREPARED))
        ledger.commit()


def trade_on(location: Location, day: date, steps: Iterable[tuple[Actor, Command]]) -> None:
    """End the market's day before. If the exchange is open on this one, take those steps in it."""
    now = in_budapest(day, time(10))
    with location.open() as store:
        ledger = _ledger(store, location)
        for name in (name for name in store.unfinished() if kind_of(name) is MARKET):
            ledger.catch_up(ledger.stream(name), now, now)
        ledger.commit()
        for name, opening in days_to_open(store, ledger.stream(REGISTER).state, now):
            for actor, command in ((OPERATOR, opening), *steps):
                accepted(ledger.execute(name, command, actor, now))
        ledger.commit()


def _ledger(store: Store, location: Location) -> Ledger:
    class Then(Clock):
        def now(self) -> datetime:
            return PREPARED

    store.become_writer()
    return Ledger(store, "live", key=signing_key(store, location.key_file, Then()))


def form(name: str, **terms: object) -> dict[str, Any]:
    return (
        bond_form(
            auction=name,
            date=DAY,
            settlement_date=date(2026, 3, 30),
            security=bond(DAY),
            issuance=False,
            main_dealer=DEALERS[0],
            main_dealer_account=f"{DEALERS[0]}-OWN",
            dealers=DEALERS,
            minimum_size=1_000,
            periods=[
                {"kind": "competitive", "start": "10:00", "end": "11:00"},
                {"kind": "transaction", "start": "12:00", "end": "14:00"},
            ],
        )
        | terms
    )


def _announce(ledger: Ledger, name: str, **terms: object) -> str:
    for stream, command in (
        (REGISTER, GiveNotice(auction=name, auctioneer="MINTA", start=OPEN)),
        (REGISTER, ConfirmNotice(auction=name)),
        (auction_stream(name), SubmitForm(form=parse_form(form(name, **terms)))),
        (auction_stream(name), AcceptForm()),
    ):
        accepted(ledger.execute(stream, command, OPERATOR, PREPARED))
    return auction_stream(name)
