"""Making a contract's trades. A spread's fill is two of them, the near leg's first."""

from decimal import Decimal
from functools import lru_cache

from domain.core.messages import Context
from domain.market.book import Order
from domain.market.call import Uncrossing, pairs
from domain.market.code2011.matching import older_price
from domain.market.day import Booking, Leg, Trade, TradeKind, TradingDay
from domain.market.derivatives.book import ContractBook
from domain.market.derivatives.events import (
    ContractEvent,
    ProductTraded,
)
from domain.market.derivatives.spreads import Generated, leg_prices
from domain.market.matching import Matcher
from domain.reference.derivatives import Spread


class TradeMaker(Matcher):
    """The steps of `ContractMatcher` that decide nothing."""

    book: ContractBook

    def __init__(self, day: TradingDay, context: Context, budget: int | None) -> None:
        super().__init__(day.book, budget)
        self.day, self.context = day, context
        self._trades = 0
        self._counted: dict[str, list[Decimal]] = {}
        """The prices of the match that is being made, by product."""

    def uncross(self, found: Uncrossing, product: str = "") -> None:
        """What its trades set off waits for the phase that follows."""
        for buy, sell, quantity in pairs(self.book, found.volume, product):
            self._trade("auction", product, buy, sell, quantity, found.price)

    def _fill(self, taker: Order, resting: Order) -> None:
        quantity, price = min(taker.open, resting.open), older_price(taker, resting)
        buy, sell = (taker, resting) if taker.buys else (resting, taker)
        if (spread := self.book.spreads.get(taker.product)) is None:
            return self._trade("continuous", taker.product, buy, sell, quantity, price, taker)
        near, far = leg_prices(self.book, spread, price)
        leg = self._leg(spread, price, buy, sell)
        self._trade("spread", spread.near, buy, sell, quantity, near, taker, leg)
        return self._trade("spread", spread.far, sell, buy, quantity, far, taker, _far(leg))

    def _fill_from_the_legs(self, order: Order, other: Generated, taker: Order | None) -> None:
        """19.6: each leg trades at its own order's price."""
        quantity = min(order.open, other.near.open, other.far.open)
        leg = self._leg(self.book.spreads[order.product], other.price, order)
        for resting, half in ((other.near, leg), (other.far, _far(leg))):
            assert resting.price
            buy, sell = (resting, order) if resting.buys else (order, resting)
            self._trade(
                "generated", resting.product, buy, sell, quantity, resting.price, taker, half
            )

    def _leg(self, spread: Spread, price: Decimal, *orders: Order) -> Leg:
        link, ids = self._new_id("spread"), tuple(order.id for order in orders)
        return Leg(spread=spread.symbol, link=link, is_near=True, price=price, orders=ids)

    def _trade(
        self,
        kind: TradeKind,
        product: str,
        buy: Order,
        sell: Order,
        quantity: int,
        price: Decimal,
        taker: Order | None = None,
        leg: Leg | None = None,
    ) -> None:
        assert buy.stake and sell.stake
        trade = Trade(
            id=self._new_id("trade"),
            at=self.context.at,
            kind=kind,
            quantity=quantity,
            price=price,
            buy=buy.id,
            sell=sell.id,
            buyer=buy.stake.firm,
            seller=sell.stake.firm,
            aggressor=None if taker is None else "buy" if taker is buy else "sell",
            product=product,
            leg=leg,
            bought=_booking(buy.stake.account, buy.stake.closes),
            sold=_booking(sell.stake.account, sell.stake.closes),
        )
        self._trades += 1
        self._spent += kind != "auction"
        self._do(ProductTraded(trade=trade))
        if trade.sets_prices:
            self._counted.setdefault(product, []).append(price)

    def _new_id(self, purpose: str) -> str:
        return self.context.new_id(f"{self.day.name} {purpose} {self._trades}")

    def _do(self, event: ContractEvent) -> None:
        event.alter(self.book)
        self.steps.append(event)


def _far(leg: Leg) -> Leg:
    return leg.model_copy(update={"is_near": False})


@lru_cache(maxsize=4096)
def _booking(account: str, closes: bool) -> Booking:
    return Booking(account=account, position="close" if closes else "open")
