"""A market day as an auditor reads it: with names, hidden sizes and stops."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from domain.core.arithmetic import weighted_average
from domain.core.record import Record
from domain.market.book import CALLS, Order
from domain.market.day import Trade
from domain.market.events import MarketPhaseChanged, TradeMade
from domain.market.state import MarketDay
from domain.market.terms import Kind, Side
from projections.core.audit import AuditRow, audit_row


class Figures(NamedTuple):
    """Of the trades in the book. A negotiated deal sets no price."""

    trade_count: int
    volume: int
    first_price: Decimal | None
    highest_price: Decimal | None
    lowest_price: Decimal | None
    last_price: Decimal | None
    average_price: Decimal | None
    negotiated_volume: int


class RestingOrder(NamedTuple):
    id: str
    dealer: str
    side: Side
    kind: Kind
    price: Decimal | None
    stop: Decimal | None
    open: int
    shown: int
    validity: str
    entered: datetime


class PriceLevel(NamedTuple):
    side: Side
    price: Decimal | None
    orders: int
    open: int
    shown: int


def trades_in(records: Iterable[Record]) -> Iterator[Trade]:
    return (record.event.trade for record in records if isinstance(record.event, TradeMade))


def figures_of(trades: Sequence[Trade]) -> Figures:
    made = [(trade.quantity, trade.price) for trade in trades if trade.kind != "negotiated"]
    prices = [price for _, price in made]
    return Figures(
        trade_count=len(made),
        volume=sum(quantity for quantity, _ in made),
        first_price=prices[0] if made else None,
        highest_price=max(prices, default=None),
        lowest_price=min(prices, default=None),
        last_price=prices[-1] if made else None,
        average_price=weighted_average(made, 4) if made else None,
        negotiated_volume=sum(t.quantity for t in trades if t.kind == "negotiated"),
    )


def resting_orders(day: MarketDay) -> Iterator[RestingOrder]:
    """The buys and then the sells, each in their priority, with stops that wait at the end."""
    for order in sorted(day.book.orders.values(), key=_rank):
        ticket = day.tickets[order.id]
        yield RestingOrder(
            id=order.id,
            dealer=ticket.dealer,
            side=ticket.terms.side,
            kind=ticket.kind,
            price=order.price,
            stop=order.stop,
            open=order.open,
            shown=0 if order.dormant else order.shown,
            validity=ticket.terms.validity,
            entered=ticket.entered,
        )


def _rank(order: Order) -> tuple[bool, bool, bool, Decimal, int]:
    price = Decimal(0) if order.price is None else order.price
    best_first = price.copy_negate() if order.buys else price
    return not order.buys, order.dormant, order.price is not None, best_first, order.priority


def price_levels(day: MarketDay) -> Iterator[PriceLevel]:
    """A stop that waits is at no level."""
    awake = (order for order in resting_orders(day) if order.shown)
    for (side, price), group in groupby(awake, lambda order: (order.side, order.price)):
        level = list(group)
        yield PriceLevel(
            side, price, len(level), sum(o.open for o in level), sum(o.shown for o in level)
        )


def running_call(records: Sequence[Record]) -> int | None:
    """The version at which a call began that none of these events has ended."""
    for record in reversed(records):
        if isinstance(record.event, MarketPhaseChanged):
            return record.version if record.event.mode in CALLS else None
    return None


def audit_trail(records: Sequence[Record], secret_from: int | None) -> Iterator[AuditRow]:
    """A running call's end is left out, and so are the hashes that would confirm a guess at it."""
    for record in records:
        if secret_from is None or record.version < secret_from:
            yield audit_row(record)
        else:
            yield audit_row(record, without=("due",))._replace(hash="")
