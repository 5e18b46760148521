"""13.5 and 14.5: entering, amending and cancelling counteroffers."""

from datetime import datetime
from decimal import Decimal
from typing import Literal

from domain.auction.book import Counteroffer
from domain.auction.entry_checks import (
    bidder,
    entry_faults,
    non_competitive_faults,
    period_for,
    require_open,
)
from domain.auction.state import Auction
from domain.messages import Command, Context, Event, Refusal
from domain.rules import Fault, Rule, refuse_if_any
from domain.values import Number, Quantity, Text


class CounterofferEntered(Event, stored_as="counteroffer.entered.v1"):
    id: str
    dealer: str
    quantity: int
    price: Decimal | None
    account: str | None

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.book.place(
            Counteroffer(self.id, self.dealer, self.quantity, self.price, self.account, at)
        )


class CounterofferAmended(Event, stored_as="counteroffer.amended.v1"):
    id: str
    dealer: str
    quantity: int
    price: Decimal | None
    account: str | None
    keeps_priority: bool

    def apply(self, auction: Auction, at: datetime) -> None:
        book = auction.book
        offer = (
            book.by_id[self.id] if self.keeps_priority else book.remove(self.id)._replace(since=at)
        )
        book.place(offer._replace(quantity=self.quantity, price=self.price, account=self.account))


class CounterofferCancelled(Event, stored_as="counteroffer.cancelled.v1"):
    id: str
    dealer: str

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.book.remove(self.id)


class CounterofferRefused(Refusal, stored_as="counteroffer.refused.v1"):
    """It holds what was asked for. A refused entry has an id too, as regulators expect."""

    action: Literal["enter", "amend", "cancel"]
    id: str
    dealer: str | None
    quantity: int | None = None
    price: Decimal | None = None
    account: str | None = None


class EnterCounteroffer(Command, stored_as="counteroffer.enter.v1"):
    quantity: Quantity
    price: Number | None = None
    account: Text | None = None

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        dealer = bidder(auction, context)
        require_open(auction, context, self.price)
        faults = list(entry_faults(auction, context, self.quantity, self.price, self.account))
        if self.price is None:
            faults += non_competitive_faults(auction, context, dealer, self.quantity)
        refuse_if_any(faults)
        return [
            CounterofferEntered(
                id=context.id,
                dealer=dealer,
                quantity=self.quantity,
                price=auction.form.on_tick(self.price),
                account=self.account,
            )
        ]

    def refused(self, _: Auction, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        return [_refusal("enter", context.id, context, faults, self)]


class AmendCounteroffer(Command, stored_as="counteroffer.amend.v1"):
    """What is left out stays as it is."""

    id: Text
    quantity: Quantity | None = None
    price: Number | None = None
    account: Text | None = None

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        offer = auction.book.owned_by(bidder(auction, context), self.id)
        _require_own_period(auction, offer)
        if offer.price is None and self.price is not None:
            raise Rule.PRICE_NOT_ALLOWED.refuse("a non-competitive counteroffer has none", "price")
        quantity = self.quantity or offer.quantity
        price = offer.price if self.price is None else self.price
        account = self.account or offer.account
        faults = list(entry_faults(auction, context, quantity, price, account))
        if price is None:
            added = quantity - offer.quantity
            faults += non_competitive_faults(auction, context, offer.dealer, added)
        refuse_if_any(faults)
        return [
            CounterofferAmended(
                id=offer.id,
                dealer=offer.dealer,
                quantity=quantity,
                price=auction.form.on_tick(price),
                account=account,
                keeps_priority=price == offer.price and quantity <= offer.quantity,
            )
        ]

    def refused(self, _: Auction, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        return [_refusal("amend", self.id, context, faults, self)]


class CancelCounteroffer(Command, stored_as="counteroffer.cancel.v1"):
    id: Text

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        offer = auction.book.owned_by(bidder(auction, context), self.id)
        if auction.phase != "cancellation":
            _require_own_period(auction, offer)
        return [CounterofferCancelled(id=offer.id, dealer=offer.dealer)]

    def refused(self, _: Auction, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        dealer = context.actor.firm
        return [CounterofferRefused(action="cancel", id=self.id, dealer=dealer, faults=faults)]


def _require_own_period(auction: Auction, offer: Counteroffer) -> None:
    kind = period_for(offer.price)
    if auction.phase != kind:
        raise Rule.CHANGES_ONLY_IN_OWN_PERIOD.refuse(
            f"a {kind} counteroffer can be changed only in a {kind} period"
        )


def _refusal(
    action: Literal["enter", "amend"],
    counteroffer: str,
    context: Context,
    faults: tuple[Fault, ...],
    asked: EnterCounteroffer | AmendCounteroffer,
) -> CounterofferRefused:
    return CounterofferRefused(
        action=action,
        id=counteroffer,
        dealer=context.actor.firm,
        quantity=asked.quantity,
        price=asked.price,
        account=asked.account,
        faults=faults,
    )
