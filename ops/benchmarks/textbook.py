"""The baseline: an auction as the `eventsourcing` library's own manual would write it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from time import perf_counter
from uuid import UUID

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event
from psycopg.conninfo import conninfo_to_dict

from domain.auction.bidding import EnterCounteroffer
from domain.core.messages import Actor
from infrastructure.clock import random_id

Bids = Sequence[tuple[Actor, EnterCounteroffer]]


class PlainAuction(Aggregate):
    def __init__(self) -> None:
        self.book: dict[str, tuple[object, ...]] = {}

    @event("Entered")
    def enter(
        self,
        offer: str,
        dealer: str | None,
        quantity: int,
        price: Decimal | None,
        account: str | None,
    ) -> None:
        self.book[offer] = dealer, quantity, price, account


def application(folder: Path, url: str | None, *, cached: bool) -> Application[UUID]:
    """Its commits are as durable as Licit's: both databases sync by default."""
    settings = {
        "PERSISTENCE_MODULE": "eventsourcing.sqlite",
        "SQLITE_DBNAME": str(folder / "plain.sqlite"),
    }
    if url:
        settings = {
            f"POSTGRES_{name.upper()}": str(value) for name, value in conninfo_to_dict(url).items()
        }
        settings |= {"PERSISTENCE_MODULE": "eventsourcing.postgres", "POSTGRES_PASSWORD": "none"}
    if cached:
        settings |= {"AGGREGATE_CACHE_MAXSIZE": "10", "DEEPCOPY_FROM_AGGREGATE_CACHE": "n"}
    return Application(settings)


def _enter(auction: PlainAuction, actor: Actor, bid: EnterCounteroffer) -> None:
    auction.enter(random_id(), actor.firm, bid.quantity, bid.price, bid.account)


def commands_a_second(folder: Path, url: str | None, bids: Bids) -> float:
    plain, created = application(folder, url, cached=True), PlainAuction()
    plain.save(created)
    start = perf_counter()
    for actor, bid in bids:
        auction: PlainAuction = plain.repository.get(created.id, deepcopy_from_cache=False)
        _enter(auction, actor, bid)
        plain.save(auction)
    rate = len(bids) / (perf_counter() - start)
    plain.close()
    return rate


@contextmanager
def stored(folder: Path, url: str | None, bids: Bids) -> Iterator[Callable[[], PlainAuction]]:
    """Yields the replay of an auction with these bids."""
    plain, created = application(folder, url, cached=False), PlainAuction()
    for actor, bid in bids:
        _enter(created, actor, bid)
    plain.save(created)
    yield lambda: plain.repository.get(created.id)
    plain.close()
