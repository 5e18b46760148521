"""An auction's part in the regulator's exports."""

from collections.abc import Iterator
from datetime import date

from domain.auction.state import Auction
from domain.core.time import day_of
from projections.auction.order_events import auction_order_events
from projections.core.exports import ExportRecords, Records


def _as_it_ended(records: Records) -> Iterator[tuple[Auction, date]]:
    auction = Auction()
    for record in records:
        record.apply(auction)
    yield auction, day_of(record.at)


AUCTION_EXPORTS = ExportRecords(auction_order_events, settled=_as_it_ended, unsettled=lambda _: ())
