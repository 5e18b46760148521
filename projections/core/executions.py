"""A firm's own side of a trade, in any auction or market."""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from pydantic import Field

from domain.core.messages import Origin
from domain.core.values import Value


class Execution(Value):
    """It holds nothing of the other side, and nothing that counts other firms' events."""

    firm: str
    name: str = Field(description="Of the auction, or of the market's day.")
    origin: Origin
    trade_date: date
    at: datetime
    trade: str
    order: str = Field(description="The id of the firm's order, counteroffer or side of a deal.")
    reference: str | None
    kind: Literal[
        "continuous", "auction", "closing-price", "negotiated", "spread", "generated", "allotment"
    ] = Field(description="An `auction` is a market's call. An auction's trades are allotments.")
    symbol: str = Field(description="The ticker or the product, or in an auction the security.")
    isin: str | None
    account: str | None
    side: Literal["buy", "sell"]
    quantity: int
    price: Decimal = Field(description="As quoted, so perhaps a yield.")
    net_price: Decimal
    currency: str
    value: Decimal
    amount: Decimal | None = Field(description="To be settled, so with accrued interest.")
    fee: int | None = Field(default=None, description="In forints.")
    settlement_date: date | None
    position: Literal["open", "close"] | None = None
    in_exchange: str | None = None
    pieces_in_exchange: int | None = None
