"""What happens to orders, and the phase that they happen in."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Literal

from domain.core.messages import Event, Refusal
from domain.market.book import Mode, OrderBook
from domain.market.day import Phase, Trade, TradingDay
from domain.market.matching import Dropped
from domain.market.terms import Carried, Terms, Ticket

Why = Literal["cancelled", "kill-switch", "operator", "cleared", "disconnected", "expired", Dropped]


class BookEvent(Event):
    """It changes the book. The book on which it was decided holds that change already."""

    def note(self, day: TradingDay, at: datetime) -> None:
        """Its part outside the book, which it must not read."""

    def change(self, book: OrderBook) -> None:
        raise NotImplementedError

    def apply(self, day: TradingDay, at: datetime) -> None:
        self.note(day, at)
        book = day.book
        if book.ahead:
            book.ahead -= 1
        else:
            book.stamp = at
            self.change(book)


class MarketPhaseChanged(BookEvent, stored_as="market.phase-changed.v1"):
    phase: Phase
    mode: Mode
    not_before: datetime | None
    due: datetime
    reason: str | None = None

    def note(self, day: TradingDay, at: datetime) -> None:
        day.rules.tally(day, self, at)
        day.phase, day.not_before = self.phase, self.not_before
        day.expect(self.due)

    def change(self, book: OrderBook) -> None:
        book.change_mode(self.mode)


class OrderEvent(Event):
    id: str
    dealer: str


class OrderEntered(OrderEvent, BookEvent, stored_as="market-order.entered.v1"):
    LATER = ("via",)

    user: str
    terms: Terms
    stop: Decimal | None = None
    """Where it starts, which a trailing stop takes from the reference price."""
    quote: bool = False
    via: str | None = None

    def note(self, day: TradingDay, at: datetime) -> None:
        day.rules.tally(day, self, at)
        ticket = Ticket(
            id=self.id,
            dealer=self.dealer,
            user=self.user,
            terms=self.terms,
            entered=at,
            quote=self.quote,
            via=self.via,
        )
        day.keep(ticket)

    def change(self, book: OrderBook) -> None:
        book.add(self.terms.as_order(self.id, self.stop, self.dealer))


class OrderCarried(OrderEvent, BookEvent, stored_as="market-order.carried.v1"):
    """They come in the order of their priority."""

    carried: Carried

    def note(self, day: TradingDay, at: datetime) -> None:
        day.keep(ticket := self.carried.ticket)
        if filled := ticket.terms.quantity - self.carried.open:
            day.filled[self.id] = filled

    def change(self, book: OrderBook) -> None:
        ticket = self.carried.ticket
        order = ticket.terms.as_order(self.id, self.carried.stop, self.dealer)
        order.open, order.price = self.carried.open, self.carried.price
        book.add(order)
        order.since = self.carried.since or ticket.entered


class OrderAmended(OrderEvent, BookEvent, stored_as="market-order.amended.v1"):
    terms: Terms
    open: int
    price: Decimal | None
    stop: Decimal | None
    """These three are the book's, and differ from the terms once a stop has moved or triggered."""
    keeps_priority: bool

    def note(self, day: TradingDay, at: datetime) -> None:
        day.rules.tally(day, self, at)
        day.tickets[self.id] = replace(day.tickets[self.id], terms=self.terms)

    def change(self, book: OrderBook) -> None:
        order, peak = book.orders[self.id], self.terms.peak
        need, stake = order.need and self.terms.need, order.stake and self.terms.stake(self.dealer)
        book.amend(order, self.open, self.price, peak, self.stop, need, self.keeps_priority, stake)


class OrderRemoved(OrderEvent, BookEvent, stored_as="market-order.removed.v1"):
    why: Why
    reason: str | None = None

    def note(self, day: TradingDay, at: datetime) -> None:
        day.rules.tally(day, self, at)
        day.forget(self.id)

    def change(self, book: OrderBook) -> None:
        book.remove(book.orders[self.id])


class StopMoved(OrderEvent, BookEvent, stored_as="market-order.stop-moved.v1"):
    stop: Decimal

    def change(self, book: OrderBook) -> None:
        book.move_stop(book.orders[self.id], self.stop)


class StopTriggered(OrderEvent, BookEvent, stored_as="market-order.triggered.v1"):
    def note(self, day: TradingDay, at: datetime) -> None:
        day.rules.tally(day, self, at)

    def change(self, book: OrderBook) -> None:
        book.trigger(book.orders[self.id])


class StopReleased(OrderEvent, BookEvent, stored_as="market-order.released.v1"):
    """Its turn has come, and it enters the book."""

    def change(self, book: OrderBook) -> None:
        book.release(book.orders[self.id])


class OrderRefused(Refusal, stored_as="market-order.refused.v1"):
    action: Literal["enter", "amend", "cancel"]
    id: str
    dealer: str | None
    terms: Terms | None = None
    """Of an entry, or of the order as an amendment would have left it."""

    def apply(self, day: object, at: datetime) -> None:
        if isinstance(day, TradingDay) and day.phase is not None:
            day.rules.tally(day, self, at)


class TradeMade(BookEvent, stored_as="market-trade.made.v1"):
    trade: Trade

    def note(self, day: TradingDay, at: datetime) -> None:
        day.rules.tally(day, self, at)
        for order in self.trade.fills():
            day.fill(order, self.trade.quantity)

    def change(self, book: OrderBook) -> None:
        trade, orders = self.trade, book.orders
        if trade.kind != "negotiated":
            book.trade(orders[trade.buy], orders[trade.sell], trade.quantity, trade.price)
