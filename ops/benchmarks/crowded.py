"""A venue as full as the limits are meant to allow, for `worst` to send its requests to."""

from collections.abc import Iterator
from decimal import Decimal

from domain.core.messages import Actor, Command
from domain.core.streams import REGISTER
from domain.market.orders import EnterOrder
from domain.participants.access import GrantAccess
from domain.participants.listing import ListInstrument
from domain.participants.users import AddUser
from domain.reference.xtend import SecurityTerms
from infrastructure.auth.credentials import NEVER, Credentials, Token, digest
from infrastructure.engine.ledger import Ledger
from infrastructure.store.location import Location
from licit.runtime.market_days import days_to_open
from licit.runtime.venue import accepted
from ops.benchmarks import workload
from ops.benchmarks.workload import DEALERS, OPEN, OPERATOR, PREPARED, STREAM, trader

BIGGEST, ISSUER, STAFF, TICKER = DEALERS[0], "issuer", OPERATOR.user, "X"


def prepare(location: Location, counteroffers: int) -> None:
    """One firm has a fifth of a public book, and as many resting orders and trades."""
    workload.prepare(location, tokens=True, book="public", quantity=10**9)
    own, price = counteroffers // 5, Decimal(1000)
    with location.open() as store:
        store.become_writer()
        ledger = Ledger(store, "live")
        for command in (
            AddUser(username=STAFF, role="operator"),
            AddUser(username=ISSUER, role="auctioneer", firm="MINTA"),
            ListInstrument(
                ticker=TICKER,
                isin="HU000DEMO029",
                name="-",
                reference_price=price,
                terms=SecurityTerms(band=6),
            ),
            *(GrantAccess(firm=firm, section="equity", basis="member") for firm in DEALERS[:2]),
        ):
            accepted(ledger.execute(REGISTER, command, OPERATOR, PREPARED))
        for actor, bid in (*workload.bids(own, dealers=1), *workload.bids(counteroffers - own)):
            accepted(ledger.execute(STREAM, bid, actor, OPEN))
        [(day, opening)] = days_to_open(store, ledger.stream(REGISTER).state, OPEN)
        for actor, command in ((OPERATOR, opening), *_orders(own, price)):
            accepted(ledger.execute(day, command, actor, OPEN))
        ledger.commit()
        for name in (STAFF, ISSUER):
            Credentials(store).add(Token(name, digest(name), name, "api-key", "", "", NEVER), OPEN)


def _orders(count: int, price: Decimal) -> Iterator[tuple[Actor, Command]]:
    buyer = DEALERS[1]
    sell = EnterOrder(side="sell", quantity=1, price=price, account=f"{BIGGEST}-OWN")
    buy = EnterOrder(side="buy", quantity=100, price=price, account=f"{buyer}-OWN")
    for _ in range(count // 100):
        yield from [(trader(BIGGEST), sell)] * 200
        yield trader(buyer), buy


def widest_form() -> object:
    """It is refused, for each dealer that is not registered."""
    return workload.form("WIDE", dealers=[f"FIRM-{number}" for number in range(10_000)])


def largest_bodies() -> Iterator[tuple[str, str, object]]:
    """Route, user and body of the other commands that take a long list."""
    code = {"national_id": "ZZ1", "valid_from": "2026-01-01"}
    codes = [code | {"short_code": 10 + number} for number in range(1000)]
    yield "POST /v1/long-codes", BIGGEST.lower(), {"firm": BIGGEST, "codes": codes}
    securities = {f"T{number}": {"band": 1} for number in range(5000)}
    yield "POST /v1/market-parameters", STAFF, {"securities": securities}
