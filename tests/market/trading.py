"""Stories of market days, on a real store, with a clock that the story moves."""

import json
from copy import copy
from datetime import timedelta

from domain.core.facts import Facts
from domain.core.messages import SYSTEM, Context, decide
from domain.core.streams import REGISTER, market_stream
from domain.market.derivatives.book import ContractBook
from domain.market.orders import AmendMarketOrder, CancelOrder, EnterOrder
from domain.participants.listing import ListInstrument, LoadParameters
from infrastructure.audit.redecide import redecide
from infrastructure.clock import random_id
from infrastructure.engine.ledger import Ledger
from infrastructure.store.codec import canonical
from licit.runtime.market_days import days_to_open
from licit.services import history
from licit.services.audit.event_checks import may_give
from projections.market.replayed import trades_in
from projections.market.view import MarketView
from tests.scenario import OPERATOR, Scenario, codes, every_order, trader
from tests.site import LISTING

ISIN = LISTING["isin"]


class Trading(Scenario):
    """NAP is in band 1, so its tick is 5 below its price of 1000, and 10 from there."""

    stream = None

    def listed(self, parameters=None, **listing):
        self.enrol("MAIN", "A", "B", "C")
        if parameters:
            self.record(LoadParameters(**parameters))
        self.record(ListInstrument(**LISTING | listing))
        return self

    def trading(self, parameters=None, **listing):
        return self.listed(parameters, **listing).at("08:15").at("10:00")

    def record(self, command, actor=OPERATOR):
        return self.must(command, actor, REGISTER)

    def at(self, moment):
        super().at(moment)
        for name in self.store.unfinished():
            self.ledger.catch_up(self.ledger.stream(name), self.now, self.now)
        self.ledger.commit()
        for stream, opening in list(days_to_open(self.store, self.register, self.now)):
            self.must(opening, SYSTEM, stream)
            self.stream = stream
        return self

    def later(self, **span):
        return self.at(self.now + timedelta(**span))

    def to_its_end(self):
        return self.at(self.day.due)

    def restart(self):
        self.ledger = Ledger(self.store, self.ledger.origin)
        return self

    @property
    def day(self):
        return self.ledger.stream(self.stream).state

    def view(self):
        return MarketView().after(self.store.read(self.stream))

    def send(self, command, actor=OPERATOR, stream=None):
        """Every refusal in every story must be stored, and leave the book as it was."""
        before = snapshot(self.day) if stream is None else None
        event = super().send(command, actor, stream or self.stream)
        if codes(event) and stream is None:
            assert snapshot(self.day) | {"activity": None} == before | {"activity": None}
            home = f"refusals/{self.stream}" if self.day.finished else self.stream
            assert self.store.last(home).event.faults == event.faults
        return event

    def must(self, command, actor=OPERATOR, stream=None):
        return super().must(command, actor, stream)

    def formerly(self, command, actor=OPERATOR, stream=None):
        return by_the_first_rules(self.ledger, stream or self.stream, command, actor, self.now)

    def order(self, firm, side, quantity, price=None, **terms):
        fields = {"side": side, "quantity": quantity, "price": price, "account": f"{firm}-1"}
        return self.send(EnterOrder(**fields | terms), trader(firm))

    def buy(self, quantity, price=None, firm="A", **terms):
        return self.order(firm, "buy", quantity, price, **terms)

    def sell(self, quantity, price=None, firm="B", **terms):
        return self.order(firm, "sell", quantity, price, **terms)

    def cross(self, price, quantity=1):
        self.sell(quantity, price, "C")
        self.buy(quantity, price, "C")

    def amend(self, order, **changes):
        return self.send(AmendMarketOrder(id=order.id, **changes), trader(order.dealer))

    def cancel(self, order):
        return self.send(CancelOrder(id=order.id), trader(order.dealer))

    def own(self, order):
        return every_order(self.view())[order.id]

    def statuses(self, *orders):
        return [self.own(order).status for order in orders]

    @property
    def made(self):
        return list(trades_in(self.store.read(self.stream)))

    @property
    def trades(self):
        return [(trade.quantity, trade.price) for trade in self.made]

    def check_replay(self):
        redecide(REGISTER, self.store.read(REGISTER))
        for listed in history.list_markets(self.store):
            self.stream = market_stream(listed.market)
            replayed = redecide(self.stream, self.store.read(self.stream))
            assert snapshot(replayed) == snapshot(self.day) == snapshot(self.view().day)
            for record in self.store.read(self.stream):
                assert record.line == canonical(json.loads(record.line))


def by_the_first_rules(ledger, name, command, actor, at):
    """Store what the first release would have decided."""
    facts, stream = Facts(ledger.stream(REGISTER).state, {}), ledger.stream(name)
    context = Context(at, actor, ledger.origin, random_id(), facts, rules=1)
    events = decide(command, stream.state, context)
    assert not codes(events[0]), events[0]
    ledger.pending += stream.append(events, command, context, at)
    ledger.commit()
    return events[0]


def snapshot(day):
    book = day.book
    copied = {name: value.copy() for name, value in vars(day).items() if hasattr(value, "keys")}
    orders = [repr(order) for order in book.in_time_order()]
    book_now = orders, book.mode, book.reference, book.static_reference
    if isinstance(book, ContractBook):
        book_now += (
            *map(copy, (book.standings, book.figures, book.positions, book.attendance)),
            +book.reserved,
        )
    own = {name: copy(value) for name, value in vars(day.own).items()}
    return vars(day) | copied | own | {"book": book_now, "own": None}


def faults(event):
    return [(fault.code, fault.field) for fault in event.faults] if codes(event) else []


def replayed(store):
    streams = [f"market/{day.market}" for day in history.list_markets(store)]
    return [redecide(stream, store.read(stream), may_give) for stream in streams]
