"""A market day's events as the lives of its orders and negotiated deals."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import count
from typing import Any

from domain.core.arithmetic import EXACT
from domain.core.record import Record
from domain.core.time import day_of
from domain.market import events
from domain.market.call import Uncrossing
from domain.market.day import Trade
from domain.market.deals import DealConfirmed, DealEnded, DealProposed
from domain.market.phases import DayEnded
from domain.market.state import MarketDay
from domain.market.terms import Terms, Ticket
from projections.core.order_events import (
    EventType,
    Fill,
    Instrument,
    OrderEvent,
    OrderState,
    Party,
    end_of,
)

Events = Iterator[OrderEvent]
VALIDITIES = {"day": "DAVY", "until-date": "GTDV", "until-cancelled": "GTCV"}
IMMEDIATE: dict[str | None, str] = {"ioc": "IOCV", "fok": "FOKV"}
REMOVALS: dict[events.Why, EventType] = {
    "cancelled": "CAME",
    "kill-switch": "CAME",
    "operator": "CAMO",
    "boc": "CAMO",
    "expired": "EXPI",
    "ioc": "EXPI",
    "fok": "EXPI",
}


def market_order_events(records: Iterable[Record], refusals: Iterable[Record]) -> Events:
    """`refusals` are those of the stream beside the day's own."""
    lives, decision_ends = _Lives(), 0
    for record in records:
        yield from lives.follow(record)
        if record.events:
            decision_ends = record.version + record.events - 1
        # The market never sees the book in the middle of a decision.
        if record.version == decision_ends:
            yield from lives.indicate()
    for record in refusals:
        yield from lives.follow(record)


class _Lives:
    at: datetime

    def __init__(self) -> None:
        self.day = MarketDay()
        self.sequence = count(1)
        self.standing: dict[str, OrderState] = {}
        self.indicated: Uncrossing | None = None

    def follow(self, record: Record) -> Events:
        event, user, self.at = record.event, record.actor.user, record.at
        event.apply(self.day, record.at)
        match event:
            case events.MarketPhaseChanged() | DayEnded():
                self.indicated = self.day.indicative()
                yield self._phase(None if isinstance(event, DayEnded) else event.reason)
            case events.OrderEntered():
                yield self._change("NEWO", self._in_book(_as_given(self.day.tickets[event.id])))
            case events.OrderCarried(carried=carried):
                order = self._in_book(_as_given(carried.ticket))
                yield self._change("CHMO", order, reason="carried over")
            case events.OrderAmended():
                order = self.standing[event.id]
                party = order.party._replace(trader=user)
                order = order._replace(party=party, quantity=event.terms.quantity)
                yield self._change("REME", self._in_book(order))
            case events.StopMoved():
                yield self._change("REMA", self._in_book(self.standing[event.id]), reason="trailed")
            case events.StopTriggered():
                yield self._change("TRIG", self._in_book(self.standing[event.id]))
            case events.StopReleased():
                order = self._in_book(self.standing[event.id])
                yield self._change("CHMO", order, reason="released")
            case events.OrderRemoved():
                by_staff = event.why == "kill-switch" and record.actor.role == "operator"
                reason = ": ".join(filter(None, (event.why, event.reason)))
                yield self._end("CAMO" if by_staff else REMOVALS[event.why], event.id, reason)
            case events.OrderRefused():
                codes = ", ".join(fault.code for fault in event.faults)
                asked = self._asked_for(event, user)
                yield self._event(type="REMO", order=asked, reason=f"{event.action}: {codes}")
            case events.TradeMade():
                yield from self._fills(event.trade)
            case DealProposed() | DealConfirmed():
                side = self._new(event.id, event.dealer, user, event.terms)
                yield self._change("NEWO", side._replace(type="negotiated deal", displayed=0))
            case DealEnded(by=None):
                yield self._end("EXPI", event.id, "lapsed")
            case DealEnded() if event.by == event.dealer:
                yield self._end("CAME", event.id, "withdrawn")
            case DealEnded():
                yield self._end("CAMO", event.id, "declined")

    def indicate(self) -> Events:
        if self.indicated != (now := self.day.indicative()):
            self.indicated = now
            yield self._phase()

    def _phase(self, reason: str | None = None) -> OrderEvent:
        price, volume = self.indicated or (None, None)
        return self._event(
            phase=self.day.phase, indicative_price=price, indicative_volume=volume, reason=reason
        )

    def _in_book(self, known: OrderState) -> OrderState:
        """An iceberg's new peak and a released stop get a new priority, as an amendment may."""
        order = self.day.book.orders[known.id]
        return known._replace(
            remaining=order.open,
            price=order.price,
            stop_price=order.stop,
            displayed=0 if order.dormant else order.shown,
            dormant=order.dormant,
            priority=order.since,
        )

    def _fills(self, trade: Trade) -> Events:
        value = EXACT.multiply(trade.quantity, trade.price)
        terms = trade.id, trade.quantity, trade.price, trade.price, value
        sides = ("buy", trade.buy, trade.seller), ("sell", trade.sell, trade.buyer)
        for side, id, other in sides:
            fill = Fill(*terms, other, trade.aggressor == side if trade.aggressor else None)
            if id in self.day.book.orders:
                yield self._change("PARF", self._in_book(self.standing[id]), fill=fill)
            else:
                yield self._end("FILL", id, fill=fill)

    def _asked_for(self, refusal: events.OrderRefused, user: str) -> OrderState:
        """A refused change leaves its order standing. A rival's id names none."""
        order, terms = self.standing.get(refusal.id), refusal.terms
        if order and order.party.firm == refusal.dealer:
            order = order._replace(party=order.party._replace(trader=user))
            if terms:
                return order._replace(
                    quantity=terms.quantity, price=terms.price, stop_price=terms.stop
                )
            return order
        if terms:
            return self._new(refusal.id, refusal.dealer or "", user, terms)._replace(remaining=0)
        party = Party(refusal.dealer, user)
        return OrderState(refusal.id, party, self.at, None, None, None, 0, None, validity=None)

    def _new(self, id: str, dealer: str, user: str, terms: Terms) -> OrderState:
        return _as_given(Ticket(id=id, dealer=dealer, user=user, terms=terms, entered=self.at))

    def _change(self, type: EventType, order: OrderState, **more: Any) -> OrderEvent:
        self.standing[order.id] = order
        return self._event(type=type, order=order, **more)

    def _end(self, type: EventType, id: str, reason: str | None = None, **more: Any) -> OrderEvent:
        order = self.standing.pop(id)._replace(remaining=0, displayed=0)
        return self._event(type=type, order=order, reason=reason, **more)

    def _event(self, **fields: Any) -> OrderEvent:
        day = self.day
        instrument = Instrument(day.instrument.isin, day.security.currency, None)
        return OrderEvent(day.name, next(self.sequence), self.at, instrument, **fields)


def _as_given(ticket: Ticket) -> OrderState:
    terms = ticket.terms
    restrictions = (terms.only_in and "VFAR", terms.at_closing_price and "SESR")
    validity = IMMEDIATE.get(terms.condition) or VALIDITIES[terms.validity]
    last_day = day_of(ticket.entered) if validity == "DAVY" else terms.until
    return OrderState(
        ticket.id,
        Party(ticket.dealer, ticket.user, terms.mifid),
        ticket.entered,
        side="BUYI" if terms.side == "buy" else "SELL",
        type=ticket.kind,
        quantity=terms.quantity,
        remaining=terms.quantity,
        price=terms.price,
        validity=validity,
        valid_until=end_of(last_day) if last_day else None,
        restriction=" ".join(code for code in restrictions if code) or None,
        stop_price=terms.stop,
        has_stop=terms.stop is not None or terms.trailing is not None,
        passive_only=terms.condition == "boc",
    )
