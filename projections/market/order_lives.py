"""The lives of a market day's orders and negotiated deals, followed event by event."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import count
from typing import Any

from domain.core.messages import Event
from domain.core.record import Record
from domain.market import events
from domain.market.call import Uncrossing
from domain.market.day import Trade
from domain.market.deals import DealConfirmed, DealEnded, DealProposed
from domain.market.phases import DayEnded
from domain.market.removals import OrdersCleared
from domain.market.state import MarketDay
from domain.market.terms import Terms, Ticket
from projections.core.order_events import (
    EventType,
    Fill,
    Instrument,
    OrderEvent,
    OrderState,
    Party,
)
from projections.market.executions import worth
from projections.market.particulars import PARTICULARS, Particulars
from projections.market.trail_lines import why_halted

Events = Iterator[OrderEvent]
VALIDITIES = {
    "ioc": "IOCV",
    "phase": "GTTV",
    "day": "DAVY",
    "until-date": "GTDV",
    "until-cancelled": "GTCV",
}
IMMEDIATE: dict[str | None, str] = {"ioc": "IOCV", "fok": "FOKV"}
REMOVALS: dict[events.Why, EventType] = {
    "cancelled": "CAME",
    "kill-switch": "CAME",
    "disconnected": "CAME",
    "operator": "CAMO",
    "cleared": "CAMO",
    "boc": "CAMO",
    "paused": "CAMO",
    "outside-limit": "CAMO",
    "no-position": "CAMO",
    "too-many-trades": "CAMO",
    "self-trade": "CAMO",
    "expired": "EXPI",
    "ioc": "EXPI",
    "fok": "EXPI",
}


class Lives:
    at: datetime

    def __init__(self) -> None:
        self.day = MarketDay()
        self.sequence = count(1)
        self.standing: dict[str, OrderState] = {}
        self.indicated: Uncrossing | None = None
        self.has_resumed = False
        """A halt's end is told once it is clear that no call follows."""
        self.clearing: EventType | None = None
        """How its orders and deals end, if this decision clears them."""

    @property
    def particulars(self) -> Particulars:
        return PARTICULARS[self.day.rule_set]

    def follow(self, record: Record) -> Events:
        event, user, self.at = record.event, record.actor.user, record.at
        if self.has_resumed and not isinstance(event, events.MarketPhaseChanged):
            yield from self._phases()
        halt = self.day.halt
        event.apply(self.day, record.at)
        if record.events:
            self.clearing = None
        match event:
            case events.MarketPhaseChanged():
                yield from self._phases(event.reason)
                yield from self._status_changes()
            case DayEnded():
                yield from self._phases()
            case _ if halt and not self.day.halt:
                self.has_resumed = True
            case _ if self.day.halt is not halt:
                yield from self._phases()
            case events.OrderEntered():
                order = self._as_given(self.day.tickets[event.id])
                yield self._change("NEWO", self._in_book(order))
            case events.OrderCarried(carried=carried):
                order = self._in_book(self._as_given(carried.ticket))
                yield self._change("CHMO", order, reason="carried over")
            case events.OrderAmended():
                order = self._as_given(replace(self.day.tickets[event.id], user=user))
                yield self._change("REME", self._in_book(order))
            case events.StopMoved():
                yield self._change("REMA", self._in_book(self.standing[event.id]), reason="trailed")
            case events.StopTriggered():
                yield self._change("TRIG", self._in_book(self.standing[event.id]))
            case events.StopReleased():
                order = self._in_book(self.standing[event.id])
                yield self._change("CHMO", order, reason="released")
            case OrdersCleared():
                self.clearing = "CAME" if record.actor.role == "trader" else "CAMO"
            case events.OrderRemoved():
                by_staff = event.why == "kill-switch" and record.actor.role == "operator"
                type = "CAMO" if by_staff else self.clearing or REMOVALS[event.why]
                yield self._end(type, event.id, ": ".join(filter(None, (event.why, event.reason))))
            case events.OrderRefused():
                yield self._refused(event, user)
            case events.TradeMade():
                yield from self._fills(event.trade)
            case DealProposed() | DealConfirmed():
                yield self._change("NEWO", self._side_of_a_deal(event, user))
            case DealEnded() if self.clearing:
                yield self._end(self.clearing, event.id, "cleared")
            case DealEnded(by=None):
                yield self._end("EXPI", event.id, "lapsed")
            case DealEnded() if event.by == event.dealer:
                yield self._end("CAME", event.id, "withdrawn")
            case DealEnded():
                yield self._end("CAMO", event.id, "declined")
            case _:
                yield from self._its_own(event)

    def _its_own(self, event: Event) -> Events:
        """For what only one rule set has."""
        return iter(())

    def indicate(self) -> Events:
        if self.has_resumed or self.indicated != self.day.indicative():
            yield from self._phases()

    def _phases(self, reason: str | None = None) -> Events:
        """A halt counts as a phase, whichever the day has moved on to beneath it."""
        self.indicated, self.has_resumed = self.day.indicative(), False
        day, (price, volume) = self.day, self.indicated or (None, None)
        if day.halt and not day.finished:
            yield self._event(phase=day.halt.kind, reason=f"{day.phase}: {why_halted(day.halt)}")
        else:
            yield self._event(
                phase=day.phase, indicative_price=price, indicative_volume=volume, reason=reason
            )

    def _status_changes(self) -> Events:
        sits_out = self.particulars.sits_out
        for order in self.day.book.orders.values():
            known = self.standing[order.id]
            if known.dormant != (order.dormant or sits_out(order)):
                reason = "active" if known.dormant else "inactive"
                yield self._change("CHMO", self._in_book(known), reason=f"{reason} in this phase")

    def _in_book(self, known: OrderState) -> OrderState:
        """An iceberg's new peak and a released stop get a new priority, as an amendment may."""
        order = self.day.book.orders[known.id]
        is_inactive = order.dormant or self.particulars.sits_out(order)
        return known._replace(
            remaining=order.open,
            price=order.price,
            stop_price=order.stop,
            displayed=0 if is_inactive else order.shown,
            dormant=is_inactive,
            priority=order.since,
        )

    def _fills(self, trade: Trade) -> Events:
        return (self._filled(id, fill) for id, fill in self._sides(trade))

    def _sides(self, trade: Trade) -> Iterator[tuple[str, Fill]]:
        terms = trade.id, trade.quantity, trade.price, trade.price, worth(self.day, trade).amount
        sides = ("buy", trade.buy, trade.seller), ("sell", trade.sell, trade.buyer)
        for side, id, other in sides:
            yield id, Fill(*terms, other, trade.aggressor == side if trade.aggressor else None)

    def _filled(self, id: str, fill: Fill) -> OrderEvent:
        if id in self.day.book.orders:
            return self._change("PARF", self._in_book(self.standing[id]), fill=fill)
        return self._end("FILL", id, fill=fill)

    def _side_of_a_deal(self, event: DealProposed | DealConfirmed, user: str) -> OrderState:
        name = self.particulars.names.get("negotiated", "negotiated")
        side = self._new(event.id, event.dealer, user, event.terms, self.at)
        if isinstance(event, DealProposed) and event.deadlines:
            side = side._replace(validity="GTTV", valid_until=event.deadlines.lapses)
        return side._replace(type=f"{name} deal", displayed=0)

    def _refused(self, refusal: events.OrderRefused, user: str) -> OrderEvent:
        """A yield that was refused never became a price, so it is reported as it was given."""
        asked, terms = self._asked_for(refusal, user), refusal.terms
        reason = f"{refusal.action}: {', '.join(fault.code for fault in refusal.faults)}"
        event = self._event(type="REMO", order=asked, reason=reason)
        if terms is None or terms.yield_percent is None or terms.price or terms.stop:
            return event
        kind = "limit" if asked.type == "market" else asked.type
        return event._replace(
            order=asked._replace(type=kind, price=terms.yield_percent),
            instrument=event.instrument._replace(in_yields=True),
        )

    def _asked_for(self, refusal: events.OrderRefused, user: str) -> OrderState:
        """A refused change leaves its order standing. A rival's id names none."""
        order, terms = self.standing.get(refusal.id), refusal.terms
        firm = refusal.dealer or ""
        if order and order.party.firm == refusal.dealer:
            if terms is None:
                return order._replace(party=order.party._replace(trader=user))
            return self._new(order.id, firm, user, terms, order.received)._replace(
                type=order.type,
                has_stop=order.has_stop,
                remaining=order.remaining,
                displayed=order.displayed,
                dormant=order.dormant,
                priority=order.priority,
            )
        if terms:
            return self._new(refusal.id, firm, user, terms, self.at)._replace(remaining=0)
        party = Party(refusal.dealer, user)
        return OrderState(refusal.id, party, self.at, None, None, None, 0, None, validity=None)

    def _new(self, id: str, dealer: str, user: str, terms: Terms, at: datetime) -> OrderState:
        return self._as_given(Ticket(id=id, dealer=dealer, user=user, terms=terms, entered=at))

    def _as_given(self, ticket: Ticket) -> OrderState:
        terms = ticket.terms
        restrictions = (terms.only_in and "VFAR", terms.at_closing_price and "SESR")
        validity = IMMEDIATE.get(terms.condition) or VALIDITIES[terms.validity]
        return OrderState(
            ticket.id,
            Party(ticket.dealer, ticket.user, terms.mifid),
            ticket.entered,
            side="BUYI" if terms.side == "buy" else "SELL",
            type=ticket.kind,
            quantity=terms.quantity,
            remaining=terms.quantity,
            price=terms.price,
            validity="FOKV" if terms.all_or_none and validity == "IOCV" else validity,
            valid_until=self.particulars.valid_until(self.day, ticket),
            restriction=" ".join(code for code in restrictions if code) or None,
            stop_price=terms.stop,
            has_stop=terms.stop is not None or terms.trailing is not None,
            passive_only=terms.condition == "boc",
            least=terms.need or None,
            first_least=terms.minimum,
            product=terms.product,
            reference=terms.reference,
            prevents_self_trades=terms.self_trade is not None,
        )

    def _change(self, type: EventType, order: OrderState, **more: Any) -> OrderEvent:
        self.standing[order.id] = order
        return self._event(type=type, order=order, **more)

    def _end(self, type: EventType, id: str, reason: str | None = None, **more: Any) -> OrderEvent:
        order = self.standing.pop(id)._replace(remaining=0, displayed=0)
        return self._event(type=type, order=order, reason=reason, **more)

    def _event(self, **fields: Any) -> OrderEvent:
        day = self.day
        instrument = Instrument(day.instrument.isin or "", day.security.currency, day.security.par)
        return OrderEvent(day.name, next(self.sequence), self.at, instrument, **fields)
