"""What members and the operator do in a derivatives contract's days."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from random import Random

from domain.core.messages import Command
from domain.core.record import Record
from domain.core.streams import REGISTER
from domain.market.day import Trade
from domain.market.derivatives.adjustments import Adjust
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.events import ProductTraded
from domain.market.derivatives.logout import LogOut
from domain.market.derivatives.positions import Reflag
from domain.market.derivatives.products import SetProductLimits
from domain.market.derivatives.settlement import EndClearing, SetSettlementPrice
from domain.market.derivatives.state import book_of
from domain.market.halting import EndDay, Pause, Resume, Suspend
from domain.market.orders import EnterOrder
from domain.market.quotes import SIDES
from domain.market.removals import ClearOrders
from domain.market.state import MarketDay
from domain.participants.listing import ListInstrument
from ops.simulation.markets import FIRMS, USUAL_PRICE, Fields, Market
from ops.simulation.player import Move, trader
from projections.market.own import TradeSide

CORPORATE_ACTIONS = (
    Adjust(event="split", old=2, new=3),
    Adjust(event="bonus", p=1, q=1),
    Adjust(event="rights", p=2, q=1, price=Decimal(50), average=Decimal(100)),
    Adjust(event="dividend", amount=Decimal(15), average=Decimal(100)),
)


class ContractMarket(Market):
    """Each move is aimed at one product, and its prices lie around that product's."""

    def __init__(
        self, listing: ListInstrument, products: Sequence[Command], random: Random
    ) -> None:
        super().__init__(listing, random)
        assert listing.contract_terms
        self.terms, self.products = listing.contract_terms, products
        self.trades: dict[str, list[Trade]] = {}
        self.product, self.is_spread, self.centre = "UNKNOWN", False, USUAL_PRICE

    def opening(self) -> list[Move]:
        return [*super().opening(), *(Move(REGISTER, command) for command in self.products)]

    def see(self, record: Record) -> None:
        if isinstance(record.event, ProductTraded):
            self.trades.setdefault(record.stream, []).append(record.event.trade)

    def move(self, state: MarketDay, now: datetime) -> Move:
        random, stream = self.random, self.stream(now)
        firm, luck = random.choice(FIRMS), random.random()
        if state.phase:
            self._aim(book_of(state))
        if state.finished and luck < 0.7:
            return Move(stream, self._overnight())
        if luck < 0.4 and (remedy := self.remedy(state)):
            return Move(stream, remedy)
        if luck > 0.95:
            return self._by_the_exchange(now, state, firm)
        if luck > 0.93:
            return Move(stream, LogOut(), trader(firm))
        if luck > 0.87 and stream in self.trades:
            return self._reflag(stream)
        tickets = [t for t in state.tickets.values() if t.terms.product == self.product]
        if luck > 0.77 and tickets:
            return self._second_thought(stream, tickets, firm)
        terms = self._basics(firm)
        # Keen orders, since they are shared out among many books.
        terms |= self.order_terms(self.price() + (1 if terms["side"] == "buy" else -1), now)
        return Move(stream, EnterOrder(**terms), trader(firm))

    def price(self) -> Decimal:
        return super().price() - USUAL_PRICE + self.centre

    def order_terms(self, price: Decimal, now: datetime) -> Fields:
        random = self.random
        kinds: list[Fields] = [{"price": price}] * 8
        validities: list[Fields] = [{}] * 4
        if not self.is_spread:
            kinds += [{}, {"price": price, "quote": True}]
            validities += [{"validity": "ioc"}, {"validity": "phase"}]
            validities += [] if self.terms.group == "grain" else self.lasting(now)
        if self.terms.group == "equity" and not self.is_spread:
            kinds += [{"stop": self.stop()}, {"stop": self.stop(), "price": price}]
        kind = random.choice(kinds)
        own: Fields = {"product": self.product, "cancel_on_logout": random.random() < 0.2}
        if random.random() < 0.25:
            own |= {"position": "close", "quantity": random.randint(1, 30)}
        return own | kind | (random.choice(validities) if kind else {})

    def changes(self) -> Fields:
        return {"position": self.random.choice(("open", "close"))}

    def interventions(self, now: datetime) -> list[Command]:
        random = self.random
        products = random.choice(((), (self.product,)))
        return [
            Pause(reason="-", products=products),
            Suspend(reason="-", products=products),
            *(self._limits() for _ in range(2)),
            *(self._settlement_price() for _ in range(2)),
            ClearOrders(firm=random.choice(FIRMS)),
            EndDay(reason="-"),
        ]

    def remedy(self, day: MarketDay) -> Command | None:
        """A pause runs out by itself."""
        if not day.phase:
            return None
        book = book_of(day)
        if book.clearing:
            return self._settlement_price(intraday=True) if self._seldom() else EndClearing()
        halts = (standing.halt for standing in book.standings.values())
        return Resume() if any(halt and halt.kind != "pause" for halt in halts) else None

    def _aim(self, book: ContractBook) -> None:
        self.product = self.random.choice(list(book.rank))
        self.is_spread, self.centre = self.product in book.spreads, Decimal(0)
        for leg, buys in book.legs(self.product, buys=True):
            base = Decimal(round(book.standings[leg].base or USUAL_PRICE))
            self.centre += base if buys else -base

    def _seldom(self) -> bool:
        return self.random.random() < 0.25

    def _overnight(self) -> Command:
        if self.terms.group == "equity" and not self._seldom():
            return self.random.choice(CORPORATE_ACTIONS)
        return self.random.choice((self._limits(), self._settlement_price()))

    def _limits(self) -> Command:
        changes: list[Fields] = [
            {"base_price": self.stop()},
            {"max_move": Decimal(self.random.choice((2, 15)))},
            {"band": Decimal(self.random.randint(1, 4))},
            {"remove": (self.random.choice(("base_price", "max_move")),)},
        ]
        return SetProductLimits(product=self.product, reason="-", **self.random.choice(changes))

    def _settlement_price(self, *, intraday: bool = False) -> Command:
        price = None if self._seldom() else self.stop()
        return SetSettlementPrice(product=self.product, price=price, intraday=intraday, reason="-")

    def _reflag(self, stream: str) -> Move:
        trade, side = self.random.choice(self.trades[stream]), self.random.choice(SIDES)
        booking = TradeSide(side, trade).booking
        assert trade.product and booking
        command = Reflag(
            trade=trade.id,
            side=side,
            position=None,
            product=trade.product,
            quantity=trade.quantity,
            traded=booking,
        )
        return Move(stream, command, trader(trade.buyer if side == "buy" else trade.seller))
