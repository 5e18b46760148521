"""The market's book beside `pyorderbook` and `lightmatchingengine`."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import partial
from itertools import chain
from pathlib import Path
from random import Random
from time import process_time
from typing import Any, NamedTuple, cast

import pyorderbook
from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Side

from domain.core.messages import SYSTEM, Context, Event
from domain.core.record import Record
from domain.market.book import Order
from domain.market.bounds import MOST_TRADES
from domain.market.day import Trade, TradingDay
from domain.market.decision import Decision, removal
from domain.market.events import BookEvent, OrderEntered, TradeMade
from domain.market.matching import Step, Traded
from domain.market.terms import Terms
from domain.market.xtend.book import XtendBook
from infrastructure.clock import random_id
from infrastructure.engine.stream import Stream
from infrastructure.store.location import Location
from ops.benchmarks import flows
from ops.benchmarks.listings import PRICE
from ops.benchmarks.trading import STREAM
from ops.benchmarks.turns import Turns
from ops.benchmarks.workload import DEALERS, OPEN, trader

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


def _entries(operations: list[Limit | int]) -> list[OrderEntered]:
    limits = (operation for operation in operations if isinstance(operation, Limit))
    return [_entered(DEALERS[n % len(DEALERS)], limit) for n, limit in enumerate(limits)]


class _Licit:
    """An order that has passed the entry checks reaches the writer's day, and then the readers'."""

    def __init__(self, opened: list[Record], operations: list[Limit | int]) -> None:
        self.opened, self.operations, self.entries = opened, operations, _entries(operations)
        self.place = {entry.id: n for n, entry in enumerate(self.entries)}
        self.decided: list[list[Event]] = []

    def _day(self) -> TradingDay:
        day = Stream(STREAM, self.opened).state
        assert isinstance(day, TradingDay)
        return day

    def days(self) -> tuple[float, Trades]:
        """With the events, and all that they do to both days."""
        writers, readers, waiting, self.decided = self._day(), self._day(), iter(self.entries), []
        context = Context(
            OPEN, trader(DEALERS[0]), "live", random_id(), rules=writers.rules_version
        )
        start = process_time()
        for operation in self.operations:
            if isinstance(operation, Limit):
                with Decision(writers, context) as decision:
                    decision.enter(next(waiting))
                events = decision.events
            elif (id := self.entries[operation].id) in writers.tickets:
                events = [removal(writers, id, "cancelled")]
            else:
                continue
            for event in events:
                event.apply(writers, OPEN)
                event.apply(readers, OPEN)
            self.decided.append(events)
        seconds = process_time() - start
        events = list(chain.from_iterable(self.decided))
        return seconds, self._trades(e.trade for e in events if isinstance(e, TradeMade))

    def books(self) -> tuple[float, Trades]:
        """Only what `days` has done to the two books."""
        day, readers, steps = self._day(), self._day().book, list[Step]()
        context = Context(day.hours["continuous"], SYSTEM, "rehearsal", "")
        book, start = day.book, process_time()
        for events in cast("list[list[BookEvent]]", self.decided):
            if type(first := events[0]) is OrderEntered:
                matcher = day.rules.matcher(day, context, MOST_TRADES)
                book.mark()
                first.change(book)
                matcher.match(book.orders[first.id])
                book.keep()
                steps += matcher.steps
            else:
                first.change(book)
            for event in events:
                event.change(readers)
        return process_time() - start, self._trades(s for s in steps if isinstance(s, Traded))

    def _trades(self, made: Iterable[Trade | Traded]) -> Trades:
        sides = (((self.place[t.buy], self.place[t.sell]), t) for t in made)
        return [(max(both), min(both), t.quantity, t.price) for both, t in sides]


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
    licit, expected = _Licit(opened, operations), _pyorderbook(operations)[1]

    def per_second(book: Callable[[], tuple[float, Trades]]) -> float:
        seconds, trades = book()
        if trades != expected or not trades:
            raise RuntimeError("the books made different trades")
        return count / seconds

    licit.days()
    turns = Turns(
        TURNS,
        day_path=lambda: per_second(licit.days),
        book_path=lambda: per_second(licit.books),
        pyorderbook=lambda: per_second(partial(_pyorderbook, operations)),
        lightmatchingengine=lambda: per_second(partial(_lightmatchingengine, operations)),
    )
    cancels = Turns(5, one_level=lambda: _cancelling(1), many_levels=lambda: _cancelling(100))
    return {f"{name}_per_second": turns.median(name) for name in turns.found} | {
        "book_path_vs_pyorderbook": turns.ratio("book_path", "pyorderbook"),
        "book_path_vs_lightmatchingengine": turns.ratio("book_path", "lightmatchingengine"),
        "day_path_vs_pyorderbook": turns.ratio("day_path", "pyorderbook"),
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
