"""The order form (7.1-7.2): everything that an auction's outcome depends on, but the bids."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from domain.allocation import Terms
from domain.allocation.editions import EDITIONS, Edition
from domain.auction.schedule import Period
from domain.core.fees import Section
from domain.core.identifiers import Currency, Isin
from domain.core.time import Day
from domain.core.values import Code, Flag, Number, Percent, Positive, Prose, Quantity, Text, Value
from domain.reference.master import supplied
from domain.reference.yields import Debt

# The length of a list is not checked while its items fail.
Dealers = Annotated[tuple[Text, ...], Field(min_length=1, max_length=10_000, fail_fast=True)]
Periods = Annotated[tuple[Period, ...], Field(max_length=50)]


class Security(Debt):
    model_config = supplied("name", "section")

    name: Text
    isin: Isin
    section: Section
    currency: Currency = "HUF"
    face_value: Positive | None = None
    issuer: Text | None = None
    government: Flag = False
    ex_date: Day | None = None
    """From when the next coupon is left out, if not from the last working day before it."""
    accrued_interest: Percent | None = None
    """At settlement, where it does not follow from a fixed coupon."""
    traded_on_venue: Flag | None = None

    @property
    def par(self) -> Decimal | None:
        """What a price is a percentage of. A share's price is money."""
        return self.face_value if self.section == "debt" else None


class OldSecurity(Value):
    """One that a switch auction accepts in exchange."""

    model_config = supplied("name")

    name: Text
    isin: Isin
    face_value: Positive | None = None
    """With it the gross price is a percentage, and without it money."""
    gross_price: Positive | None = None


class OrderForm(Terms):
    auction: Code
    auctioneer: Text
    akk: Flag = False
    """Whether the auctioneer is the government's debt management agency (18.4.3)."""
    main_dealer: Text | None = None
    main_dealer_account: Text | None = None
    dealers: Dealers | None = None
    """Without a list, every firm with access may bid (7.1.7)."""
    security: Security
    issuance: Flag = False
    keler_confirmed: Flag = False
    """The main dealer's statement of 7.1.6."""
    eea_exemption: Literal["third-country", "professional"] | None = None
    switch: Annotated[tuple[OldSecurity, ...], Field(max_length=50)] = ()
    date: Day
    settlement_date: Day
    periods: Periods
    book: Literal["public", "non-public"]
    quantity: Quantity | None = None
    value: Positive | None = None
    maximum_quantity: Quantity | None = None
    maximum_value: Positive | None = None
    limit_price: Number | None = None
    may_accept_less: Flag = False
    minimum_total: Quantity | None = None
    minimum_total_value: Positive | None = None
    minimum_size: Quantity | None = None
    dealer_non_competitive_ratio: Percent | None = None
    dealer_non_competitive_quantity: Quantity | None = None
    other_terms: Prose | None = None

    @property
    def rules(self) -> Edition:
        return EDITIONS[self.edition]

    @property
    def submitter(self) -> str:
        """The firm that hands the form in, and in whose name the auction order is given."""
        return self.main_dealer or self.auctioneer

    @property
    def at_fixed_price(self) -> bool:
        return not self.has_period("competitive")

    @property
    def can_earn_discount(self) -> bool:
        """18.3.4.1: it is for an issuer that auctions its own debt."""
        issuer = self.security.issuer or (self.auctioneer if self.issuance else None)
        own_debt = self.security.section == "debt" and issuer == self.auctioneer
        return own_debt and self.rules.has_issuer_discount

    @property
    def lacks_switch_prices(self) -> bool:
        security = self.security
        accrued_unknown = security.accrued_interest is None and security.maturity is None
        return bool(self.switch) and (
            (security.section == "debt" and accrued_unknown)
            or any(old.gross_price is None for old in self.switch)
        )

    def has_period(self, kind: str) -> bool:
        return any(period.kind == kind for period in self.periods)

    def on_tick(self, price: Decimal | None) -> Decimal | None:
        return None if price is None else self.written(price)
