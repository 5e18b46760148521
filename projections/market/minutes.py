"""The day's prices and volume, minute by minute. Its length does not grow with the trades."""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from domain.market.day import Trade

MINUTE = timedelta(minutes=1)


class Minute(NamedTuple):
    start: datetime
    price: Decimal
    """Of its last trade."""
    volume: int


def count_in(minutes: list[Minute], trade: Trade) -> None:
    """A negotiated deal sets no price, and a contract's products have no price in common."""
    if trade.kind == "negotiated" or trade.product:
        return
    if minutes and trade.at - (last := minutes[-1]).start < MINUTE:
        minutes[-1] = Minute(last.start, trade.price, last.volume + trade.quantity)
    else:
        start = trade.at.replace(second=0, microsecond=0)
        minutes.append(Minute(start, trade.price, trade.quantity))
