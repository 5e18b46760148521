"""An auction's trades as its dealers' executions."""

from collections.abc import Iterator

from domain.auction.decision import TradesMade
from domain.auction.form import OrderForm
from domain.auction.state import Auction
from domain.core.record import Record
from projections.core.executions import Execution


def executions(auction: Auction, record: Record) -> Iterator[Execution]:
    """The auctioneer gets none: its firm's traders would learn what every dealer was allotted."""
    return _allotments(auction.form, record)


def _allotments(form: OrderForm, record: Record) -> Iterator[Execution]:
    assert isinstance(record.event, TradesMade)
    references = record.event.references or {}
    for trade in record.event.trades:
        yield Execution(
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
