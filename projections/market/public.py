"""What every member sees. It has no hidden size, no stop, no name, and no call's random end."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from heapq import nlargest, nsmallest

from domain.core.messages import Origin
from domain.core.values import Value
from domain.market.book import OrderBook
from domain.market.call import shortest
from domain.market.code2011.state import CodeState
from domain.market.day import Phase, Stoppage, Trade
from domain.market.state import MarketDay
from domain.reference.instruments import DAY_NAME

LEVELS = 20


class DepthLevel(Value):
    price: Decimal | None
    """None for market orders, and at the closing price."""
    quantity: int
    orders: int


class Depth(Value):
    market: str
    """The day's name."""
    phase: Phase
    not_before: datetime | None
    """The earliest end of this phase. A call goes on for a random time after it."""
    reference_price: Decimal | None
    """Only a derivatives contract, or one of its products, may have none."""
    indicative_price: Decimal | None
    indicative_volume: int | None
    buys: list[DepthLevel]
    sells: list[DepthLevel]


class CodeDepth(Depth):
    """Under the 2011 Code. The phases move on through a halt."""

    halt: Stoppage | None
    frozen_until: datetime | None
    """No order can be amended before it."""
    base_price: Decimal | None
    floor: Decimal | None
    ceiling: Decimal | None
    opening_price: Decimal | None
    closing_price: Decimal | None
    """The last trade's so far."""
    average_price: Decimal | None


@dataclass(slots=True)
class PublicLeg:
    """18.1.7 of the 2011 Code: what marks a trade as one half of a spread's."""

    spread: str
    link: str
    """Both halves have the same."""
    price: Decimal
    """The spread's."""


@dataclass
class OfAProduct:
    """What a derivatives contract's trade has beyond a security's, in any of its forms."""

    product: str
    leg: PublicLeg | None


def of_a_product(trade: Trade) -> tuple[str, PublicLeg | None]:
    leg = trade.leg
    return trade.product or "", PublicLeg(leg.spread, leg.link, leg.price) if leg else None


@dataclass(slots=True)
class PublicTrade:
    id: str
    at: datetime
    kind: str
    quantity: int
    price: Decimal


@dataclass
class ProductTrade(OfAProduct, PublicTrade):
    pass


class MarketSummary(Value):
    market: str
    ticker: str
    date: date
    name: str
    isin: str | None
    """A derivatives contract has none."""
    currency: str
    phase: Phase
    origin: Origin

    @property
    def address(self) -> str:
        """Its ticker, unless an older store has listed one that could be another day's name."""
        return self.market if DAY_NAME.fullmatch(self.ticker) else self.ticker


def summary(day: MarketDay) -> MarketSummary:
    assert day.phase
    instrument = day.instrument
    return MarketSummary(
        market=day.name,
        ticker=instrument.ticker,
        date=day.day,
        name=instrument.name,
        isin=instrument.isin,
        currency=day.security.currency,
        phase=day.phase,
        origin=day.origin,
    )


def depth(day: MarketDay) -> Depth:
    book, found = day.book, day.indicative()
    assert day.phase
    shown = Depth(
        market=day.name,
        phase=day.phase,
        not_before=day.not_before,
        reference_price=book.reference,
        indicative_price=found.price if found else None,
        indicative_volume=found.volume if found else None,
        buys=levels_of(book, buys=True),
        sells=levels_of(book, buys=False),
    )
    if not isinstance(own := day.own, CodeState):
        return shown
    floor, ceiling = map(shortest, own.guard.band) if own.guard.band else (None, None)
    return CodeDepth(
        **dict(shown),
        halt=day.halt,
        frozen_until=own.frozen_until,
        base_price=own.guard.base,
        floor=floor,
        ceiling=ceiling,
        opening_price=own.opening,
        closing_price=own.guard.last,
        average_price=own.average,
    )


def levels_of(book: OrderBook, buys: bool, product: str = "") -> list[DepthLevel]:
    levels = book.products[product][buys].levels
    best = (nlargest if buys else nsmallest)(LEVELS, book.prices(buys, product))
    return [
        DepthLevel(price=price, quantity=levels[price].shown, orders=levels[price].orders)
        for price in (None, *best)
        if price in levels
    ]


def public_trade(trade: Trade) -> PublicTrade:
    shown = trade.id, trade.at, trade.kind, trade.quantity, trade.price
    return ProductTrade(*shown, *of_a_product(trade)) if trade.product else PublicTrade(*shown)
