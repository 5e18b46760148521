"""The steps of matching. A rule set's own matcher puts them in its own order."""

from abc import ABC, abstractmethod
from decimal import Decimal
from typing import Literal, NamedTuple

from domain.core.arithmetic import EXACT, round_half_up
from domain.core.messages import Event
from domain.market.book import Order, OrderBook
from domain.market.call import Uncrossing, pairs
from domain.market.owners import Owners

STOP_PLACES = 6
LOOKS_PER_TRADE = 3
"""So many looks at a trailing stop take about as long as a trade does, from decision to store."""
Obstacle = Literal["guard", "budget"]
Dropped = Literal[
    "ioc", "fok", "boc", "paused", "outside-limit", "no-position", "too-many-trades", "self-trade"
]
"""Why matching removes what is left of an order."""


class Traded(NamedTuple):
    buy: str
    sell: str
    quantity: int
    price: Decimal
    incoming: str | None


class Happened(NamedTuple):
    order: str
    what: Literal["triggered", "released", Dropped]


class Trailed(NamedTuple):
    order: str
    stop: Decimal


class Interrupted(NamedTuple):
    """Trading has stopped. If that changes the book's mode, the matcher has seen to it."""

    by: Obstacle


Step = Traded | Happened | Trailed | Interrupted | Event
"""An event is one of a rule set's own, whose change to the book has been made."""


class TooManyTrades(Exception):
    """The incoming order's own trades would pass the matcher's budget."""


def trailing_stop(buys: bool, trail: tuple[Decimal, bool], reference: Decimal) -> Decimal:
    distance, is_percentage = trail
    if is_percentage:
        hundredfold = EXACT.multiply(reference.copy_abs(), distance)
        distance = round_half_up(EXACT.scaleb(hundredfold, -2), STOP_PLACES)
    return (EXACT.add if buys else EXACT.subtract)(reference, distance)


class Matcher(ABC):
    """It changes the book, and lists what it did in `steps`."""

    owners: Owners
    """Its decision sets them. Only self-trade prevention asks."""

    def __init__(self, book: OrderBook, budget: int | None = None) -> None:
        """`budget` is in trades. A triggered stop or a prevented trade is one; a call's are not."""
        self.book, self.budget = book, budget
        self._spent = self._looks = 0
        self.steps: list[Step] = []

    @abstractmethod
    def match(self, order: Order) -> None:
        """Trade an order that has just been added or amended, and all that this sets off."""

    @abstractmethod
    def settle(self) -> None:
        """Do what the mode that has just begun calls for."""

    def opposite(self, order: Order) -> tuple[Order, Decimal] | None:
        """The resting order that this one would trade with next, and at what price."""
        best = self.book.best(not order.buys)
        if best and (price := best.price) is not None and order.accepts(price):
            return best, price
        return None

    def may_trade(self, price: Decimal, before: Decimal | None) -> bool:
        """The price guard. `before` is the last price before the order that is now trading."""
        return True

    def walk(self, order: Order, *, refusable: bool) -> tuple[list[Decimal], Obstacle | None]:
        """Trade it with each opposite order in turn. Gives the prices, and any obstacle."""
        before = self.book.reference
        prices: list[Decimal] = []
        # A quote's second side is not refused for what its first has set off.
        refusable = refusable and not self._spent
        while order.open and (found := self.opposite(order)):
            resting, price = found
            loser = self.owners.loser(order, resting) if order.self_trade else None
            if not (loser or self.may_trade(price, before)):
                return prices, "guard"
            if self.budget and self._spent + self._looks // LOOKS_PER_TRADE >= self.budget:
                if refusable:
                    raise TooManyTrades
                return prices, "budget"
            if loser:
                self.prevent(loser)
            else:
                self.trade(order, resting, min(order.shown, resting.shown), price)
                prices.append(price)
        return prices, None

    def trade(self, order: Order, resting: Order, quantity: int, price: Decimal) -> None:
        self._spent += 1
        buy, sell = (order, resting) if order.buys else (resting, order)
        self.book.trade(buy, sell, quantity, price)
        self.steps.append(Traded(buy.id, sell.id, quantity, price, order.id))

    def uncross(self, found: Uncrossing, product: str = "") -> None:
        for buy, sell, quantity in pairs(self.book, found.volume, product):
            self.book.trade(buy, sell, quantity, found.price)
            self.steps.append(Traded(buy.id, sell.id, quantity, found.price, None))

    def drop(self, order: Order, why: Dropped) -> None:
        self.book.remove(order)
        self.steps.append(Happened(order.id, why))

    def prevent(self, loser: Order) -> None:
        """Cancel it in place of a self-trade. If it is the one being matched, that ends here."""
        self._spent += 1
        self.drop(loser, "self-trade")
        loser.open = 0

    def trigger(self, order: Order) -> None:
        self._spent += 1
        self.book.trigger(order)
        self.steps.append(Happened(order.id, "triggered"))

    def release(self, order: Order) -> None:
        self.book.release(order)
        self.steps.append(Happened(order.id, "released"))

    def trail(self, ids: set[str], reference: Decimal) -> None:
        self._looks += len(ids)
        for order in self.book.in_time_order(ids):
            assert order.trail
            assert order.stop is not None
            stop = trailing_stop(order.buys, order.trail, reference)
            if stop < order.stop if order.buys else stop > order.stop:
                self.book.move_stop(order, stop)
                self.steps.append(Trailed(order.id, stop))
