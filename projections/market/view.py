"""A market day as its readers find it: one fold, for live pushes and for any replay."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from domain.core.messages import Event
from domain.core.record import Record
from domain.market import events
from domain.market.day import Trade
from domain.market.deals import DealConfirmed, DealEnded, DealProposed
from domain.market.phases import DayEnded
from domain.market.state import MarketDay
from domain.market.terms import Kind, Side, Ticket
from projections.core.feeds import Feeds
from projections.market.public import Depth, depth, public_trade

TAPE = "/tape"
"""The audience of the trades and phases, as the whole market gets them."""
Status = Literal["open", "filled", events.Why]


@dataclass(slots=True)
class OwnOrder:
    """As one event left it. The next makes another."""

    id: str
    dealer: str
    kind: Kind
    side: Side
    quantity: int
    filled: int
    price: Decimal | None
    peak: int | None
    stop: Decimal | None
    validity: str
    account: str | None
    status: Status
    changed_at: datetime
    reason: str | None

    def then(
        self, filled: int, status: Status, at: datetime, reason: str | None = None
    ) -> "OwnOrder":
        """Spelt out, since `replace` takes several times as long."""
        return OwnOrder(
            self.id,
            self.dealer,
            self.kind,
            self.side,
            self.quantity,
            filled,
            self.price,
            self.peak,
            self.stop,
            self.validity,
            self.account,
            status,
            at,
            reason,
        )


@dataclass(slots=True)
class OwnTrade:
    """It does not name the other side."""

    id: str
    at: datetime
    kind: str
    order: str
    side: Side
    quantity: int
    price: Decimal


@dataclass(slots=True)
class NamedTrade(OwnTrade):
    """One side of a trade, as staff see it."""

    buyer: str
    seller: str


class OwnDeal(NamedTuple):
    id: str
    proposer: str
    counterparty: str
    side: Side
    """The proposer's."""
    quantity: int
    price: Decimal | None


def own_deal(ticket: Ticket, counterparty: str) -> OwnDeal:
    terms = ticket.terms
    return OwnDeal(ticket.id, ticket.dealer, counterparty, terms.side, terms.quantity, terms.price)


class MarketView:
    def __init__(self, records: Iterable[Record] = ()) -> None:
        self.version = 0
        self.day = MarketDay()
        self.feeds = Feeds()
        self.orders: dict[str, OwnOrder] = {}
        self.order_ids: defaultdict[str, list[str]] = defaultdict(list)
        self.trades: defaultdict[str, list[OwnTrade]] = defaultdict(list)
        """These two are by firm, and only ever grow."""
        self.all_trades: list[OwnTrade] = []
        self.tape: list[Trade] = []
        self._made: dict[str, Trade] = {}
        self._depth: Depth | None = None
        for record in records:
            self.fold(record)

    @property
    def finished(self) -> bool:
        return self.day.finished

    @property
    def depth(self) -> Depth:
        self._depth = self._depth or depth(self.day)
        return self._depth

    def named(self, side: OwnTrade) -> NamedTrade:
        trade, own = self._made[side.id], {f.name: getattr(side, f.name) for f in fields(side)}
        return NamedTrade(**own, buyer=trade.buyer, seller=trade.seller)

    def fold(self, record: Record) -> None:
        event, at = record.event, record.at
        # A class pattern that fails is slow on a pydantic model, and this runs for every event.
        if type(event) is DealConfirmed:
            for firm in (self.day.deals[event.deal].ticket.dealer, event.dealer):
                self.feeds.tell(firm, "deal", {"id": event.deal, "status": "confirmed"})
        event.apply(self.day, at)
        self.version, self._depth = record.version, None
        self.feeds.touched.add(TAPE)
        if type(event) is events.OrderEntered:
            self._tell(self._as_it_stands(event.id, at))
        elif type(event) is events.TradeMade:
            self._traded(event.trade)
        elif type(event) is events.OrderRemoved:
            before = self.orders[event.id]
            self._tell(before.then(before.filled, event.why, at, event.reason))
        else:
            self._tell_the_rest(event, at)

    def _tell_the_rest(self, event: Event, at: datetime) -> None:
        day, feeds = self.day, self.feeds
        match event:
            case DealProposed():
                deal = own_deal(day.deals[event.id].ticket, event.counterparty)._asdict()
                for firm in (event.dealer, event.counterparty):
                    feeds.tell(firm, "deal", deal | {"status": "proposed"})
            case DealEnded():
                for firm in (event.dealer, event.counterparty):
                    feeds.tell(firm, "deal", {"id": event.id, "status": "ended"})
            case events.OrderEvent() if not isinstance(event, DealConfirmed):
                self._tell(self._as_it_stands(event.id, at))
            case events.OrderRefused() if event.dealer:
                feeds.tell(event.dealer, "refusal", event.model_dump() | {"at": at})
            case events.MarketPhaseChanged() | DayEnded():
                told = {"phase": day.phase, "not_before": day.not_before, "at": at}
                feeds.tell_all("phase", told | {"reason": vars(event).get("reason")})

    def _traded(self, trade: Trade) -> None:
        self._made[trade.id] = trade
        self.tape.append(trade)
        self.feeds.tell(TAPE, "trade", public_trade(trade))
        sides: tuple[tuple[Side, str, str], ...] = (
            ("buy", trade.buy, trade.buyer),
            ("sell", trade.sell, trade.seller),
        )
        for side, order, firm in sides:
            own = OwnTrade(trade.id, trade.at, trade.kind, order, side, trade.quantity, trade.price)
            self.trades[firm].append(own)
            self.all_trades.append(own)
            self.feeds.tell(firm, "trade", own)
            if before := self.orders.get(order):
                filled = before.filled + trade.quantity
                status: Status = "filled" if filled == before.quantity else "open"
                self._tell(before.then(filled, status, trade.at))

    def _as_it_stands(self, id: str, at: datetime) -> OwnOrder:
        ticket, order = self.day.tickets[id], self.day.book.orders[id]
        terms = ticket.terms
        return OwnOrder(
            id=id,
            dealer=ticket.dealer,
            kind=ticket.kind,
            side=terms.side,
            quantity=terms.quantity,
            filled=terms.quantity - order.open,
            price=order.price,
            peak=order.peak,
            stop=order.stop,
            validity=terms.validity,
            account=terms.account,
            status="open",
            changed_at=at,
            reason=None,
        )

    def _tell(self, order: OwnOrder) -> None:
        if order.id not in self.orders:
            self.order_ids[order.dealer].append(order.id)
        self.orders[order.id] = order
        self.feeds.tell(order.dealer, "order", order)
