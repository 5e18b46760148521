"""An auction's trades as its dealers' executions."""

from collections.abc import Iterable, Iterator

from domain.auction.decision import TradesMade
from domain.auction.state import Auction
from domain.core.record import Record
from projections.core.executions import Execution


def executions(auction: Auction, records: Iterable[Record]) -> Iterator[tuple[int, Execution]]:
    """The auctioneer gets none: its firm's traders would learn what every dealer was allotted."""
    for record in records:
        record.apply(auction)
        if isinstance(event := record.event, TradesMade):
            form, references = auction.form, event.references or {}
            for trade in event.trades:
                execution = Execution(
                    **trade.model_dump(exclude={"id", "counteroffer", "dealer"}),
                    firm=trade.dealer,
                    name=form.auction,
                    origin=record.origin,
                    trade_date=form.date,
                    at=record.at,
                    trade=trade.id,
                    order=trade.counteroffer,
                    reference=references.get(trade.counteroffer),
                    kind="allotment",
                    symbol=form.security.name,
                    isin=form.security.isin,
                    side="buy" if form.side == "sell" else "sell",
                    currency=form.security.currency,
                    settlement_date=form.settlement_date,
                )
                yield record.version, execution
