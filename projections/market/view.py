"""A market day as its readers find it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from domain.core.messages import Event
from domain.core.record import Record
from domain.market import events
from domain.market.code2011.base_price import BasePriceSet, EntryLimitSet
from domain.market.code2011.halts import Halted, HaltEnded
from domain.market.code2011.hours import HoursChanged
from domain.market.code2011.schedule import CodeDayEnded
from domain.market.day import Trade
from domain.market.deals import DealConfirmed, DealEnded, DealProposed
from domain.market.derivatives import events as derivatives
from domain.market.derivatives.halts import UnderlyingFollowed
from domain.market.derivatives.positions import Reflagged
from domain.market.derivatives.products import LimitsChanged
from domain.market.derivatives.schedule import ContractDayEnded
from domain.market.derivatives.settlement import ClearingRequested, SettlementCorrected
from domain.market.phases import DayEnded
from domain.market.state import MarketDay
from projections.core.past import Lists, Table
from projections.core.trading_view import EVERYONE, TradingView
from projections.market.contracts import product_depth
from projections.market.members import is_open_to_members, published_trade
from projections.market.minutes import Minute, count_in
from projections.market.own import OwnOrder, Status, TradeSide, own_deal
from projections.market.public import Depth, depth, public_trade

TAPE = "/tape"
"""The audience of the trades and phases, as the whole market gets them."""
NAMED_TAPE = "/named-tape"
"""The same with each trade's firms. Its messages have the same positions."""
GONE_ORDERS = Table("licit_gone_orders", OwnOrder)
TRADES = Lists("licit_trades", tuple[Trade, ...])
"""One list, for `EVERYONE`."""
TRADE_SIDES = Lists("licit_trade_sides", tuple[TradeSide, ...])
"""By firm."""
PRODUCT_TRADES = Table("licit_product_trades", Trade)
"""By id, those that a firm may want to reflag or sign for."""
ANNOUNCED: dict[type[Event], str] = {
    BasePriceSet: "base-price",
    EntryLimitSet: "entry-limit",
    derivatives.ProductsHalted: "halt",
    derivatives.ProductsResumed: "halt",
    UnderlyingFollowed: "underlying",
    ClearingRequested: "intraday-clearing",
    derivatives.ClearingOrdered: "clearing",
    derivatives.ClearingEnded: "settlement",
    derivatives.PricesSettled: "settlement",
    SettlementCorrected: "settlement-corrected",
    LimitsChanged: "limits",
}
"""The events that everyone is told as they stand, and under what name."""


@dataclass(eq=False, repr=False)
class MarketView(TradingView[MarketDay, OwnOrder]):
    GONE = GONE_ORDERS
    TABLES = (*TradingView.TABLES, GONE_ORDERS, TRADES, TRADE_SIDES, PRODUCT_TRADES)

    state: MarketDay = field(default_factory=MarketDay)
    orders: dict[str, OwnOrder] = field(default_factory=dict)
    reason: str | None = None
    """For the phase, if an operator has brought it about."""
    minutes: list[Minute] = field(default_factory=list)
    """Those in which the book traded."""

    def __post_init__(self) -> None:
        self._depths: dict[str | None, Depth] = {}

    @property
    def day(self) -> MarketDay:
        return self.state

    @property
    def depth(self) -> Depth:
        return self.depth_of(None)

    def depth_of(self, product: str | None) -> Depth:
        """Without a product, a contract's has no levels."""
        if product not in self._depths:
            day = self.state
            self._depths[product] = product_depth(day, product) if product else depth(day)
        return self._depths[product]

    @property
    def trade_count(self) -> int:
        return self.past.length(TRADES, EVERYONE)

    def _apply(self, record: Record) -> None:
        event, at = record.event, record.at
        if type(event) is DealConfirmed:
            proposer = self.state.deals[event.deal].ticket.dealer
            self._tell_both(proposer, event.dealer, {"id": event.deal, "status": "confirmed"})
        event.apply(self.state, at)
        self._depths.clear()
        self.feeds.touched.add(TAPE)
        if type(event) is events.OrderEntered:
            self._changed(self._as_it_stands(event.id, at))
        elif isinstance(event, events.TradeMade):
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
                deal = own_deal(day.deals[event.id])._asdict() | {"status": "proposed"}
                self._tell_both(event.dealer, event.counterparty, deal)
            case DealEnded():
                told = {"id": event.id, "status": "ended"}
                self._tell_both(event.dealer, event.counterparty, told)
            case events.OrderEvent() if not isinstance(event, DealConfirmed):
                self._changed(self._as_it_stands(event.id, at))
            case events.OrderRefused() if event.dealer:
                self.tell(event.dealer, "refusal", dict(event) | {"at": at})
            case events.MarketPhaseChanged() | CodeDayEnded() | ContractDayEnded():
                self._tell_the_phase(at, event.reason)
            case DayEnded():
                self._tell_the_phase(at, None)
            case Halted() | HaltEnded():
                self.tell_all("halt", {"halt": day.halt, "at": at})
            case Reflagged():
                self.tell(event.firm, "reflag", dict(event) | {"at": at})
            case _ if name := ANNOUNCED.get(type(event)):
                self.tell_all(name, dict(event) | {"at": at})
            case HoursChanged():
                self.tell_all("hours", {"hours": event.hours, "reason": event.reason, "at": at})

    def _tell_the_phase(self, at: datetime, reason: str | None) -> None:
        self.reason, day = reason, self.state
        told = {"phase": day.phase, "not_before": day.not_before, "at": at}
        self.tell_all("phase", told | {"reason": reason})

    def _tell_both(self, proposer: str, counterparty: str, deal: Mapping[str, object]) -> None:
        """They are one firm if it deals for two clients."""
        for firm in dict.fromkeys((proposer, counterparty)):
            self.tell(firm, "deal", deal)

    def _traded(self, trade: Trade) -> None:
        self.past.append(TRADES, EVERYONE, trade)
        count_in(self.minutes, trade)
        self.tell(TAPE, "trade", public_trade(trade))
        if is_open_to_members(self.state):
            self.tell(NAMED_TAPE, "trade", published_trade(trade))
        sides = (trade.buyer, TradeSide("buy", trade)), (trade.seller, TradeSide("sell", trade))
        if trade.product:
            self.past.put(PRODUCT_TRADES, trade.id, trade)
        for firm, side in sides:
            self.past.append(TRADE_SIDES, firm, side)
            self.tell(firm, "trade", own := side.own())
            if own.order in trade.fills() and (before := self.orders.get(own.order)):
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
            until=terms.until,
            all_or_none=terms.all_or_none,
            minimum=terms.minimum if order.need else None,
            product=terms.product,
            position=terms.position,
            cancel_on_logout=terms.cancel_on_logout,
            pending=order.pending,
            reference=terms.reference,
            self_trade=terms.self_trade,
        )

    def _changed(self, order: OwnOrder) -> None:
        self._hold(order)
        self.tell(order.dealer, "order", order)
        if order.status != "open":
            self._let_go(order)
