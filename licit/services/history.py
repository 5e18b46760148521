"""Looking back at stored auctions, from their events alone."""

from collections.abc import Callable, Iterable
from datetime import date, datetime
from typing import NamedTuple

from domain.aggregates import auction_stream
from domain.auction.state import Auction
from domain.log import ViewBook
from domain.record import Record
from domain.time import clock_face
from infrastructure.clock import Clock
from infrastructure.errors import Damaged, InputError
from infrastructure.files.text import quoted
from infrastructure.files.times import read_time
from infrastructure.store.log import append_to_log
from infrastructure.store.redecide import redecide
from infrastructure.store.store import Store
from infrastructure.store.stream import Stream
from licit.services.permissions import COMMAND_LINE
from projections.catalog import AuctionSummary
from projections.market.public import MarketSummary

Records = Iterable[Record]


class Replay(NamedTuple):
    auction: Auction
    records: list[Record]


def list_auctions(store: Store) -> list[AuctionSummary]:
    return [AuctionSummary.model_validate(summary) for summary in store.summaries("auction")]


def list_markets(store: Store, ticker: str | None = None) -> list[MarketSummary]:
    """The earliest day first."""
    found = store.summaries("market", f"{ticker}-____-__-__" if ticker else "%")
    return [MarketSummary.model_validate(s) for s in found if ticker in (None, s["ticker"])]


def read_whole(
    store: Store, name: str, track: Callable[[Records], Records] = iter
) -> tuple[str, list[Record]]:
    """An auction's stream and its events. Whoever shows them must record the look."""
    stream = auction_stream(name)
    known, records = store.known_version(stream), list(track(store.read(stream)))
    if len(records) < known:
        raise Damaged(stream, len(records) + 1, "is missing")
    if not records:
        raise InputError(f"there is no auction named {quoted(name)}; `licit list` shows them")
    return stream, records


def replay(
    store: Store, name: str, at: str | None = None, track: Callable[[Records], Records] = iter
) -> Replay:
    """The auction once everything up to that moment, inclusive, had happened."""
    stream, records = read_whole(store, name, track)
    auction = Stream(stream, records).state
    if not auction.finished:
        append_to_log(store, stream, ViewBook(what="replay"), COMMAND_LINE, Clock())
    if at is None:
        return Replay(auction, records)
    moment = _moment(at, auction.form.date)
    if moment < records[0].at:
        raise InputError(f"--at: {name} begins at {clock_face(records[0].at)}, Budapest time")
    earlier = [record for record in records if record.at <= moment]
    return Replay(Stream(stream, earlier).state, earlier)


def _moment(text: str, day: date) -> datetime:
    try:
        moment = read_time(text, day)
    except ValueError as error:
        raise InputError(f"--at: {error}") from None
    assert isinstance(moment, datetime)
    return moment


def check_replay(store: Store, name: str) -> Auction:
    """Read an auction back and decide each command again. Raises `Damaged` on any difference."""
    stream = auction_stream(name)
    auction: Auction = redecide(stream, store.read(stream))
    return auction
