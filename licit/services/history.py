"""Looking back at stored auctions and market days, from their events alone."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date, datetime
from typing import Generic, NamedTuple, TypeVar

from domain.auction.state import Auction
from domain.audit.log import ViewBook
from domain.core.messages import COMMAND_LINE, Aggregate
from domain.core.record import Record
from domain.core.time import clock_face
from domain.core.values import UNPRINTABLE
from infrastructure.clock import Clock
from infrastructure.engine.access_log import append_to_log
from infrastructure.engine.stream import Stream
from infrastructure.errors import Damaged, InputError
from infrastructure.files.text import quoted
from infrastructure.kinds import AUCTION, MARKET, TRADING, trading_kind_of
from infrastructure.progress import Track
from infrastructure.store.location import Location
from infrastructure.store.store import Store
from licit.services import typed_input
from projections.auction.summary import AuctionSummary
from projections.market.public import MarketSummary

Part = TypeVar("Part")
State = TypeVar("State", bound=Aggregate, covariant=True)


class Replay(NamedTuple):
    auction: Auction
    records: list[Record]


class Past(NamedTuple, Generic[State]):
    stream: str
    state: State
    records: list[Record]
    unfinished: list[Record]
    """All of its events so far if it has yet to end, whatever the moment looked at."""


def stream_named(store: Store, name: str) -> str:
    """Of the first kind that has the name. With its kind, as in `market/NAME`, it is that one."""
    if UNPRINTABLE.search(name):
        raise InputError(f"{quoted(name)} holds a character that no name can")
    streams = [kind.stream(name.removeprefix(f"{kind.name}/")) for kind in TRADING.values()]
    return next(filter(store.known_version, streams), streams[0])


def listed(location: Location) -> tuple[list[AuctionSummary], list[MarketSummary]]:
    with location.open() as store:
        return list_auctions(store), list_markets(store)


def list_auctions(store: Store) -> list[AuctionSummary]:
    return store.summaries(AUCTION)


def list_markets(store: Store, ticker: str | None = None) -> list[MarketSummary]:
    """The earliest day first."""
    return store.summaries(MARKET, ticker or "")


def read_whole(store: Store, name: str, track: Track = iter) -> tuple[str, list[Record]]:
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
    location: Location, name: str, at: str | None, track: Track = iter
) -> Past[Aggregate]:
    """An auction or a market day once everything up to that moment, inclusive, had happened."""
    with location.open() as store:
        return _look_back(store, name, at, track)


def _look_back(store: Store, name: str, at: str | None, track: Track = iter) -> Past[Aggregate]:
    stream, records = read_whole(store, name, track)
    state = Stream(stream, records).state
    unfinished = [] if state.finished else records
    if unfinished:
        append_to_log(store, stream, ViewBook(what="replay"), COMMAND_LINE, Clock())
    if at is None:
        return Past(stream, state, records, unfinished)
    moment = _moment(at, trading_kind_of(stream).day(state))
    if moment < records[0].at:
        raise InputError(f"--at: {name} begins at {clock_face(records[0].at)}, Budapest time")
    earlier = [record for record in records if record.at <= moment]
    return Past(stream, Stream(stream, earlier).state, earlier, unfinished)


def replay(store: Store, auction: str, at: str | None = None) -> Replay:
    past = _look_back(store, auction, at)
    assert isinstance(past.state, Auction)
    return Replay(past.state, past.records)


def _moment(text: str, day: date) -> datetime:
    try:
        return typed_input.moment(text, day)
    except ValueError as error:
        raise InputError(f"--at: {error}") from None


def auction_records(location: Location, name: str, command: str) -> list[Record]:
    """For a command that only auctions have. Whoever shows them must record the look."""
    with location.open() as store:
        if trading_kind_of(stream_named(store, name)) is not AUCTION:
            raise InputError(
                f"{name} is a market day, and `{command}` is for auctions; "
                f"`licit replay {name} --show audit` shows what happened to each order"
            )
        return read_whole(store, name)[1]


def for_each_kind(parts: Mapping[str, Part]) -> Callable[[str], Part]:
    """A way in's own part for each kind that trades, by stream. One that is missing fails now."""
    if parts.keys() != TRADING.keys():
        raise TypeError(f"there must be a part for each of {', '.join(TRADING)}, and no other")
    return lambda stream: parts[trading_kind_of(stream).name]
