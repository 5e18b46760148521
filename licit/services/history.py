"""Looking back at stored auctions and market days, from their events alone."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

from domain.auction.state import Auction
from domain.audit.log import ViewBook
from domain.core.messages import COMMAND_LINE
from domain.core.record import Record
from domain.core.streams import auction_stream, market_stream
from domain.core.time import clock_face
from domain.core.values import UNPRINTABLE
from infrastructure.audit.redecide import redecide
from infrastructure.clock import Clock
from infrastructure.engine.access_log import append_to_log
from infrastructure.engine.stream import Stream
from infrastructure.errors import Damaged, InputError
from infrastructure.files.text import quoted
from infrastructure.files.times import read_time
from infrastructure.kinds import AUCTION, MARKET, trading_kind_of
from infrastructure.store.store import Store
from projections.auction.summary import AuctionSummary
from projections.market.public import MarketSummary

Records = Iterable[Record]


class Replay(NamedTuple):
    auction: Auction
    records: list[Record]


class Past(NamedTuple):
    state: Any
    records: list[Record]
    unfinished: list[Record]
    """All of its events so far if it has yet to end, whatever the moment looked at."""


def stream_named(store: Store, name: str) -> str:
    """Should an auction have a market day's name, that day is `market/NAME`."""
    if UNPRINTABLE.search(name):
        raise InputError(f"{quoted(name)} holds a character that no name can")
    auction, market = auction_stream(name), market_stream(name.removeprefix("market/"))
    return market if not store.known_version(auction) and store.known_version(market) else auction


def list_auctions(store: Store) -> list[AuctionSummary]:
    return store.summaries(AUCTION)


def list_markets(store: Store, ticker: str | None = None) -> list[MarketSummary]:
    """The earliest day first."""
    return store.summaries(MARKET, ticker or "")


def read_whole(
    store: Store, name: str, track: Callable[[Records], Records] = iter
) -> tuple[str, list[Record]]:
    """A stream's name and its events. Whoever shows them must record the look."""
    stream = stream_named(store, name)
    return stream, list(track(all_events(store, stream)))


def all_events(store: Store, stream: str) -> Iterator[Record]:
    """As they are read. It fails at their end if any are missing."""
    known, count = store.known_version(stream), 0
    for record in store.read(stream):
        count = record.version
        yield record
    if count < known:
        raise Damaged(stream, count + 1, "is missing")
    if not count:
        name = quoted(stream.partition("/")[2])
        raise InputError(
            f"there is no auction named {name}, nor a market day; `licit list` shows them"
        )


def look_back(
    store: Store, name: str, at: str | None = None, track: Callable[[Records], Records] = iter
) -> Past:
    """An auction or a market day once everything up to that moment, inclusive, had happened."""
    stream, records = read_whole(store, name, track)
    state = Stream(stream, records).state
    unfinished = [] if state.finished else records
    if unfinished:
        append_to_log(store, stream, ViewBook(what="replay"), COMMAND_LINE, Clock())
    if at is None:
        return Past(state, records, unfinished)
    moment = _moment(at, trading_kind_of(stream).day(state))
    if moment < records[0].at:
        raise InputError(f"--at: {name} begins at {clock_face(records[0].at)}, Budapest time")
    earlier = [record for record in records if record.at <= moment]
    return Past(Stream(stream, earlier).state, earlier, unfinished)


def replay(store: Store, auction: str, at: str | None = None) -> Replay:
    past = look_back(store, auction, at)
    return Replay(past.state, past.records)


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
