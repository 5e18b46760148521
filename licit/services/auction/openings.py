"""What a dealer can do in an auction just now. The rules are asked, and nothing is stored."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from domain.auction.bidding import AmendCounteroffer, CancelCounteroffer, EnterCounteroffer
from domain.auction.book import Counteroffer
from domain.auction.off_market import RequestDeletion
from domain.auction.state import Auction
from domain.core.messages import Actor, Command, Context, Refusal, decide
from domain.core.refusals import Fault, Rule
from domain.core.roles import DEALING
from licit.runtime.venue import Venue
from licit.services.commands import context_now
from projections.auction.visibility import STAFF


class Entry(NamedTuple):
    obstacle: Fault | None
    is_priced: bool
    """Whether the period that is open, or else the next, is a competitive one."""
    is_final: bool
    """Whether what is entered now can be neither amended nor cancelled."""


class Changes(NamedTuple):
    """Why a counteroffer cannot be changed, whatever is typed."""

    no_amendment: Fault | None
    no_cancellation: Fault | None
    may_ask_deletion: bool


def entry(venue: Venue, actor: Actor, auction: Auction) -> Entry:
    context = context_now(venue, actor, auction)
    coming = (p for p in auction.schedule.periods if context.at < p.end)
    period = next((p for p in coming if p.kind in ("competitive", "non-competitive")), None)
    is_priced = period is None or period.kind == "competitive"
    any_bid = EnterCounteroffer(quantity=1, price=Decimal(1) if is_priced else None)
    obstacle = _obstacle(any_bid, auction, context)
    if not obstacle and all(firm != actor.firm for firm, _ in venue.register.accounts):
        obstacle = Rule.ACCOUNT_REQUIRED.fault(
            "your firm has no trading account; ask the exchange to open one"
        )
    return Entry(obstacle, is_priced, bool(period and period.extra))


def changes(venue: Venue, actor: Actor, auction: Auction, id: str) -> Changes:
    """A rival's id answers as an unknown one does."""
    context = context_now(venue, actor, auction)
    [request] = decide(RequestDeletion.model_construct(id=id, mistake="price"), auction, context)
    return Changes(
        _obstacle(AmendCounteroffer.model_construct(id=id), auction, context),
        _obstacle(CancelCounteroffer.model_construct(id=id), auction, context),
        not isinstance(request, Refusal),
    )


def changes_of_each(
    venue: Venue, actor: Actor, auction: Auction, offers: Iterable[Counteroffer]
) -> dict[str, Changes]:
    """By id. The rules tell counteroffers apart only by their period, so one speaks for many."""
    by_period: dict[tuple[bool, bool], Changes] = {}
    found = {}
    for offer in offers:
        if (period := (offer.price is None, offer.extra)) not in by_period:
            by_period[period] = changes(venue, actor, auction, offer.id)
        found[offer.id] = by_period[period]
    return found


def in_the_book(actor: Actor, auction: Auction, id: str) -> Counteroffer | None:
    """With its MiFID fields, which are for its own firm and the exchange's staff."""
    offer = auction.book.by_id.get(id)
    is_own = offer and actor.role in DEALING and offer.dealer == actor.firm
    return offer if is_own or actor.role in STAFF else None


def _obstacle(command: Command, auction: Auction, context: Context) -> Fault | None:
    """A fault that names a field can be mended on the ticket."""
    [event] = decide(command, auction, context)
    faults = event.faults if isinstance(event, Refusal) else ()
    return next((fault for fault in faults if fault.field is None), None)
