"""What happens to orders, and the phase that they happen in."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Literal

from domain.core.messages import Event, Refusal
from domain.market.book import Mode
from domain.market.day import Phase, Trade, TradingDay
from domain.market.terms import Carried, Terms, Ticket

Why = Literal["cancelled", "kill-switch", "operator", "expired", "ioc", "fok", "boc"]


class MarketPhaseChanged(Event, stored_as="market.phase-changed.v1"):
    phase: Phase
    mode: Mode
    not_before: datetime | None
    due: datetime
    reason: str | None = None

    def apply(self, day: TradingDay, at: datetime) -> None:
        day.phase, day.due, day.not_before = self.phase, self.due, self.not_before
        day.book.change_mode(self.mode)


class OrderEvent(Event):
    id: str
    dealer: str


class OrderEntered(OrderEvent, stored_as="market-order.entered.v1"):
    user: str
    terms: Terms
    stop: Decimal | None = None
    """Where it starts, which a trailing stop takes from the reference price."""
    quote: bool = False

    def apply(self, day: TradingDay, at: datetime) -> None:
        day.rules.tally(day, self)
        terms = self.terms
        ticket = Ticket(
            id=self.id,
            dealer=self.dealer,
            user=self.user,
            terms=terms,
            entered=at,
            quote=self.quote,
        )
        day.keep(ticket)
        day.book.stamp = at
        day.book.add(terms.as_order(self.id, self.stop))
        if self.quote:
            day.quotes[self.dealer, terms.side] = self.id


class OrderCarried(OrderEvent, stored_as="market-order.carried.v1"):
    """They come in the order of their priority."""

    carried: Carried

    def apply(self, day: TradingDay, at: datetime) -> None:
        day.keep(ticket := self.carried.ticket)
        order = ticket.terms.as_order(self.id, self.carried.stop)
        order.open, order.price = self.carried.open, self.carried.price
        day.book.add(order)
        order.since = self.carried.since or ticket.entered


class OrderAmended(OrderEvent, stored_as="market-order.amended.v1"):
    terms: Terms
    open: int
    price: Decimal | None
    stop: Decimal | None
    """These three are the book's, and differ from the terms once a stop has moved or triggered."""
    keeps_priority: bool

    def apply(self, day: TradingDay, at: datetime) -> None:
        day.rules.tally(day, self)
        order = day.book.orders[self.id]
        day.tickets[self.id] = replace(day.tickets[self.id], terms=self.terms)
        day.book.stamp = at
        day.book.amend(
            order, self.open, self.price, self.terms.peak, self.stop, self.keeps_priority
        )


class OrderRemoved(OrderEvent, stored_as="market-order.removed.v1"):
    why: Why
    reason: str | None = None

    def apply(self, day: TradingDay, at: datetime) -> None:
        day.rules.tally(day, self)
        day.book.remove(day.book.orders[self.id])
        day.forget(self.id)


class StopMoved(OrderEvent, stored_as="market-order.stop-moved.v1"):
    stop: Decimal

    def apply(self, day: TradingDay, at: datetime) -> None:
        day.book.move_stop(day.book.orders[self.id], self.stop)


class StopTriggered(OrderEvent, stored_as="market-order.triggered.v1"):
    def apply(self, day: TradingDay, at: datetime) -> None:
        day.rules.tally(day, self)
        day.book.trigger(day.book.orders[self.id])


class StopReleased(OrderEvent, stored_as="market-order.released.v1"):
    """Its turn has come, and it enters the book."""

    def apply(self, day: TradingDay, at: datetime) -> None:
        day.book.stamp = at
        day.book.release(day.book.orders[self.id])


class OrderRefused(Refusal, stored_as="market-order.refused.v1"):
    action: Literal["enter", "amend", "cancel"]
    id: str
    dealer: str | None
    terms: Terms | None = None
    """Of an entry, or of the order as an amendment would have left it."""

    def apply(self, day: object, at: datetime) -> None:
        if isinstance(day, TradingDay) and day.phase is not None:
            day.rules.tally(day, self)


class TradeMade(Event, stored_as="market-trade.made.v1"):
    trade: Trade

    def apply(self, day: TradingDay, at: datetime) -> None:
        day.rules.tally(day, self)
        trade, book = self.trade, day.book
        if trade.kind == "negotiated":
            return
        book.stamp = at
        book.trade(book.orders[trade.buy], book.orders[trade.sell], trade.quantity, trade.price)
        for order in (trade.buy, trade.sell):
            if order not in book.orders:
                day.forget(order)
