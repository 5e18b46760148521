"""A market's trades as their firms' executions."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from domain.core.arithmetic import EXACT
from domain.core.fees import as_money, value_of
from domain.core.record import Record
from domain.market.code2011.state import CodeState
from domain.market.code2011.yields import pricer_of
from domain.market.day import Trade
from domain.market.derivatives.state import book_of
from domain.market.events import TradeMade
from domain.market.state import MarketDay
from domain.market.terms import Terms
from projections.core.executions import Execution
from projections.market.own import TradeSide


class Worth(NamedTuple):
    value: Decimal
    amount: Decimal | None
    """What is settled, if anything is and the terms give it."""


def worth(day: MarketDay, trade: Trade) -> Worth:
    """Of a contract's products, only a spot one is settled for its value."""
    currency, _, par = day.security
    if trade.product:
        product = book_of(day).standings[trade.product].product
        value = EXACT.multiply(trade.quantity * product.size, trade.price)
        return Worth(value, value if product.kind == "spot" else None)
    if par is None:
        return Worth(value := EXACT.multiply(trade.quantity, trade.price), value)

    def money(price: Decimal) -> Decimal:
        return as_money(value_of(trade.quantity, price, par), currency)

    pricer = pricer_of(day)
    return Worth(
        money(trade.price), money(EXACT.add(trade.price, pricer.accrued)) if pricer else None
    )


def executions(day: MarketDay, record: Record) -> Iterator[Execution]:
    """A trade's event has no accounts, so they are read from its orders before it fills them."""
    assert isinstance(record.event, TradeMade)
    trade = record.event.trade
    if trade.kind == "negotiated":
        assert day.confirmed
        deal, _ = day.confirmed
        settles = deal.deadlines.settles if deal.deadlines else None
    else:
        settles = day.own.settles if isinstance(day.own, CodeState) else None
    listed = book_of(day).standings[trade.product].product if trade.product else day.instrument
    shared = {
        "name": day.name,
        "origin": day.origin,
        "trade_date": day.day,
        "symbol": trade.product or day.instrument.ticker,
        "isin": listed.isin,
        "currency": day.security.currency,
        "settlement_date": settles,
        **worth(day, trade)._asdict(),
    }
    return _sides(trade, day.terms_behind(trade), shared)


def _sides(trade: Trade, terms: dict[str, Terms], shared: dict[str, Any]) -> Iterator[Execution]:
    """The buyer's first. A firm that trades with itself gets both."""
    sides = (trade.buyer, TradeSide("buy", trade)), (trade.seller, TradeSide("sell", trade))
    for firm, side in sides:
        own = side.own()
        yield Execution(
            **shared,
            firm=firm,
            at=own.at,
            trade=own.id,
            order=own.order,
            reference=own.reference,
            kind=trade.kind,
            account=terms[own.order].account,
            side=own.side,
            quantity=own.quantity,
            price=own.price,
            net_price=own.price,
            position=side.booking.position if side.booking else None,
        )
