"""How much of a thing raises an alert."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from domain.core.values import Percent, Value

Count = Annotated[int, Field(strict=True, ge=1, le=1_000_000)]
Minutes = Annotated[int, Field(strict=True, ge=0, le=60)]
Ticks = Annotated[int, Field(strict=True, ge=0, le=10)]


class Thresholds(Value):
    wash_trades: Count = 5
    """With itself in one day, in all markets together."""
    spoofing_times: Count = 5
    """A cancellation is large from this many times the day's average trade."""
    spoofing_seconds: Count = 60
    """Between the trade and the cancellation, at most."""
    close_minutes: Minutes = 10
    """Before the closing call, from when a move of the price counts."""
    close_percent: Percent = Decimal(2)
    close_option_percent: Percent = Decimal(20)
    """The least such move, in general and of an option's premium."""
    close_firm_percent: Percent = Decimal(75)
    """The part of it that one firm has made."""
    similar_bids: Count = 3
    """The price levels at which two firms are alike."""
    similar_bids_percent: Percent = Decimal(60)
    """The part that those are of each firm's levels."""
    similar_ticks: Ticks = 1
    similar_quantity_percent: Percent = Decimal(5)
    """By how much two levels may differ, and still be alike."""
