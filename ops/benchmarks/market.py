"""The market's book beside `pyorderbook` and `lightmatchingengine`."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from pathlib import Path
from random import Random
from time import process_time
from typing import Any, NamedTuple

import pyorderbook
from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Side

from domain.core.messages import Context, Event
from domain.core.record import Record
from domain.market.book import Order
from domain.market.day import TradingDay
from domain.market.decision import entering, removal
from domain.market.events import OrderEntered, TradeMade
from domain.market.terms import Terms
from domain.market.xtend.book import XtendBook
from infrastructure.clock import random_id
from infrastructure.engine.stream import Stream
from infrastructure.store.location import Location
from ops.benchmarks import flows
from ops.benchmarks.trading import STREAM
from ops.benchmarks.turns import Turns
from ops.benchmarks.workload import DEALERS, OPEN, PRICE, trader

CENTRE = Decimal(PRICE)
TURNS = 5
Trades = list[tuple[int, int, int, Decimal]]
"""The incoming and the resting order, by their places in the flow; the quantity; the price."""


class Limit(NamedTuple):
    buys: bool
    quantity: int
    price: Decimal


def flow(count: int) -> Iterator[Limit | int]:
    """Limit orders around one price. Three in ten cancel a recent one, which may have traded."""
    random, entered = Random(1), 0
    for _ in range(count):
        if entered and random.random() < 0.3:
            yield random.randrange(max(entered - 500, 0), entered)
        else:
            buys, entered = random.random() < 0.5, entered + 1
            away = random.randint(-4, 15)
            yield Limit(buys, random.randint(1, 500), CENTRE - away if buys else CENTRE + away)


def _licit(opened: list[Record], operations: list[Limit | int]) -> tuple[float, Trades]:
    """A checked order is decided, and its events reach the writer's day and the readers'."""
    writers, readers = (Stream(STREAM, opened).state for _ in range(2))
    assert isinstance(writers, TradingDay)
    context = Context(OPEN, trader(DEALERS[0]), "live", random_id(), rules=writers.rules_version)
    limits = (operation for operation in operations if isinstance(operation, Limit))
    entries = [_entered(DEALERS[n % len(DEALERS)], limit) for n, limit in enumerate(limits)]
    waiting, made, start = iter(entries), list[Event](), process_time()
    for operation in operations:
        if isinstance(operation, Limit):
            events = entering(writers, context, next(waiting))
        elif entries[operation].id in writers.tickets:
            events = [removal(writers, entries[operation].id, "cancelled")]
        else:
            continue
        for event in events:
            event.apply(writers, OPEN)
            event.apply(readers, OPEN)
        made += events
    seconds, place = process_time() - start, {entry.id: n for n, entry in enumerate(entries)}
    trades = (event.trade for event in made if isinstance(event, TradeMade))
    return seconds, [
        (max(place[t.buy], place[t.sell]), min(place[t.buy], place[t.sell]), t.quantity, t.price)
        for t in trades
    ]


def _entered(firm: str, limit: Limit) -> OrderEntered:
    terms = Terms(side="buy" if limit.buys else "sell", quantity=limit.quantity, price=limit.price)
    return OrderEntered(id=random_id(), dealer=firm, user=firm.lower(), terms=terms)


def _pyorderbook(operations: list[Limit | int]) -> tuple[float, Trades]:
    book, orders, trades = pyorderbook.Book(), list[Any](), list[Any]()
    start = process_time()
    for operation in operations:
        if isinstance(operation, Limit):
            new = pyorderbook.bid if operation.buys else pyorderbook.ask
            orders.append(new("X", operation.price, operation.quantity))
            trades += book.match(orders[-1]).trades
        elif orders[operation].quantity and orders[operation].id in book.order_map:
            book.cancel(orders[operation])
    seconds, place = process_time() - start, {order.id: n for n, order in enumerate(orders)}
    return seconds, [
        (place[t.incoming_order_id], place[t.standing_order_id], t.fill_quantity, t.fill_price)
        for t in trades
    ]


def _lightmatchingengine(operations: list[Limit | int]) -> tuple[float, Trades]:
    engine, orders, reports = LightMatchingEngine(), list[Any](), list[Any]()
    start = process_time()
    for operation in operations:
        if isinstance(operation, Limit):
            side = Side.BUY if operation.buys else Side.SELL
            order, fills = engine.add_order("X", operation.price, operation.quantity, side)
            orders.append(order)
            reports.append(fills)
        elif orders[operation].leaves_qty:
            engine.cancel_order(orders[operation].order_id, "X")
    # It numbers orders from 1, and also reports the incoming order's sum at each price.
    return process_time() - start, [
        (incoming, fill.order_id - 1, fill.trade_qty, fill.trade_price)
        for incoming, fills in enumerate(reports)
        for fill in fills
        if fill.order_id - 1 != incoming
    ]


def book_path(folder: Path, count: int) -> dict[str, float]:
    location, operations = Location(folder / "data"), list(flow(count))
    flows.prepare(location)
    with location.open() as store:
        opened = list(store.read(STREAM))
    expected = _pyorderbook(operations)[1]

    def per_second(book: Callable[[list[Limit | int]], tuple[float, Trades]]) -> float:
        seconds, trades = book(operations)
        if trades != expected or not trades:
            raise RuntimeError("the books made different trades")
        return count / seconds

    turns = Turns(
        TURNS,
        book_path=lambda: per_second(partial(_licit, opened)),
        pyorderbook=lambda: per_second(_pyorderbook),
        lightmatchingengine=lambda: per_second(_lightmatchingengine),
    )
    cancels = Turns(5, one_level=lambda: _cancelling(1), many_levels=lambda: _cancelling(100))
    return {f"{name}_per_second": turns.median(name) for name in turns.found} | {
        "book_path_vs_pyorderbook": turns.ratio("book_path", "pyorderbook"),
        "book_path_vs_lightmatchingengine": turns.ratio("book_path", "lightmatchingengine"),
        "cancel_growth": cancels.ratio("one_level", "many_levels"),
    }


def _cancelling(levels: int) -> float:
    """The seconds for a thousand. The book keeps its size, so that CPU caches play no part."""
    book = XtendBook(CENTRE, "continuous")
    for number in range(20_000):
        book.add(Order(str(number), True, 1, CENTRE - number % levels))
    chosen, start = Random(1).sample(list(book.orders.values()), 1_000), process_time()
    for order in chosen:
        book.remove(order)
    return process_time() - start
