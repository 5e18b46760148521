"""An auction's trades as its dealers' executions."""

from collections.abc import Iterator

from domain.auction.decision import TradesMade
from domain.core.record import Record
from projections.auction.summary import AuctionSummary
from projections.core.executions import Execution


def executions(record: Record, auction: AuctionSummary) -> Iterator[Execution]:
    """The auctioneer gets none: its firm's traders would learn what every dealer was allotted."""
    assert isinstance(record.event, TradesMade)
    references = record.event.references or {}
    for trade in record.event.trades:
        yield Execution(
            firm=trade.dealer,
            stream=record.stream,
            symbol=auction.auction,
            isin=auction.isin,
            currency=auction.currency,
            trade=trade.id,
            order=trade.counteroffer,
            kind="allotment",
            side="buy" if auction.side == "sell" else "sell",
            quantity=trade.quantity,
            price=trade.price,
            at=record.at,
            allotment=trade,
            reference=references.get(trade.counteroffer),
        )
