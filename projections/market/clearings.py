"""The clearings of one date across all contracts, and the rows of a clearing's file."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from domain.core.record import Record
from domain.core.values import Value
from domain.market.day import Trade, TradingDay
from domain.market.derivatives.events import ClearingEnded, PricesSettled, ProductTraded
from domain.market.derivatives.standing import Scope
from domain.market.derivatives.state import Clearing as Ordered
from domain.market.derivatives.state import book_of, own
from domain.market.state import MarketDay
from domain.participants.state import Register
from projections.market.own import TradeSide

COLUMNS = (
    *("record", "clearing", "origin", "market", "product", "isin", "size", "currency", "price"),
    *("firm", "account", "kind", "long", "short"),
    *("trade", "at", "matched", "side", "quantity", "position", "reflagged"),
    *("spread", "spread_price", "link", "leg"),
)
Row = dict[str, object]
"""By column, without the empty ones."""
Kind = Literal[Scope, "end"]


class Clearing(Value):
    id: str
    kind: Kind
    """What an intraday one covers, or else the day's end."""
    at: datetime
    """When it was ordered, or when the last of its days ended."""
    markets: tuple[str, ...]
    is_over: bool
    """Then it has a file."""


class Found(NamedTuple):
    clearing: Clearing
    cuts: Mapping[str, int | None]
    """By market, which of its own intraday clearings this is, from 1. None is its end."""


class Progress(NamedTuple):
    """How far a contract's day has come."""

    market: str
    ordered: tuple[Ordered, ...]
    is_clearing: bool
    ended: datetime | None

    @classmethod
    def of(cls, day: TradingDay, latest: datetime) -> "Progress":
        ended = latest if day.finished else None
        return cls(day.name, tuple(own(day).clearings), bool(book_of(day).clearing), ended)


def clearings(on: date, days: Sequence[Progress], opened: Mapping[str, datetime]) -> list[Found]:
    """Each kind is numbered in the order of time, so a later event changes no id."""
    found, so_far = [], Counter[str]()
    for kind, at, cuts, is_over in sorted(
        (*_intraday(days), *_ends(days, opened)), key=lambda each: each[1]
    ):
        so_far[kind] += 1
        id, markets = f"{on}-{kind}-{so_far[kind]}", tuple(sorted(cuts))
        found.append(
            Found(Clearing(id=id, kind=kind, at=at, markets=markets, is_over=is_over), cuts)
        )
    return found


_Unnumbered = tuple[Kind, datetime, Mapping[str, int | None], bool]


def _intraday(days: Sequence[Progress]) -> Iterator[_Unnumbered]:
    """Every contract that one covers has recorded the same order."""
    cuts = defaultdict[tuple[Ordered, int], dict[str, int]](dict)
    running = set()
    for day in days:
        for number, ordered in enumerate(day.ordered, 1):
            key = ordered, day.ordered[:number].count(ordered)
            cuts[key][day.market] = number
            if day.is_clearing and number == len(day.ordered):
                running.add(key)
    for key, covered in cuts.items():
        yield key[0].scope, key[0].at, covered, key not in running


def _ends(days: Sequence[Progress], opened: Mapping[str, datetime]) -> Iterator[_Unnumbered]:
    """Whenever no contract's day is left running. One that opens afterwards brings another."""
    for at in sorted({day.ended for day in days if day.ended}):
        begun = [day for day in days if opened[day.market] <= at]
        if all(day.ended and day.ended <= at for day in begun):
            yield "end", at, dict.fromkeys(day.market for day in begun), True


def account_rows(register: Register, on: date) -> Iterator[Row]:
    """Those that could trade on that day, so that the file can be loaded as it is."""
    file = register.clearing_file(on)
    for key in sorted(register.accounts.keys() & (file.accounts if file else register.accounts)):
        firm, id = key
        yield {
            "record": "account",
            "firm": firm,
            "account": id,
            "kind": register.accounts[key].kind,
        }


def day_rows(
    read: Callable[[int | None], Iterable[Record]], cut: int | None, *, with_trades: bool
) -> Iterator[Row]:
    """`read` gives the day's events up to a version. They are read twice, and none is kept."""
    day, prices, version = _as_cleared(read(None), cut)
    book = book_of(day)

    def about(record: str, symbol: str) -> Row:
        product = book.standings[symbol].product
        terms = {"isin": product.isin, "size": product.size, "currency": day.security.currency}
        return {"record": record, "market": day.name, "product": symbol, **terms}

    for symbol, price in sorted(prices.items()):
        yield about("price", symbol) | {"price": price}
    for held in sorted(book.open_positions(), key=lambda p: (p.firm, p.account, p.product)):
        has_expired = day.finished and book.standings[held.product].product.ends <= day.day
        yield about("expired" if has_expired else "position", held.product) | dict(held)
    for record in read(version) if with_trades else ():
        if isinstance(record.event, ProductTraded):
            trade = record.event.trade
            yield from (about("trade", trade.product or "") | side for side in _sides(day, trade))


def _as_cleared(
    records: Iterable[Record], cut: int | None
) -> tuple[MarketDay, Mapping[str, Decimal | None], int]:
    """A clearing that is still running when the day ends takes that end's prices."""
    day, prices, version = MarketDay(), dict[str, Decimal | None](), 0
    for record in records:
        record.apply(day)
        event, version = record.event, record.version
        if isinstance(event, ClearingEnded | PricesSettled):
            prices = event.prices
        if isinstance(event, ClearingEnded) and len(own(day).clearings) == cut:
            break
    return day, prices, version


def _sides(day: TradingDay, trade: Trade) -> Iterator[Row]:
    common: Row = {"trade": trade.id, "at": trade.at, "matched": trade.kind}
    common |= {"price": trade.price, "quantity": trade.quantity}
    if leg := trade.leg:
        common |= {"spread": leg.spread, "spread_price": leg.price, "link": leg.link}
        common["leg"] = "near" if leg.is_near else "far"
    for firm, own_side in (
        (trade.buyer, TradeSide("buy", trade)),
        (trade.seller, TradeSide("sell", trade)),
    ):
        side, booking = own_side.side, own_side.booking
        assert booking
        reflagged = (trade.id, side) in own(day).reflagged
        position = "open" if (booking.position == "open") != reflagged else "close"
        whose = {"firm": firm, "account": booking.account, "side": side}
        yield common | whose | {"position": position, "reflagged": reflagged}
