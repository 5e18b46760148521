"""A market's trade as its two firms' executions."""

from collections.abc import Iterator

from domain.core.record import Record
from domain.market.events import TradeMade
from projections.core.executions import Execution
from projections.market.own import TradeSide
from projections.market.public import MarketSummary


def executions(record: Record, day: MarketSummary) -> Iterator[Execution]:
    """The buyer's first. A firm that trades with itself gets both."""
    assert isinstance(record.event, TradeMade)
    trade = record.event.trade
    sides = (trade.buyer, TradeSide("buy", trade)), (trade.seller, TradeSide("sell", trade))
    for firm, side in sides:
        own = side.own()
        yield Execution(
            firm=firm,
            stream=record.stream,
            symbol=trade.product or day.ticker,
            isin=day.isin,
            currency=day.currency,
            trade=own.id,
            order=own.order,
            kind=trade.kind,
            side=own.side,
            quantity=own.quantity,
            price=own.price,
            at=own.at,
            was_incoming=None if trade.aggressor is None else trade.aggressor == own.side,
            reference=own.reference,
        )
