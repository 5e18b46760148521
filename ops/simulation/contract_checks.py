"""What must be true of one contract's trades and positions, after every event."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date

from domain.core.messages import Event
from domain.core.record import Record
from domain.market.day import Trade
from domain.market.derivatives.adjustments import Adjusted
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.events import ProductTraded
from domain.market.derivatives.opening import ContractDayOpened
from domain.market.derivatives.positions import PositionsReplaced
from domain.market.derivatives.schedule import ContractDayEnded
from domain.market.derivatives.state import book_of
from domain.market.events import MarketPhaseChanged
from domain.market.state import MarketDay
from domain.participants.state import Register
from domain.reference.derivatives import Position
from ops.simulation.checks import require


def check_reserved(name: str, book: ContractBook) -> None:
    """Of the writer's book, which undoes what a refused order has done."""
    reserved = Counter[tuple[str, str, str, bool]]()
    for order in book.orders.values():
        if order.stake and order.stake.closes and not (order.pending or order.dormant):
            for product, buys in book.legs(order.product, order.buys):
                reserved[order.stake.firm, order.stake.account, product, buys] += order.open
    require(reserved == book.reserved, f"what is reserved in {name} is miscounted")


@dataclass
class Contract:
    """It follows one contract from day to day."""

    near_leg: Trade | None = None
    """One that waits for its far leg."""
    net: Counter[str] = field(default_factory=Counter)
    """By product, the longs less the shorts that it was last given."""
    last_day: date = date.min
    left: tuple[Position, ...] = ()
    is_multiplied: bool = False

    def follow(self, day: MarketDay, record: Record, register: Register) -> None:
        """The day has applied the record."""
        event, book = record.event, book_of(day)
        self._follow_the_legs(book, event)
        if isinstance(event, ContractDayOpened | PositionsReplaced):
            self.net, self.is_multiplied = _net(book), False
        elif isinstance(event, Adjusted):
            for standing in event.standings:
                self.net[standing.product.symbol] *= event.multiplier
            self.is_multiplied |= event.multiplier > 1
        elif isinstance(event, MarketPhaseChanged) and event.phase == "opening-call":
            self._check_the_start(day, register)
        elif isinstance(event, ContractDayEnded):
            self.last_day, self.left = day.day, tuple(book.open_positions())
        counts = (count for held in book.positions.values() for count in held)
        require(min(counts, default=0) >= 0, f"a position in {day.name} is below zero")
        require(_net(book) == self.net, f"longs and shorts in {day.name} changed apart")

    def require_whole_spreads(self) -> None:
        require(self.near_leg is None, "a spread traded its near leg alone")

    def _follow_the_legs(self, book: ContractBook, event: Event) -> None:
        near, far = self.near_leg, event.trade if isinstance(event, ProductTraded) else None
        if not (far and far.leg and not far.leg.is_near):
            self.require_whole_spreads()
            self.near_leg = far if far and far.leg else None
            return
        self.near_leg, spread = None, book.spreads[far.leg.spread]
        is_whole = (
            near
            and near.leg == far.leg.model_copy(update={"is_near": True})
            and (near.product, far.product) == (spread.near, spread.far)
            and (near.quantity, near.price - far.price) == (far.quantity, far.leg.price)
            and {*far.leg.orders} == {near.buy} & {far.sell} | {near.sell} & {far.buy}
        )
        require(is_whole, f"a far leg of {spread.symbol} has no near leg that matches it")

    def _check_the_start(self, day: MarketDay, register: Register) -> None:
        book, file = book_of(day), register.clearing_file(day.day)
        given = file.positions if file and file.day > self.last_day else self.left
        live = {symbol for symbol, each in book.standings.items() if each.product.ends >= day.day}
        expected = {held for held in given if held.product in live and (held.long or held.short)}
        found = {held for held in book.open_positions() if held.product in live}
        require(self.is_multiplied or found == expected, f"{day.name} began with other positions")


def _net(book: ContractBook) -> Counter[str]:
    net = Counter[str]()
    for (_, _, product), held in book.positions.items():
        net[product] += held.long - held.short
    return net
