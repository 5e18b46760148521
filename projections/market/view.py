"""A market day as its readers find it."""

from dataclasses import dataclass, field
from datetime import datetime

from domain.core.messages import Event
from domain.core.record import Record
from domain.market import events
from domain.market.day import Trade
from domain.market.deals import DealConfirmed, DealEnded, DealProposed
from domain.market.phases import DayEnded
from domain.market.state import MarketDay
from projections.core.past import Lists, Table
from projections.core.trading_view import EVERYONE, TradingView
from projections.market.minutes import Minute, count_in
from projections.market.own import OwnOrder, Status, TradeSide, own_deal
from projections.market.public import Depth, depth, public_trade

TAPE = "/tape"
"""The audience of the trades and phases, as the whole market gets them."""
GONE_ORDERS = Table("licit_gone_orders", OwnOrder)
TRADES = Lists("licit_trades", tuple[Trade, ...])
"""One list, for `EVERYONE`."""
TRADE_SIDES = Lists("licit_trade_sides", tuple[TradeSide, ...])
"""By firm."""


@dataclass(eq=False, repr=False)
class MarketView(TradingView[MarketDay, OwnOrder]):
    GONE = GONE_ORDERS
    TABLES = (*TradingView.TABLES, GONE_ORDERS, TRADES, TRADE_SIDES)

    state: MarketDay = field(default_factory=MarketDay)
    orders: dict[str, OwnOrder] = field(default_factory=dict)
    reason: str | None = None
    """For the phase, if an operator has brought it about."""
    minutes: list[Minute] = field(default_factory=list)
    """Those in which the book traded."""

    def __post_init__(self) -> None:
        self._depth: Depth | None = None

    @property
    def day(self) -> MarketDay:
        return self.state

    @property
    def depth(self) -> Depth:
        self._depth = self._depth or depth(self.state)
        return self._depth

    @property
    def trade_count(self) -> int:
        return self.past.length(TRADES, EVERYONE)

    def _apply(self, record: Record) -> None:
        event, at = record.event, record.at
        if type(event) is DealConfirmed:
            for firm in (self.state.deals[event.deal].ticket.dealer, event.dealer):
                self.tell(firm, "deal", {"id": event.deal, "status": "confirmed"})
        event.apply(self.state, at)
        self._depth = None
        self.feeds.touched.add(TAPE)
        if type(event) is events.OrderEntered:
            self._changed(self._as_it_stands(event.id, at))
        elif type(event) is events.TradeMade:
            self._traded(event.trade)
        elif type(event) is events.OrderRemoved:
            before = self.orders[event.id]
            self._changed(before.then(before.filled, event.why, at, event.reason))
        else:
            self._apply_the_rest(event, at)

    def _apply_the_rest(self, event: Event, at: datetime) -> None:
        day = self.state
        match event:
            case DealProposed():
                deal = own_deal(day.deals[event.id].ticket, event.counterparty)._asdict()
                for firm in (event.dealer, event.counterparty):
                    self.tell(firm, "deal", deal | {"status": "proposed"})
            case DealEnded():
                for firm in (event.dealer, event.counterparty):
                    self.tell(firm, "deal", {"id": event.id, "status": "ended"})
            case events.OrderEvent() if not isinstance(event, DealConfirmed):
                self._changed(self._as_it_stands(event.id, at))
            case events.OrderRefused() if event.dealer:
                self.tell(event.dealer, "refusal", dict(event) | {"at": at})
            case events.MarketPhaseChanged() | DayEnded():
                self.reason = event.reason if isinstance(event, events.MarketPhaseChanged) else None
                told = {"phase": day.phase, "not_before": day.not_before, "at": at}
                self.tell_all("phase", told | {"reason": self.reason})

    def _traded(self, trade: Trade) -> None:
        self.past.append(TRADES, EVERYONE, trade)
        count_in(self.minutes, trade)
        self.tell(TAPE, "trade", public_trade(trade))
        sides = (trade.buyer, TradeSide("buy", trade)), (trade.seller, TradeSide("sell", trade))
        for firm, side in sides:
            self.past.append(TRADE_SIDES, firm, side)
            self.tell(firm, "trade", own := side.own())
            if before := self.orders.get(own.order):
                filled = before.filled + trade.quantity
                status: Status = "filled" if filled == before.quantity else "open"
                self._changed(before.then(filled, status, trade.at))

    def _as_it_stands(self, id: str, at: datetime) -> OwnOrder:
        ticket, order = self.state.tickets[id], self.state.book.orders[id]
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

    def _changed(self, order: OwnOrder) -> None:
        self._hold(order)
        self.tell(order.dealer, "order", order)
        if order.status != "open":
            self._let_go(order)
