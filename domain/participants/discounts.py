"""What comes off an auctioneer's fee: the issuer's discount (18.3.4), and a waiver (16.5)."""

from datetime import datetime
from typing import Annotated

from pydantic import Field

from domain.core.fees import Forints
from domain.core.messages import Command, Context, Event
from domain.core.refusals import Rule
from domain.core.time import YEARS, day_of
from domain.core.values import Code, Text
from domain.participants.state import DiscountYear, Register

Year = Annotated[int, Field(strict=True, ge=YEARS[0], le=YEARS[-1])]


class DiscountGranted(Event, stored_as="discount.granted.v1"):
    discount: DiscountYear

    def apply(self, register: Register, at: datetime) -> None:
        register.discounts[self.discount.firm, self.discount.year] = self.discount


class DiscountSettled(DiscountGranted, stored_as="discount.settled.v1"):
    pass


class FeeWaived(Event, stored_as="fee.waived.v1"):
    auction: str
    reason: str

    def apply(self, register: Register, at: datetime) -> None:
        register.waived_fees[self.auction] = day_of(at)


class GrantDiscount(Command, stored_as="discount.grant.v1"):
    """Record that an issuer had listed debt on the year's first trading day (18.3.4.5)."""

    firm: Code
    year: Year

    def decide(self, register: Register, context: Context) -> list[Event]:
        register.firm(self.firm)
        if (self.firm, self.year) in register.discounts:
            raise Rule.NAME_TAKEN.refuse(
                "{firm} has it for this year already", "year", firm=self.firm
            )
        return [DiscountGranted(discount=DiscountYear(firm=self.firm, year=self.year))]


class SettleDiscount(Command, stored_as="discount.settle.v1"):
    """Record the listing fees that the issuer paid in a past year. It makes the final invoice."""

    firm: Code
    year: Year
    listing_fees: Forints

    def decide(self, register: Register, context: Context) -> list[Event]:
        granted, today = register.discounts.get((self.firm, self.year)), day_of(context.at)
        if granted is None or granted.settled:
            raise Rule.DISCOUNT_NOT_DUE.refuse(
                "{firm} has no unsettled discount for it", "year", firm=self.firm
            )
        if today.year <= self.year:
            raise Rule.DISCOUNT_NOT_DUE.refuse("is settled once it is over", "year")
        return [
            DiscountSettled(
                discount=DiscountYear(
                    firm=self.firm, year=self.year, listing_fees=self.listing_fees, settled=today
                )
            )
        ]


class WaiveFee(Command, stored_as="fee.waive.v1"):
    """It goes to the register, since an ended auction's stream takes no more events."""

    auction: Code
    reason: Text

    def decide(self, register: Register, context: Context) -> list[Event]:
        if self.auction in register.waived_fees:
            raise Rule.NO_FEE_TO_WAIVE.refuse("this fee has been waived already")
        return [FeeWaived(auction=self.auction, reason=self.reason)]
