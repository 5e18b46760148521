"""A market day's part in the regulator's exports."""

from collections.abc import Iterator
from datetime import date

from domain.core.time import day_of
from projections.core.exports import ExportRecords, Records
from projections.market.order_events import market_order_events
from projections.market.replayed import trades_in


def _traders(records: Records) -> Iterator[tuple[date, str]]:
    for trade in trades_in(records):
        yield from ((day_of(trade.at), firm) for firm in (trade.buyer, trade.seller))


MARKET_EXPORTS = ExportRecords(market_order_events, settled=lambda _: (), unsettled=_traders)
