"""The market's book beside `pyorderbook`."""

from collections.abc import Iterator
from decimal import Decimal
from random import Random
from time import perf_counter
from typing import Any, NamedTuple

import pyorderbook

from domain.market.book import Order
from domain.market.matching import Traded
from domain.market.xtend.book import XtendBook
from domain.market.xtend.matching import Ranges, XtendMatcher
from infrastructure.clock import random_id
from ops.benchmarks.turns import Turns

CENTRE = Decimal(1_000)
RANGES = Ranges(Decimal(10), Decimal(10))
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


def _licit(operations: list[Limit | int]) -> tuple[float, Trades]:
    book, ids = XtendBook(CENTRE, "continuous"), list[str]()
    matcher, start = XtendMatcher(book, RANGES), perf_counter()
    for operation in operations:
        if isinstance(operation, Limit):
            # It draws a random id for each order, as the other book does.
            order = Order(random_id(), operation.buys, operation.quantity, operation.price)
            ids.append(order.id)
            book.add(order)
            matcher.match(order)
        elif standing := book.orders.get(ids[operation]):
            book.remove(standing)
    seconds, place = perf_counter() - start, {id: n for n, id in enumerate(ids)}
    trades = (step for step in matcher.steps if isinstance(step, Traded))
    return seconds, [
        (max(place[t.buy], place[t.sell]), min(place[t.buy], place[t.sell]), t.quantity, t.price)
        for t in trades
    ]


def _theirs(operations: list[Limit | int]) -> tuple[float, Trades]:
    book, orders, trades = pyorderbook.Book(), list[Any](), list[Any]()
    start = perf_counter()
    for operation in operations:
        if isinstance(operation, Limit):
            new = pyorderbook.bid if operation.buys else pyorderbook.ask
            orders.append(new("X", operation.price, operation.quantity))
            trades += book.match(orders[-1]).trades
        elif orders[operation].quantity and orders[operation].id in book.order_map:
            book.cancel(orders[operation])
    seconds, place = perf_counter() - start, {order.id: n for n, order in enumerate(orders)}
    return seconds, [
        (place[t.incoming_order_id], place[t.standing_order_id], t.fill_quantity, t.fill_price)
        for t in trades
    ]


def matching(count: int) -> dict[str, float]:
    operations = list(flow(count))
    runs = [(_licit(operations), _theirs(operations)) for _ in range(3)]
    (seconds, trades), (their_seconds, their_trades) = (
        min(side) for side in zip(*runs, strict=True)
    )
    if trades != their_trades or not trades:
        raise RuntimeError("the two books made different trades")
    cancels = Turns(5, one_level=lambda: _cancelling(1), many_levels=lambda: _cancelling(100))
    return {
        "matching_per_second": count / seconds,
        "pyorderbook_per_second": count / their_seconds,
        "matching_vs_pyorderbook": their_seconds / seconds,
        "cancel_growth": cancels.ratio("one_level", "many_levels"),
    }


def _cancelling(levels: int) -> float:
    """The seconds for a thousand. The book keeps its size, so that CPU caches play no part."""
    book = XtendBook(CENTRE, "continuous")
    for number in range(20_000):
        book.add(Order(str(number), True, 1, CENTRE - number % levels))
    chosen, start = Random(1).sample(list(book.orders.values()), 1_000), perf_counter()
    for order in chosen:
        book.remove(order)
    return perf_counter() - start
