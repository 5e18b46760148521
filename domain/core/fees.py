"""Section 18. Fees are whole forints without VAT: the rate, then floor and cap, then discount."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal

from pydantic import Field

from domain.core.arithmetic import round_half_up
from domain.core.values import MAX_QUANTITY, Flag, Number, Percent, Value

Section = Literal["equity", "debt"]
MarketSection = Literal[Section, "derivatives", "commodities"]
"""The last two have no auctions, and so none of these fees."""
Forints = Annotated[int, Field(strict=True, ge=0, le=MAX_QUANTITY)]

ACCESS_FEES: dict[MarketSection, int] = {"debt": 500_000, "equity": 1_800_000}  # 18.2.1
DISCOUNTS = ((10_000_000, Decimal(70)), (6_000_000, Decimal(30)))  # 18.3.4.2-3
"""The percentage off, by the year's listing fees that reach a threshold."""
ADVANCE_DISCOUNT = DISCOUNTS[0][1]  # 18.3.4.6


class Rate(Value):
    rate: Annotated[Number, Field(ge=0, le=1)]
    least: Forints
    most: Forints

    def of(self, forints: Fraction) -> int:
        return min(max(int(round_half_up(forints * Fraction(self.rate))), self.least), self.most)


FREE = Rate(rate=Decimal(0), least=0, most=0)


class Tariff(Value):
    """The fees of one auction."""

    dealer: Rate
    """For each trade, of its value."""
    auctioneer: Rate
    of_face_value: Flag = False
    """Whether the auctioneer pays on face value, and not on the trades' value."""
    discount: Percent = Decimal(0)
    """Taken off the auctioneer's fee in advance, and settled after the year's end."""

    def auctioneer_fee(self, value: Fraction, face_value: Fraction) -> int:
        return self.auctioneer.of(face_value if self.of_face_value else value)


def discounted(fee: int, percent: Decimal) -> int:
    return int(round_half_up(fee * (100 - Fraction(percent)) / 100))


def earned_discount(listing_fees: int) -> Decimal:
    return next((percent for least, percent in DISCOUNTS if listing_fees >= least), Decimal(0))


def as_money(exact: Fraction, currency: str) -> Decimal:
    """The forint has no coin below it."""
    return round_half_up(exact, 0 if currency == "HUF" else 2)


def value_of(quantity: int, price: Decimal, face_value: Decimal | None) -> Fraction:
    """A share's price is money. Debt's is a percentage of its face value."""
    return quantity * Fraction(price) * (1 if face_value is None else Fraction(face_value) / 100)
