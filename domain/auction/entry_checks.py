"""The checks on a new or changed counteroffer. None of them looks at a rival's."""

from collections.abc import Iterator
from decimal import Decimal

from domain.allocation.terms import offer_faults
from domain.auction.book import Counteroffer
from domain.auction.schedule import Period, PeriodKind
from domain.auction.state import Auction
from domain.core.arithmetic import percent_of
from domain.core.messages import Context
from domain.core.phrases import phrase, term
from domain.core.refusals import Fault, Rule
from domain.core.time import clock_face
from domain.participants.account_check import account_faults
from domain.participants.limit_checks import (
    Asked,
    breaches,
    exchanges_limits,
    price_slips,
    size_slips,
)
from domain.participants.questions import ask
from domain.participants.standing import require_good_standing
from domain.reference.yields import yield_faults


def bidder(auction: Auction, context: Context) -> str:
    """The firm that is bidding, if it may."""
    auction.require_running()
    form, firm = auction.form, context.actor.firm
    if firm is None or not auction.admits(firm):
        raise Rule.NOT_A_DEALER.refuse("{firm} is not on this auction's list of dealers", firm=firm)
    reopened_for_auctioneer = firm == form.auctioneer and auction.has_closed and not auction.closed
    if (firm == auction.shown_to or reopened_for_auctioneer) and form.book == "non-public":
        raise Rule.SAW_THE_BOOK.refuse("{firm} has been shown the book", firm=firm)
    require_good_standing(context, None if "register" in auction.waived else form.security.section)
    return firm


def period_for(price: Decimal | None) -> PeriodKind:
    return "non-competitive" if price is None else "competitive"


def open_period(auction: Auction, context: Context, price: Decimal | None) -> Period:
    kind, period = period_for(price), auction.schedule.period_at(context.at)
    if period and period.kind == kind:
        return period
    coming = auction.schedule.next_period(kind, context.at)
    hint = phrase("no {kind} period is to come", kind=term(kind))
    if coming:
        hint = phrase(
            "the {kind} period starts at {start}", kind=term(kind), start=clock_face(coming.start)
        )
    if period and period.kind == "competitive":
        raise Rule.PRICE_REQUIRED.refuse("is needed in this period; {hint}", "price", hint=hint)
    if period and period.kind == "non-competitive":
        raise Rule.PRICE_NOT_ALLOWED.refuse(
            "is not taken in this period; {hint}", "price", hint=hint
        )
    raise Rule.OUTSIDE_COLLECTION.refuse("collection is not open; {hint}", hint=hint)


def entry_faults(
    auction: Auction, context: Context, offer: Counteroffer, added: int, *, confirmed: bool
) -> list[Fault]:
    """`added` is by how many pieces the dealer's part of the book would grow."""
    form = auction.form
    faults = list(offer_faults(form, offer.quantity, offer.price))
    if form.quote == "yield" and offer.price is not None:
        faults += yield_faults(offer.price, "price")
    if not offer.extra:
        faults += _size_faults(auction, context, offer, added)
    if form.switch or offer.in_exchange:
        faults += _switch_faults(auction, offer)
    faults += account_faults(context, offer.dealer, offer.account, offer.mifid)
    if not faults and context.origin != "imported":
        faults += _limit_faults(auction, context, offer, confirmed=confirmed)
    return faults


def _switch_faults(auction: Auction, offer: Counteroffer) -> Iterator[Fault]:
    accepted = [old.isin for old in auction.form.switch]
    if not accepted:
        yield Rule.IN_EXCHANGE.fault("is for a switch only", "in_exchange")
    elif offer.in_exchange not in accepted:
        yield Rule.IN_EXCHANGE.fault(
            "should be one of {isins}", "in_exchange", isins=", ".join(accepted)
        )


def _size_faults(
    auction: Auction, context: Context, offer: Counteroffer, added: int
) -> Iterator[Fault]:
    """7.2.2 and 7.2.7. A ratio waits for the close while the dealer can still bid at a price."""
    form, book = auction.form, auction.book
    if form.minimum_size and offer.quantity < form.minimum_size:
        yield Rule.BELOW_MINIMUM_SIZE.fault(
            "should be at least {least}", "quantity", least=form.minimum_size
        )
    if offer.price is not None:
        return
    limit, ratio = form.dealer_non_competitive_quantity, form.dealer_non_competitive_ratio
    if ratio is not None and not auction.schedule.next_period("competitive", context.at):
        limit = percent_of(book.total(offer.dealer, priced=True), ratio)
    held = book.total(offer.dealer, priced=False)
    if limit is not None and added > 0 and held + added > limit:
        yield Rule.NON_COMPETITIVE_LIMIT.fault(
            "your firm may bid {limit} non-competitively, and has bid {held}",
            "quantity",
            limit=limit,
            held=held,
        )


def _limit_faults(
    auction: Auction, context: Context, offer: Counteroffer, *, confirmed: bool
) -> list[Fault]:
    """The exchange's limits come first, since confirming would not help."""
    form, firm, isin = auction.form, offer.dealer, auction.form.security.isin
    each = form.security.par or offer.price or form.limit_price
    asked = Asked(offer.quantity, each, offer.price, form.quote)
    imposed = exchanges_limits(context, firm, isin)
    if imposed and (faults := list(breaches(imposed, asked, Rule.EXCHANGE_LIMIT))):
        return faults
    own = None if confirmed else ask(context).limits(firm, isin)
    return [*size_slips(own, asked), *price_slips(own, asked)] if own else []
