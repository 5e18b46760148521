"""A market day as an auditor reads it: with names, hidden sizes and stops."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import Literal, NamedTuple

from domain.core.arithmetic import weighted_average
from domain.core.record import Record
from domain.market.book import CALLS, Order
from domain.market.day import Trade
from domain.market.events import MarketPhaseChanged, TradeMade
from domain.market.phases import DayOpened
from domain.market.state import MarketDay
from domain.market.terms import Flagged, Kind, Side
from projections.core.audit import AuditRow, audit_row
from projections.market.contract_rows import ProductTrade
from projections.market.particulars import PARTICULARS, Particulars, takes_no_part

Status = Literal["active", "inactive", "waiting", "pending"]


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
    last_day: date | None
    condition: str | None
    """On its quantity. A minimum that has been met is gone."""
    status: Status
    product: str | None
    account: str | None
    position: Flagged | None


class PriceLevel(NamedTuple):
    product: str | None
    side: Side
    price: Decimal | None
    orders: int
    open: int
    shown: int
    conditional: int
    inactive: int
    """These two are pieces, and part of the open ones."""


def trades_in(records: Iterable[Record]) -> Iterator[Trade]:
    return (record.event.trade for record in records if isinstance(record.event, TradeMade))


def as_rows(trades: Iterable[Trade]) -> Iterator[Trade | ProductTrade]:
    """Each has an attribute for each of its rule set's columns."""
    return (ProductTrade.of(trade) if trade.product else trade for trade in trades)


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
    """By product, the buys and then the sells, each in their priority, with what waits last."""
    listed = {product: place for place, product in enumerate(day.book.products)}
    for order in sorted(day.book.orders.values(), key=lambda o: (listed[o.product], _rank(o))):
        ticket = day.tickets[order.id]
        condition = "all-or-none" if ticket.terms.all_or_none else f"minimum {order.need}"
        yield RestingOrder(
            id=order.id,
            dealer=ticket.dealer,
            side=ticket.terms.side,
            kind=ticket.kind,
            price=order.price,
            stop=order.stop,
            open=order.open,
            shown=0 if order.dormant or order.pending else order.shown,
            validity=ticket.terms.validity,
            entered=ticket.entered,
            last_day=day.rules.last_day(day, ticket),
            condition=condition if order.need else None,
            status=_status(order),
            product=ticket.terms.product,
            account=ticket.terms.account,
            position=ticket.terms.position,
        )


def _status(order: Order) -> Status:
    if order.pending:
        return "pending"
    return "waiting" if order.dormant else "inactive" if takes_no_part(order) else "active"


def _rank(order: Order) -> tuple[bool, bool, bool, Decimal, int]:
    price = Decimal(0) if order.price is None else order.price
    best_first = price.copy_negate() if order.buys else price
    waits = order.dormant or order.pending
    return not order.buys, waits, order.price is not None, best_first, order.priority


def price_levels(day: MarketDay) -> Iterator[PriceLevel]:
    """A stop that waits is at no level, and nor is a pending order."""
    awake = (order for order in resting_orders(day) if order.shown)
    for (product, side, price), group in groupby(awake, attrgetter("product", "side", "price")):
        level = list(group)
        yield PriceLevel(
            product,
            side,
            price,
            orders=len(level),
            open=sum(order.open for order in level),
            shown=sum(order.shown for order in level),
            conditional=sum(order.open for order in level if order.condition),
            inactive=sum(order.open for order in level if order.status == "inactive"),
        )


def _particulars(records: Sequence[Record]) -> Particulars:
    opened = records[0].event
    assert isinstance(opened, DayOpened)
    return PARTICULARS[opened.rule_set]


def running_call(records: Sequence[Record]) -> int | None:
    """The version at which a call with a secret end began that none of these events has ended."""
    if not (records and _particulars(records).has_secret_ends):
        return None
    for record in reversed(records):
        if isinstance(record.event, MarketPhaseChanged):
            return record.version if record.event.mode in CALLS else None
    return None


def audit_trail(records: Sequence[Record], secret_from: int | None) -> Iterator[AuditRow]:
    """A running call's end is left out, and so are the hashes that would confirm a guess at it."""
    line = _particulars(records).line
    for record in records:
        if secret_from is None or record.version < secret_from:
            row = audit_row(record)
            yield row._replace(details=line(record.event) or row.details)
        else:
            yield audit_row(record, without=("due",))._replace(hash="")
