"""A contract's trades, products and positions, as rows for an auditor."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from domain.market.day import Stoppage, Trade, TradingDay
from domain.market.derivatives.state import book_of
from domain.market.terms import Flagged, Side
from domain.reference.derivatives import Spread
from projections.market.contracts import ProductState, product_states

HALTED_WITH = {
    "underlying": ("underlying-halted", "its underlying is halted"),
    "clearing": ("intraday-clearing", "an intraday clearing is running"),
    "leg": ("leg-halted", "one of its legs is halted"),
}


class ProductTrade(NamedTuple):
    id: str
    at: datetime
    product: str | None
    kind: str
    quantity: int
    price: Decimal
    buy: str
    sell: str
    buyer: str
    seller: str
    aggressor: Side | None
    buyer_account: str
    buyer_position: Flagged
    seller_account: str
    seller_position: Flagged
    """The two flags are as it traded, whatever has been reflagged since."""
    spread: str | None = None
    spread_price: Decimal | None = None
    link: str | None = None

    @classmethod
    def of(cls, trade: Trade) -> "ProductTrade":
        bought, sold, leg = trade.bought, trade.sold, trade.leg
        assert bought and sold
        row = cls(
            *(trade.id, trade.at, trade.product, trade.kind, trade.quantity, trade.price),
            *(trade.buy, trade.sell, trade.buyer, trade.seller, trade.aggressor),
            *(bought.account, bought.position, sold.account, sold.position),
        )
        if leg is None:
            return row
        return row._replace(spread=leg.spread, spread_price=leg.price, link=leg.link)


class ProductRow(NamedTuple):
    product: str
    kind: str
    trading: str
    halt: str | None
    halt_reason: str | None
    halted_until: datetime | None
    base_price: Decimal | None
    mid: Decimal | None
    floor: Decimal | None
    ceiling: Decimal | None
    last_price: Decimal | None
    average_price: Decimal | None
    volume: int
    settlement_price: Decimal | None


class PositionRow(NamedTuple):
    firm: str
    account: str
    product: str
    long: int
    short: int
    close_only: bool


def why_product_halted(halt: Stoppage) -> str:
    return halt.reason or "a trade was beyond the clearing band"


def halt_of(state: ProductState) -> tuple[str, str] | None:
    """Its name, and the reason for it."""
    if state.halt:
        return state.halt.kind, why_product_halted(state.halt)
    return HALTED_WITH[state.halted_by] if state.halted_by else None


def product_rows(day: TradingDay) -> Iterator[ProductRow]:
    for state in product_states(day):
        halt, reason = halt_of(state) or (None, None)
        yield ProductRow(
            product=state.symbol,
            kind="spread" if isinstance(state.terms, Spread) else state.terms.kind,
            trading=state.trading,
            halt=halt,
            halt_reason=reason,
            halted_until=state.halt.until if state.halt else None,
            base_price=state.base_price,
            mid=state.mid,
            floor=state.floor,
            ceiling=state.ceiling,
            last_price=state.last_price,
            average_price=state.average_price,
            volume=state.volume,
            settlement_price=state.settlement_price,
        )


def position_rows(day: TradingDay) -> list[PositionRow]:
    book = book_of(day)
    return sorted(
        PositionRow(**dict(held), close_only=(held.firm, held.account) in book.close_only)
        for held in book.open_positions()
    )
