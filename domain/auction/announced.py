"""What can still change between the announcement and the start (6.2, 8, 15.2)."""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from domain.auction.ending import end, least_fee
from domain.auction.form import Dealers
from domain.auction.form_checks import dealer_list_faults
from domain.auction.state import Auction
from domain.auction.venue_checks import unregistered_faults
from domain.core.messages import Command, Context, Event
from domain.core.refusals import Rule, refuse_if_any
from domain.core.time import clock_face, day_of
from domain.core.values import Percent, Positive, Text
from domain.participants.questions import ask

DEALERS_FIXED = timedelta(hours=1)  # 8


class DealersChanged(Event, stored_as="dealers.changed.v1"):
    dealers: tuple[str, ...] | None

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.change_form(dealers=self.dealers)


class SwitchPricesStated(Event, stored_as="switch-prices.stated.v1"):
    accrued_interest: Decimal | None
    gross_prices: dict[str, Decimal]

    def apply(self, auction: Auction, at: datetime) -> None:
        form, prices = auction.form, self.gross_prices
        auction.change_form(
            security=form.security.model_copy(update={"accrued_interest": self.accrued_interest}),
            switch=tuple(o.model_copy(update={"gross_price": prices[o.isin]}) for o in form.switch),
        )


class ChangeDealers(Command, stored_as="dealers.change.v1"):
    """Replace the list of dealers, until an hour before the start. Null admits every firm."""

    dealers: Dealers | None

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_not_started(auction)
        last = auction.schedule.start - DEALERS_FIXED
        if context.at > last and "deadline" not in auction.waived:
            raise Rule.DEALERS_FIXED.refuse(
                "the list could change until {last}", last=clock_face(last)
            )
        faults = list(dealer_list_faults(self.dealers))
        if "register" not in auction.waived:
            faults += unregistered_faults("dealers", self.dealers or (), ask(context))
        refuse_if_any(faults)
        return [DealersChanged(dealers=self.dealers)]


class StateSwitchPrices(Command, stored_as="switch-prices.state.v1"):
    """State, for the settlement date, what a switch needs. Without it the auction is invalid."""

    accrued_interest: Percent | None = None
    """Of the new security, unless the form gives it or its coupon."""
    gross_prices: Annotated[dict[Text, Positive], Field(max_length=50)]
    """Of each security accepted in exchange, by ISIN."""

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_not_started(auction)
        security, wanted = auction.form.security, [old.isin for old in auction.form.switch]
        if not wanted:
            raise Rule.SWITCH_PRICES.refuse("this is no switch auction")
        if self.gross_prices.keys() != set(wanted):
            raise Rule.SWITCH_PRICES.refuse(
                "should be for {isins}", "gross_prices", isins=", ".join(wanted)
            )
        accrued = (
            security.accrued_interest if self.accrued_interest is None else self.accrued_interest
        )
        if security.section == "equity" and accrued is not None:
            raise Rule.SWITCH_PRICES.refuse("shares have none", "accrued_interest")
        if security.section == "debt" and accrued is None and security.maturity is None:
            raise Rule.SWITCH_PRICES.refuse("is needed, as the form gives none", "accrued_interest")
        return [SwitchPricesStated(accrued_interest=accrued, gross_prices=self.gross_prices)]


class Withdraw(Command, stored_as="auction.withdraw.v1"):
    """Withdraw the offering before its start (6.2). On the day, that costs the minimum fee."""

    reason: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        _require_not_started(auction)
        on_the_day = day_of(context.at) == auction.form.date
        return end(auction, "withdrawn", self.reason, least_fee(auction) if on_the_day else None)


def _require_not_started(auction: Auction) -> None:
    auction.require_running()
    if auction.phase != "announced":
        start = clock_face(auction.schedule.start)
        raise Rule.ALREADY_STARTED.refuse("this was possible until the start, {start}", start=start)
