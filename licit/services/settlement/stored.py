"""The traded auctions and the outcomes of their instructions, read from the events."""

from collections.abc import Mapping
from functools import lru_cache

from domain.auction.book import CounterofferBook
from domain.auction.settling import OutcomeRecorded
from domain.auction.state import Auction
from domain.core.streams import auction_stream, log_stream
from infrastructure.kinds import AUCTION
from infrastructure.store.store import Store
from infrastructure.store.view_store import ViewStore
from projections.auction.summary import AuctionSummary

AUCTIONS_KEPT = 1_000


def log_of(auction: str) -> str:
    return log_stream(f"settlement/{auction}")


def traded(store: Store) -> list[AuctionSummary]:
    """The earliest first."""
    found = (row for row in store.summaries(AUCTION) if row.ending == "traded")
    return sorted(found, key=lambda row: (row.date, row.auction))


@lru_cache(AUCTIONS_KEPT)
def ended(views: ViewStore, name: str) -> Auction:
    """Without its book. An auction that has ended never changes."""
    auction = views.load(auction_stream(name)).state
    assert isinstance(auction, Auction)
    auction.book, auction.untrimmed = CounterofferBook(), {}
    return auction


def outcomes(store: Store, auction: str) -> Mapping[str, OutcomeRecorded]:
    """The latest of each instruction, by its id."""
    last = store.last(log_of(auction))
    return _outcomes_until(store, last.stream, last.version) if last else {}


@lru_cache(AUCTIONS_KEPT)
def _outcomes_until(store: Store, log: str, version: int) -> Mapping[str, OutcomeRecorded]:
    events = (record.event for record in store.read(log, until=version))
    return {event.id: event for event in events if isinstance(event, OutcomeRecorded)}
