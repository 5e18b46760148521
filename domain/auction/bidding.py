"""13.5 and 14.5: entering, amending and cancelling counteroffers."""

from datetime import datetime
from decimal import Decimal
from typing import Literal

from domain.auction.book import Counteroffer
from domain.auction.entry_checks import bidder, entry_faults, open_period, period_for
from domain.auction.state import Auction
from domain.core.messages import Context, Event, OnAccounts, Refusal
from domain.core.mifid import Mifid, with_capacity
from domain.core.phrases import term
from domain.core.references import Reference
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.values import Flag, Number, Quantity, Text
from domain.participants.questions import ask

MOST_STANDING = 50_000
"""Of one firm in one auction. An imported book has a limit of its own."""


class CounterofferEntered(Event, stored_as="counteroffer.entered.v1"):
    LATER = ("reference",)

    id: str
    dealer: str
    quantity: int
    price: Decimal | None
    account: str | None
    in_exchange: str | None = None
    extra: bool = False
    mifid: Mifid | None = None
    received: datetime | None = None
    """When its e-mail arrived, if the exchange keyed it in. It ranks by that."""
    reference: str | None = None

    def apply(self, auction: Auction, at: datetime) -> None:
        terms = self.id, self.dealer, self.quantity, self.price, self.account
        more = self.in_exchange, self.extra, self.mifid, self.reference
        auction.book.place(Counteroffer(*terms, self.received or at, *more))


class CounterofferAmended(Event, stored_as="counteroffer.amended.v1"):
    id: str
    dealer: str
    quantity: int
    price: Decimal | None
    account: str | None
    mifid: Mifid | None
    keeps_priority: bool

    def apply(self, auction: Auction, at: datetime) -> None:
        book = auction.book
        offer = (
            book.by_id[self.id] if self.keeps_priority else book.remove(self.id)._replace(since=at)
        )
        book.place(
            offer._replace(
                quantity=self.quantity, price=self.price, account=self.account, mifid=self.mifid
            )
        )
        auction.deletion_requests -= {self.id}


class CounterofferCancelled(Event, stored_as="counteroffer.cancelled.v1"):
    id: str
    dealer: str

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.book.remove(self.id)
        auction.deletion_requests -= {self.id}


class CounterofferRefused(Refusal, stored_as="counteroffer.refused.v1"):
    """It holds what was asked for. A refused entry has an id too, as regulators expect."""

    LATER = ("reference",)

    action: Literal["enter", "amend", "cancel"]
    id: str
    dealer: str | None
    quantity: int | None = None
    price: Decimal | None = None
    account: str | None = None
    mifid: Mifid | None = None
    reference: str | None = None


class EnterCounteroffer(OnAccounts, stored_as="counteroffer.enter.v1"):
    LATER = ("reference",)

    quantity: Quantity
    price: Number | None = None
    account: Text | None = None
    mifid: Mifid | None = None
    in_exchange: Text | None = None
    """In a switch, the ISIN to be given. It may be left out where only one is accepted."""
    confirmed: Flag = False
    """That it is meant, although it is beyond the firm's own limits."""
    reference: Reference | None = None
    """Your firm's own name for it. Only your firm and the exchange's staff see it."""

    def accounts_in(self, auction: Auction, firm: str) -> list[str | None]:
        return [self.account]

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        return [self.entered(auction, context)]

    def entered(self, auction: Auction, context: Context) -> CounterofferEntered:
        dealer, form = bidder(auction, context), auction.form
        extra = open_period(auction, context, self.price).extra
        is_full = auction.book.count(dealer) >= MOST_STANDING
        if is_full and context.rules >= 2 and context.origin != "imported":
            raise Rule.TOO_MANY.refuse(
                "a firm may have at most {most} counteroffers in one auction", most=MOST_STANDING
            )
        old = self.in_exchange or (form.switch[0].isin if len(form.switch) == 1 else None)
        mifid = _resolved(self.mifid, context, self.account)
        offer = Counteroffer(
            context.id,
            dealer,
            self.quantity,
            self.price,
            self.account,
            context.at,
            old,
            extra,
            mifid,
            self.reference,
        )
        refuse_if_any(
            entry_faults(auction, context, offer, self.quantity, confirmed=self.confirmed)
        )
        return CounterofferEntered(
            id=context.id,
            dealer=dealer,
            quantity=self.quantity,
            price=form.on_tick(self.price),
            account=self.account,
            in_exchange=old,
            extra=extra,
            mifid=mifid,
            reference=self.reference,
        )

    def refused(self, _: Auction, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        return [_refusal("enter", context.id, context, faults, self)]


class AmendCounteroffer(OnAccounts, stored_as="counteroffer.amend.v1"):
    """What is left out stays as it is."""

    id: Text
    quantity: Quantity | None = None
    price: Number | None = None
    account: Text | None = None
    mifid: Mifid | None = None
    confirmed: Flag = False

    def accounts_in(self, auction: Auction, firm: str) -> list[str | None]:
        return [auction.book.account_of(firm, self.id), self.account]

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        offer = auction.book.owned_by(bidder(auction, context), self.id)
        _require_own_period(auction, context, offer)
        if offer.price is None and self.price is not None:
            raise Rule.PRICE_NOT_ALLOWED.refuse("a non-competitive counteroffer has none", "price")
        quantity = self.quantity or offer.quantity
        price = offer.price if self.price is None else self.price
        account = self.account or offer.account
        mifid = _resolved(self.mifid, context, account) or offer.mifid
        changed = offer._replace(quantity=quantity, price=price, account=account, mifid=mifid)
        added = quantity - offer.quantity
        refuse_if_any(entry_faults(auction, context, changed, added, confirmed=self.confirmed))
        return [
            CounterofferAmended(
                id=offer.id,
                dealer=offer.dealer,
                quantity=quantity,
                price=auction.form.on_tick(price),
                account=account,
                mifid=mifid,
                keeps_priority=price == offer.price and quantity <= offer.quantity,
            )
        ]

    def refused(self, _: Auction, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        return [_refusal("amend", self.id, context, faults, self)]


class CancelCounteroffer(OnAccounts, stored_as="counteroffer.cancel.v1"):
    id: Text

    def accounts_in(self, auction: Auction, firm: str) -> list[str | None]:
        return [auction.book.account_of(firm, self.id)]

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        offer = auction.book.owned_by(bidder(auction, context), self.id)
        if auction.phase != "cancellation":
            _require_own_period(auction, context, offer)
        return [CounterofferCancelled(id=offer.id, dealer=offer.dealer)]

    def refused(self, _: Auction, context: Context, faults: tuple[Fault, ...]) -> list[Event]:
        dealer = context.actor.firm
        return [CounterofferRefused(action="cancel", id=self.id, dealer=dealer, faults=faults)]


def _resolved(mifid: Mifid | None, context: Context, account: str | None) -> Mifid | None:
    if mifid is None or account is None:
        return mifid
    return with_capacity(mifid, ask(context).account_kind(context.actor.firm or "", account))


def _require_own_period(auction: Auction, context: Context, offer: Counteroffer) -> None:
    kind, period = period_for(offer.price), auction.schedule.period_at(context.at)
    if offer.extra or (period and period.extra):
        raise Rule.EXTRA_IS_FINAL.refuse("an extra period allows no amendment or cancellation")
    if auction.phase != kind:
        raise Rule.CHANGES_ONLY_IN_OWN_PERIOD.refuse(
            "a {kind} counteroffer can be changed only in a {kind} period", kind=term(kind)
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
        mifid=asked.mifid,
        reference=asked.reference if isinstance(asked, EnterCounteroffer) else None,
        faults=faults,
    )
