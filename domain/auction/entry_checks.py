"""The checks on a new or changed counteroffer. None of them looks at a rival's."""

from collections.abc import Iterator
from decimal import Decimal

from domain.allocation.terms import offer_faults
from domain.arithmetic import percent_of
from domain.auction.schedule import PeriodKind
from domain.auction.state import Auction
from domain.messages import Context
from domain.rules import Fault, Rule
from domain.time import clock_face


def bidder(auction: Auction, context: Context) -> str:
    """The firm that is bidding, if it may."""
    auction.require_running()
    firm = context.actor.firm
    if firm is None or not auction.admits(firm):
        raise Rule.NOT_A_DEALER.refuse(f"{firm} is not on this auction's list of dealers")
    if firm == auction.shown_to and auction.form.book == "non-public":
        raise Rule.SAW_THE_BOOK.refuse(f"{firm} has been shown the book")
    return firm


def period_for(price: Decimal | None) -> PeriodKind:
    return "non-competitive" if price is None else "competitive"


def require_open(auction: Auction, context: Context, price: Decimal | None) -> None:
    kind = period_for(price)
    if auction.phase == kind:
        return
    coming = auction.schedule.next_period(kind, context.at)
    hint = f"no {kind} period is to come"
    if coming:
        hint = f"the {kind} period starts at {clock_face(coming.start)}"
    if auction.phase == "competitive":
        raise Rule.PRICE_REQUIRED.refuse(f"is needed in this period; {hint}", "price")
    if auction.phase == "non-competitive":
        raise Rule.PRICE_NOT_ALLOWED.refuse(f"is not taken in this period; {hint}", "price")
    raise Rule.OUTSIDE_COLLECTION.refuse(f"collection is not open; {hint}")


def entry_faults(
    auction: Auction, context: Context, quantity: int, price: Decimal | None, account: str | None
) -> Iterator[Fault]:
    form = auction.form
    yield from offer_faults(form, quantity, price)
    if form.minimum_size and quantity < form.minimum_size:
        yield Rule.BELOW_MINIMUM_SIZE.fault(f"should be at least {form.minimum_size}", "quantity")
    # A book that was collected elsewhere may come without its accounts.
    if account is None and context.origin != "imported":
        yield Rule.ACCOUNT_REQUIRED.fault("name one of your firm's trading accounts", "account")
    if (
        account
        and context.facts
        and not context.facts.has_account(context.actor.firm or "", account)
    ):
        yield Rule.UNKNOWN_ACCOUNT.fault("is not one of your firm's trading accounts", "account")


def non_competitive_faults(
    auction: Auction, context: Context, dealer: str, added: int
) -> Iterator[Fault]:
    """7.2.7. A ratio waits for the close while the dealer can still bid more at a price."""
    form, book = auction.form, auction.book
    limit, ratio = form.dealer_non_competitive_quantity, form.dealer_non_competitive_ratio
    if ratio is not None and not auction.schedule.next_period("competitive", context.at):
        limit = percent_of(book.total(dealer, priced=True), ratio)
    held = book.total(dealer, priced=False)
    if limit is not None and added > 0 and held + added > limit:
        yield Rule.NON_COMPETITIVE_LIMIT.fault(
            f"your firm may bid {limit} non-competitively, and has bid {held}", "quantity"
        )
