"""What a kind of stream gives to the regulator's exports."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import NamedTuple

from domain.auction.state import Auction
from domain.core.record import Record
from projections.core.order_events import OrderEvent

Records = Iterable[Record]


class ExportRecords(NamedTuple):
    """Each part gets the stream's events as they are read, and keeps only what is live."""

    order_events: Callable[[Records, Records], Iterable[OrderEvent]]
    """Also gets the refusals that are kept beside the stream."""
    settled: Callable[[Records], Iterable[tuple[Auction, date]]]
    """Of a finished stream: what the settlement and fee exports cover, and the day it ended."""
    unsettled: Callable[[Records], Iterable[tuple[date, str]]]
    """The day and the firm of each side of each trade that those two exports leave out."""
