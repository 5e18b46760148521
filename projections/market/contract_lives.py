"""The lives of a contract's orders. Each product and each spread is an order book of its own."""

from collections import OrderedDict
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from domain.core.messages import Event
from domain.market.book import CALLS
from domain.market.day import Trade, day_name
from domain.market.derivatives.events import ContractEvent, OrderActivated
from domain.market.derivatives.logout import LoggedOut
from domain.market.derivatives.matching import call_price
from domain.market.derivatives.positions import Reflagged
from domain.market.derivatives.state import book_of, own
from domain.market.events import OrderRefused
from projections.core.order_events import EventType, Fill, Instrument, OrderEvent, OrderState
from projections.market.contract_rows import halt_of
from projections.market.contracts import product_state
from projections.market.order_lives import Events, Lives

REMEMBERED = 20_000


class Phase(NamedTuple):
    phase: str | None
    reason: str | None = None
    indicative_price: Decimal | None = None
    indicative_volume: int | None = None


class ContractLives(Lives):
    def __init__(self) -> None:
        super().__init__()
        self.told: dict[str, Phase] = {}
        self.touched: dict[str, None] = {}
        """The products whose orders this decision has changed."""
        self.gone: OrderedDict[tuple[str | None, str], str | None] = OrderedDict()
        """By firm and id, the products of the latest orders to end. A late change names none."""

    def _its_own(self, event: Event) -> Events:
        match event:
            case LoggedOut():
                self.clearing = "CAME"
            case OrderActivated():
                order = self._in_book(self.standing[event.id])
                yield self._change("CHMO", order, reason="no longer pending")
            case ContractEvent() if not isinstance(event, Reflagged):
                yield from self._phases()

    # Phases.

    def indicate(self) -> Events:
        touched, self.touched = self.touched, {}
        return self._news(touched if self.day.book.mode in CALLS else ())

    def _phases(self, reason: str | None = None) -> Events:
        return self._news(book_of(self.day).rank if self.day.phase != "scheduled" else ())

    def _news(self, symbols: Iterable[str]) -> Events:
        for symbol in symbols:
            has_expired = any(p.ends < self.day.day for p in self._instrument(symbol).products)
            if not has_expired and (now := self._phase_of(symbol)) != self.told.get(symbol):
                self.told[symbol] = now
                yield self._event(product=symbol, **now._asdict())

    def _phase_of(self, symbol: str) -> Phase:
        """A halt counts as a phase, whichever the product has moved on to beneath it."""
        day, book = self.day, book_of(self.day)
        if day.finished:
            return Phase(day.phase)
        trading = book.trading(symbol)
        phase = day.phase if trading == "call" else trading
        if book.is_halted(symbol) and (halt := halt_of(product_state(book, symbol))):
            return Phase(halt[0], f"{phase}: {halt[1]}")
        found = call_price(book, symbol)
        return Phase(phase, None, found.price, found.volume) if found else Phase(phase)

    # Trades.

    def _fills(self, trade: Trade) -> Events:
        """A spread order has a record in each leg's book, and after the second one in its own."""
        if (leg := trade.leg) is None:
            yield from super()._fills(trade)
            return
        in_the_spread = []
        for id, alone in self._sides(trade):
            fill = alone._replace(link=leg.link.upper())
            if id not in leg.orders:
                yield self._filled(id, fill)
                continue
            order = self.standing[id]
            assert order.side
            fill = fill._replace(
                complex_trade=f"{fill.link}{order.side[0]}", spread_price=leg.price
            )
            yield self._leg(order, trade, fill)
            whole = fill._replace(trade="", price=leg.price, net_price=leg.price)
            in_the_spread.append((id, whole))
        if not leg.is_near:
            yield from (self._filled(id, fill) for id, fill in in_the_spread)

    def _leg(self, order: OrderState, trade: Trade, fill: Fill) -> OrderEvent:
        """It has no limit there, and displays nothing."""
        leg = order._replace(
            product=trade.product,
            side="BUYI" if order.id == trade.buy else "SELL",
            type="spread leg",
            price=None,
            remaining=order.remaining - trade.quantity,
            displayed=0,
            is_leg=True,
        )
        return self._event(type="PARF" if leg.remaining else "FILL", order=leg, fill=fill)

    # Whose book a record is in.

    def _end(self, type: EventType, id: str, reason: str | None = None, **more: Any) -> OrderEvent:
        self._remember(self.standing[id])
        return super()._end(type, id, reason, **more)

    def _asked_for(self, refusal: OrderRefused, user: str) -> OrderState:
        asked = super()._asked_for(refusal, user)
        if refusal.action == "enter":
            self._remember(asked)
        return asked._replace(product=asked.product or self.gone.get((refusal.dealer, asked.id)))

    def _remember(self, order: OrderState) -> None:
        self.gone[order.party.firm, order.id] = order.product
        if len(self.gone) > REMEMBERED:
            self.gone.popitem(last=False)

    def _event(self, product: str | None = None, **fields: Any) -> OrderEvent:
        """What names no product of today's stays under the contract's name."""
        day, order = self.day, fields.get("order")
        symbol = order.product if order else product
        instrument, book = self._instrument(symbol), day.name
        if symbol and instrument.products:
            book = day_name(symbol, day.day)
            self.touched |= {symbol: None} if order else {}
        return OrderEvent(book, next(self.sequence), self.at, instrument, **fields)

    def _instrument(self, symbol: str | None) -> Instrument:
        book, terms = book_of(self.day), own(self.day).terms
        legs = book.legs(symbol, True) if symbol and symbol in book.rank else ()
        products = tuple(book.standings[leg].product for leg, _ in legs)
        is_goods = terms.group in ("commodity", "grain")
        return Instrument(
            isin=(products[0].isin or "") if len(products) == 1 else "",
            currency=terms.currency,
            par=None,
            products=products,
            is_commodity_derivative=is_goods and terms.kind != "spot",
        )
