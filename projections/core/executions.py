"""A firm's own side of a trade, in any auction or market."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Literal

from domain.auction.state import Trade


@dataclass(frozen=True, slots=True, kw_only=True)
class Execution:
    """It holds nothing of the other side, and nothing that counts other firms' events."""

    firm: str
    stream: str
    symbol: str
    """The ticker, the product's symbol, or the auction's name."""
    isin: str | None
    """None for a derivative, whose listing has it."""
    currency: str
    trade: str
    order: str
    """The id of the firm's order, counteroffer or side of a deal."""
    kind: Literal[
        "continuous", "auction", "closing-price", "negotiated", "spread", "generated", "allotment"
    ]
    """An `auction` is a market's call. An auction's own trades are allotments."""
    side: Literal["buy", "sell"]
    quantity: int
    price: Decimal
    """As quoted, so perhaps a yield."""
    at: datetime
    was_incoming: bool | None = None
    """Whether the order met a resting one. None where neither side came to the other."""
    allotment: Trade | None = None
    """With its account, clean price, amounts and fee."""
    reference: str | None = None
    """The firm's own, of its order or counteroffer."""
