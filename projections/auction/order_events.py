"""An auction's events as the lives of its counteroffers and of its auction order."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from itertools import count
from typing import Any

from domain.allocation import Order
from domain.auction.approvals import KeyIn, ProposalRejected
from domain.auction.bidding import (
    CounterofferAmended,
    CounterofferCancelled,
    CounterofferEntered,
    CounterofferRefused,
)
from domain.auction.decision import (
    AmendOrder,
    MinutesSigned,
    OrderAmended,
    OrderRecorded,
    RecordOrder,
    TradesMade,
)
from domain.auction.ending import RestDeleted
from domain.auction.offering import FormAccepted, FormSubmitted
from domain.auction.phases import CounterofferTrimmed
from domain.auction.removal import CounterofferRemoved
from domain.auction.state import Auction, Trade
from domain.core.messages import CommandRefused, Refusal
from domain.core.mifid import BY_CLIENT, Mifid
from domain.core.record import Record
from domain.core.stored import stored
from domain.core.time import TICK, day_of
from projections.core.order_events import (
    EventType,
    Fill,
    Instrument,
    OrderEvent,
    OrderState,
    Party,
    end_of,
)

FOR_THE_AUCTIONEER = Mifid(capacity="AOTC", execution_code=BY_CLIENT)
"""The main dealer gives the auction order, and the auctioneer has decided all of it."""
Events = Iterator[OrderEvent]


def auction_order_events(records: Iterable[Record], refusals: Iterable[Record]) -> Events:
    """`refusals` are those of the stream beside the auction's own."""
    lives = _Lives()
    for record in records:
        yield from lives.follow(record)
    for record in refusals:
        yield from lives.follow(record)


class _Lives:
    at: datetime

    def __init__(self) -> None:
        self.auction = Auction()
        self.sequence = count(1)
        self.standing: dict[str, OrderState] = {}
        self.trimmed_away: dict[str, OrderState] = {}
        """A reopening or a late key-in can enter these again, and they are still their traders'."""
        self.order: OrderState | None = None
        self.signer: str | None = None
        """Who last spoke for the firm that gives the auction order."""

    def follow(self, record: Record) -> Events:
        auction, event, self.at = self.auction, record.event, record.at
        if isinstance(event, ProposalRejected):
            yield from self._rejected_key_in(event)
        phase = auction.phase
        event.apply(auction, record.at)
        if auction.phase is None:
            return
        if isinstance(event, FormSubmitted | OrderAmended | MinutesSigned):
            own = record.actor.firm == auction.form.submitter
            self.signer = record.actor.user if own else self.signer
        if auction.accepted and auction.phase != phase:
            yield self._event(phase=auction.phase)
        yield from self._of_counteroffers(record)
        yield from self._of_the_order(record)

    def _of_counteroffers(self, record: Record) -> Events:
        trader = record.actor.user if record.actor.role == "trader" else None
        match event := record.event:
            case CounterofferEntered() if event.id in self.trimmed_away:
                back = self.trimmed_away.pop(event.id)._replace(remaining=event.quantity)
                yield self._change("NEWO", back, reason="trim taken back")
            case CounterofferEntered():
                party = Party(event.dealer, trader, event.mifid)
                new = self._counteroffer(event.id, party, event.quantity, event.price)
                since = event.received or self.at
                new = new._replace(received=since, priority=since, reference=event.reference)
                yield self._change("NEWO", new)
            case CounterofferAmended():
                amended = self.standing[event.id]._replace(
                    party=Party(event.dealer, trader, event.mifid),
                    quantity=event.quantity,
                    remaining=event.quantity,
                    price=event.price,
                    priority=self.auction.book.by_id[event.id].since,
                )
                yield self._change("REME", amended)
            case CounterofferTrimmed():
                trimmed = self.standing[event.id]._replace(remaining=event.quantity)
                if not event.quantity:
                    self.trimmed_away[event.id] = trimmed
                yield self._change("REMA" if event.quantity else "CAMO", trimmed, reason="trimmed")
            case CounterofferCancelled():
                yield self._change("CAME", self.standing[event.id]._replace(remaining=0))
            case CounterofferRemoved():
                removed = self.standing[event.id]._replace(remaining=0)
                yield self._change("CAMO", removed, reason=f"{event.ground}: {event.reason}")
            case CounterofferRefused():
                asked = self._asked_for(event, Party(event.dealer, trader, event.mifid))
                yield self._refusal(asked, event.action, event)
            case TradesMade():
                for trade in event.trades:
                    yield from self._fills(trade)
            case RestDeleted():
                for rest in list(self.standing.values()):
                    yield self._change("EXPI", rest._replace(remaining=0))

    def _of_the_order(self, record: Record) -> Events:
        match event := record.event:
            case FormAccepted(order=Order() as terms):
                yield from self._set_order(self.auction.submission.id, terms)
            case OrderAmended():
                yield from self._set_order(self.auction.submission.id, event.order)
            case OrderRecorded():
                yield from self._set_order(event.id, event.order)
            case CommandRefused(command=AmendOrder.TYPE | RecordOrder.TYPE):
                cause = record.cause
                assert cause
                asked = self.order or self._auction_order(cause["id"])
                amending = event.command == AmendOrder.TYPE
                if amending:
                    change = stored(AmendOrder, cause["command"])
                    asked = asked._replace(quantity=change.quantity, price=change.price)
                yield self._refusal(asked, "amend" if amending else "enter", event)
            case RestDeleted() if self.order and self.order.remaining:
                self.order = self.order._replace(remaining=0)
                yield self._event(type="EXPI", order=self.order)

    def _set_order(self, id: str, terms: Order) -> Events:
        """An equilibrium auction's order stands from the start, and keeps its first id."""
        before = self.order
        if before and (before.quantity, before.price) == (terms.quantity, terms.price):
            return
        order = self._auction_order(id)._replace(
            quantity=terms.quantity, remaining=terms.quantity, price=terms.price, priority=self.at
        )
        self.order = order._replace(id=before.id, received=before.received) if before else order
        yield self._event(type="REME" if before else "NEWO", order=self.order)

    def _fills(self, trade: Trade) -> Events:
        assert self.order
        offer = _less(self.standing[trade.counteroffer], trade.quantity)
        order = self.order = _less(self.order, trade.quantity)
        terms = trade.id, trade.quantity, trade.price, trade.net_price, trade.amount
        fill = Fill(*terms, trade.dealer, in_a_switch=bool(self.auction.form.switch))
        yield self._change(
            _fill_type(offer), offer, fill=fill._replace(counterparty=order.party.firm)
        )
        yield self._event(type=_fill_type(order), order=order, fill=fill)

    def _asked_for(self, refusal: CounterofferRefused, party: Party) -> OrderState:
        """A refused change leaves its counteroffer standing. A rival's id names none."""
        asked = self._counteroffer(refusal.id, party, refusal.quantity, refusal.price)
        offer = self.standing.get(refusal.id)
        if refusal.action == "enter" or offer is None or offer.party.firm != party.firm:
            return asked._replace(remaining=0, reference=refusal.reference)
        return offer._replace(
            party=party._replace(mifid=party.mifid or offer.party.mifid),
            quantity=asked.quantity or offer.quantity,
            price=offer.price if asked.price is None else asked.price,
        )

    def _rejected_key_in(self, rejection: ProposalRejected) -> Events:
        proposal = self.auction.proposals[rejection.id]
        if isinstance(key_in := proposal.proposed, KeyIn):
            offer = key_in.counteroffer
            party = Party(key_in.dealer, None, offer.mifid)
            asked = self._counteroffer(proposal.id, party, offer.quantity, offer.price)
            asked = asked._replace(received=key_in.received, remaining=0, reference=offer.reference)
            yield self._event(type="REMO", order=asked, reason=f"key-in: {rejection.reason}")

    def _counteroffer(
        self, id: str, party: Party, quantity: int | None, price: Decimal | None
    ) -> OrderState:
        return OrderState(
            id,
            party,
            self.at,
            side="BUYI" if self.auction.form.side == "sell" else "SELL",
            type="non-competitive" if price is None else "competitive",
            quantity=quantity,
            remaining=quantity or 0,
            price=price,
            restriction="VFAR",
            passive_only=False,
        )

    def _auction_order(self, id: str) -> OrderState:
        form = self.auction.form
        party = Party(form.submitter, self.signer)
        if form.submitter != form.auctioneer:
            party = party._replace(mifid=FOR_THE_AUCTIONEER, on_behalf_of=form.auctioneer)
        return self._counteroffer(id, party, None, None)._replace(
            side="SELL" if form.side == "sell" else "BUYI", type="auction order"
        )

    def _refusal(self, asked: OrderState, action: str, refusal: Refusal) -> OrderEvent:
        codes = ", ".join(fault.code for fault in refusal.faults)
        return self._event(type="REMO", order=asked, reason=f"{action}: {codes}")

    def _change(self, type: EventType, offer: OrderState, **more: Any) -> OrderEvent:
        if offer.remaining:
            self.standing[offer.id] = offer
        else:
            del self.standing[offer.id]
        return self._event(type=type, order=offer, **more)

    def _event(self, **fields: Any) -> OrderEvent:
        form, security = self.auction.form, self.auction.form.security
        instrument = Instrument(
            security.isin, security.currency, security.par, form.quote == "yield"
        )
        if order := fields.get("order"):
            shown = order.remaining if form.book == "public" else 0
            # It stands until the auction's last day, whenever it came. A refusal can come later.
            until = end_of(day_of(max(self.auction.schedule.transaction.end - TICK, self.at)))
            fields["order"] = order._replace(displayed=shown, valid_until=until)
        return OrderEvent(form.auction, next(self.sequence), self.at, instrument, **fields)


def _less(order: OrderState, quantity: int) -> OrderState:
    return order._replace(remaining=order.remaining - quantity)


def _fill_type(order: OrderState) -> EventType:
    return "PARF" if order.remaining else "FILL"
