"""Seeded random days, played on the reference and on a real market side by side."""

from collections import Counter
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import count
from random import Random

from msgspec.structs import astuple

from domain.core.messages import Actor, Context, Refusal, decide
from domain.market.book import CALLS
from domain.market.events import OrderRemoved, TradeMade
from domain.market.halting import Halt, Resume
from domain.market.matching import Happened, Traded, trailing_stop
from domain.market.orders import AmendMarketOrder, CancelOrder, EnterOrder
from domain.market.phases import AdvanceDay
from domain.market.state import MarketDay
from domain.market.terms import Terms
from domain.market.xtend.book import XtendBook
from domain.market.xtend.call import call_price
from domain.market.xtend.matching import Ranges, XtendMatcher
from domain.market.xtend.opening import OpenDay
from domain.market.xtend.schedule import EndCall
from domain.reference.instruments import Instrument
from domain.reference.xtend import Parameters, SecurityTerms, TickRow
from tests.market import reference


def snapshot(book):
    """All that the book knows. It hides only the order of keys, on which nothing may depend."""
    return (
        (book.mode, book.reference, book.static_reference, book._priority, {*book.trailing}),
        [list(side.stops) for side in book.sides.values()],
        {id: astuple(order) for id, order in book.orders.items()},
        [{p: astuple(level) for p, level in side.levels.items()} for side in book.sides.values()],
    )


class Engine:
    """The book and the matcher alone. Each step is first done and undone."""

    def __init__(self, dynamic, static):
        self.book, self.ranges = XtendBook(Decimal(100), "shut"), Ranges(dynamic, static)
        self.trades, self.totals, self.seen = [], {}, Counter()

    def run(self, step):
        before = snapshot(self.book)
        self.book.mark()
        step(preview := XtendMatcher(self.book, self.ranges))
        self.book.undo()
        assert snapshot(self.book) == before
        step(matcher := XtendMatcher(self.book, self.ranges))
        assert repr(matcher.steps) == repr(preview.steps)
        self.trades += [step[:4] for step in matcher.steps if isinstance(step, Traded)]
        self.seen.update(
            step.what if isinstance(step, Happened) else type(step).__name__
            for step in matcher.steps
        )

    def enter(self, id, terms, taken):
        def step(matcher):
            self.book.add(order := terms.as_order(id, stop))
            matcher.match(order)

        trail, self.totals[id] = terms.trailing, terms.quantity
        stop = (
            trailing_stop(terms.side == "buy", trail, self.book.reference) if trail else terms.stop
        )
        # Refusing is the aggregate's job, but the matcher drops what cannot be filled by itself.
        if taken or terms.condition == "fok":
            self.run(step)

    def amend(self, id, changes, taken):
        def step(matcher):
            order = self.book.orders[id]
            price, peak, stop = (
                Decimal(changes[name]) if name in changes else getattr(order, name)
                for name in ("price", "peak", "stop")
            )
            grown = more > 0 or (peak or 0) > (order.peak or 0)
            keeps = not grown and (price, stop) == (order.price, order.stop)
            self.book.amend(order, order.open + more, price, peak and int(peak), stop, 0, keeps)
            matcher.match(order)

        if taken:
            more = changes.get("quantity", self.totals[id]) - self.totals[id]
            self.totals[id] += more
            self.run(step)

    def cancel(self, id, taken):
        if taken:
            self.run(lambda _: self.book.remove(self.book.orders[id]))

    def begin(self, mode, uncross=False):
        def step(matcher):
            if uncross and (found := call_price(self.book)):
                matcher.uncross(found)
            self.book.change_mode(mode)
            matcher.settle()

        self.run(step)

    def halt(self):
        self.begin("shut")
        self.begin("intraday")

    def end_call(self, ended):
        closing = "closing-price" if call_price(self.book) else "shut"
        if ended:
            self.begin(closing if self.book.mode == "closing" else "continuous", uncross=True)


class Aggregate:
    """A whole day. A second state only folds the events, and so never sees the matcher."""

    def __init__(self, dynamic, static):
        self.day, self.folded = MarketDay(), MarketDay()
        self.at, self.ids = datetime(2026, 3, 26, 6, tzinfo=UTC), count()
        self.trades, self.seen = [], Counter()
        parameters = Parameters(
            dynamic_range=dynamic,
            static_range=static,
            extended_range=2 * dynamic,
            iceberg_peak_value=1,
            iceberg_value=1,
            iceberg_euros=1,
            tick_table=[TickRow(from_price=0, ticks=[1] * 6)],
        )
        instrument = Instrument(
            ticker="DEMO",
            isin="HU0000061726",
            name="Demo",
            reference_price=100,
            terms=SecurityTerms(),
        )
        self.run(
            OpenDay(
                instrument=instrument,
                parameters=parameters,
                day=date(2026, 3, 26),
                reference_price=100,
                euro_rate=1,
            )
        )
        self.begin("shut")

    @property
    def book(self):
        return self.day.book

    def context(self, id=None):
        actor = Actor("anna", "trader", "ALFA")
        return Context(self.at, actor, "imported", id or f"command {next(self.ids)}")

    def run(self, command, taken=True, id=None):
        context = self.context(id)
        events = decide(command, self.day, context)
        assert isinstance(events[0], Refusal) != taken, events[0]
        for event in events:
            event.apply(self.day, self.at)
            event.apply(self.folded, self.at)
            self.seen[event.why if isinstance(event, OrderRemoved) else type(event).__name__] += 1
            if isinstance(event, TradeMade):
                trade = event.trade
                self.trades.append((trade.buy, trade.sell, trade.quantity, trade.price))
                self.seen[trade.kind] += 1
        self.seen[self.day.phase] += 1
        assert snapshot(self.book) == snapshot(self.folded.book)
        assert not self.book.ahead
        still_open = {id: self.day.open(id) for id in self.day.tickets}
        assert still_open == {id: order.open for id, order in self.book.orders.items()}
        return events

    def enter(self, id, terms, taken=True):
        return self.run(EnterOrder(**vars(terms)), taken, id)

    def amend(self, id, changes, taken=True):
        self.run(AmendMarketOrder(id=id, **changes), taken)

    def cancel(self, id, taken=True):
        self.run(CancelOrder(id=id), taken)

    def begin(self, mode):
        self.at = self.day.due
        self.run(AdvanceDay())

    def halt(self):
        self.run(Halt(reason="News"))
        self.run(Resume())

    def end_call(self, ended):
        if self.day.phase == "extended-volatility-call":
            self.run(EndCall())
        else:
            self.begin(None)


def random_terms(random, spread):
    side, quantity = random.choice(["buy", "sell"]), random.choice([1, 2, 5, 5, 10, 10, 17, 40])
    price, stop = (100 + random.randint(-spread, spread) for _ in range(2))
    beyond = price + random.randint(1, 3) * (1 if side == "buy" else -1)
    limit = random.choice([price] * 5 + [None])
    kind = random.choice(
        [{"price": limit}] * 6
        + [{"price": price, "peak": random.randint(1, min(quantity, 7))}] * 3
        + [
            {"price": random.choice([price, None]), "stop": stop},
            {"price": random.choice([price, None]), "stop": stop},
            {random.choice(["trail", "trail_percent"]): random.randint(1, 3)},
            {"price": price, "stop": beyond, "one_cancels_other": True},
            {"price": limit, "condition": "ioc"},
            {"price": limit, "condition": "fok"},
            {"price": price, "condition": "boc"},
            {"price": limit, "only_in": random.choice([*CALLS, "auctions"])},
        ]
    )
    return Terms(side=side, quantity=quantity, at_closing_price=random.random() < 0.6, **kind)


def random_changes(random, order, spread):
    """Only those that the entry checks allow."""
    choices = {"quantity": max(order.total + random.randint(-8, 4), order.peak or 1)}
    if order.peak:
        choices["peak"] = random.randint(1, min(order.total, choices["quantity"]))
    if order.price and not order.terms.one_cancels_other:
        choices["price"] = 100 + random.randint(-spread, spread)
    if order.stop and order.terms.stop:
        choices["stop"] = int(order.stop) + (1 if order.buys else -1)
    return dict(random.sample(sorted(choices.items()), random.randint(1, len(choices))))


def play(kind, seed, steps=120):
    """What was seen to happen, so that a test can tell that the days are worth playing."""
    random = Random(seed)
    spread, dynamic, static = (random.choice(c) for c in ([2, 4, 9], [2, 3, 6, 40], [3, 7, 40]))
    model, real = reference.Market(100, dynamic, static), kind(Decimal(dynamic), Decimal(static))
    ids, totals = map(str, count()), {}

    def act(times):
        for _ in range(times):
            chance, some = random.random(), model.orders and random.choice(model.orders)
            if chance < 0.15 and some:
                changes = random_changes(random, some, spread)
                real.amend(some.id, changes, taken := model.amend(some.id, **changes))
                if taken:
                    totals[some.id] = changes.get("quantity", some.total)
            elif chance < 0.3 and totals:
                id = some.id if some and chance < 0.27 else random.choice(list(totals))
                real.cancel(id, model.cancel(id))
            else:
                id, terms = next(ids), random_terms(random, spread)
                real.enter(id, terms, model.enter(id, terms))
                totals[id] = terms.quantity
            compare(real, model, totals)

    def begin(mode):
        model.change(mode)
        real.begin(mode)
        compare(real, model, totals)

    def run_calls():
        while model.mode in CALLS:
            act(random.randint(0, 6))
            found, done = call_price(real.book), len(real.trades)
            real.end_call(ended := model.end_call())
            compare(real, model, totals)
            if ended and found:
                assert real.trades[done][3] == found.price

    act(random.randint(0, 8))
    begin("opening")
    act(random.randint(0, 12))
    for _ in range(steps // 2):
        run_calls()
        if random.random() < 0.01:
            model.change("intraday", extensions=1)
            real.halt()
        act(1)
    run_calls()
    begin("closing")
    act(random.randint(0, 12))
    run_calls()
    if model.mode == "closing-price":
        act(steps // 6)
        begin("shut")
    return real.seen


def compare(real, model, totals):
    book = real.book
    assert real.trades == model.trades
    assert (book.mode, book.reference) == (model.mode, model.reference)
    mine, theirs = book.in_time_order(), sorted(model.orders, key=lambda order: order.time)
    assert list(map(_state, mine)) == list(map(_state, theirs))
    for buys in (True, False):
        assert [o.id for o in book.queued(buys)] == [o.id for o in model.queue(buys)]
        _check_levels(book, buys)
    if book.mode in CALLS:
        assert call_price(book) == model.indicative()
    else:
        _check_not_crossed(book)
    filled = Counter()
    for buy, sell, quantity, _ in real.trades:
        filled[buy] += quantity
        filled[sell] += quantity
    assert all(filled[id] <= totals[id] for id in filled)
    assert all(order.open + filled[order.id] == totals[order.id] for order in mine)


def _state(order):
    return order.id, order.open, order.shown, order.price, order.stop


def _check_levels(book, buys):
    side, queued, levels = book.sides[buys], book.queued(buys), {}
    for order in queued:
        orders, shown, open = levels.get(order.level, (0, 0, 0))
        levels[order.level] = orders + 1, shown + order.shown, open + order.open
    assert {price: (v.orders, v.shown, v.open) for price, v in side.levels.items()} == levels
    places = {id(place) for place in side.markets + side.limits}
    assert all(id(order.place) in places for order in queued)


def _check_not_crossed(book):
    buys, sells = book.queued(True), book.queued(False)
    if buys and sells:
        assert buys[0].level and sells[0].level and buys[0].level < sells[0].level
