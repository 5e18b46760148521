"""The order form (7.1-7.2): everything that an auction's outcome depends on, but the bids."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from domain.allocation import Terms
from domain.auction.schedule import Period
from domain.editions import EDITIONS, Edition
from domain.time import Day
from domain.values import Code, Flag, Number, Percent, Positive, Quantity, Text, Value

Section = Literal["equity", "debt"]
Currency = Annotated[str, StringConstraints(pattern="^[A-Z]{3}$")]


class Security(Value):
    name: Text
    isin: Text
    section: Section
    currency: Currency = "HUF"
    face_value: Positive | None = None


class OrderForm(Terms):
    auction: Code
    auctioneer: Text
    main_dealer: Text | None = None
    main_dealer_account: Text | None = None
    dealers: Annotated[tuple[Text, ...], Field(min_length=1, max_length=10_000)] | None = None
    """Without a list, every firm with access may bid (7.1.7)."""
    security: Security
    date: Day
    settlement_date: Day
    periods: Annotated[tuple[Period, ...], Field(max_length=50)]
    book: Literal["public", "non-public"]
    quantity: Quantity
    maximum_quantity: Quantity | None = None
    limit_price: Number | None = None
    may_accept_less: Flag = False
    minimum_total: Quantity | None = None
    minimum_size: Quantity | None = None
    dealer_non_competitive_ratio: Percent | None = None
    dealer_non_competitive_quantity: Quantity | None = None

    @property
    def rules(self) -> Edition:
        return EDITIONS[self.edition]

    @property
    def submitter(self) -> str:
        """The firm that hands the form in."""
        return self.main_dealer or self.auctioneer

    @property
    def at_fixed_price(self) -> bool:
        return not self.has_period("competitive")

    def has_period(self, kind: str) -> bool:
        return any(period.kind == kind for period in self.periods)

    def on_tick(self, price: Decimal | None) -> Decimal | None:
        return None if price is None else self.written(price)
