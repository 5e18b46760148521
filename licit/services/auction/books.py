"""Looking at bids: every way to see one passes through here."""

import asyncio
from collections import defaultdict
from datetime import datetime
from decimal import Decimal
from itertools import takewhile
from typing import Literal, NamedTuple

from domain.allocation.ladder import Ladder, Rung, steps_through
from domain.auction.order_checks import (
    announced_quantity,
    bounds_of_order_faults,
    eligible_total,
    match,
    proposed_order,
    size_of_order_faults,
)
from domain.auction.state import Auction, Proposal
from domain.audit.log import ViewBook
from domain.core.denials import Failure
from domain.core.messages import Actor
from domain.core.record import Record
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.roles import DEALING, require_role
from domain.core.stated_times import require_no_later
from domain.core.streams import auction_stream, log_stream, refusals_stream
from domain.core.values import Value
from infrastructure.engine.access_log import append_to_log
from infrastructure.engine.stream import Stream
from licit.runtime.venue import Venue
from licit.services import orders
from licit.services.auction import auctions
from licit.services.paging import Part, Span
from projections.auction.book import BookRow, Level, book_rows
from projections.auction.counteroffers import GONE, Allotment, Standing, allotment
from projections.auction.result import Outcome, outcome, outcome_of
from projections.auction.view import AuctionView, FaultReport
from projections.auction.visibility import STAFF, Sight, sight
from projections.core.audit import AuditRow, audit_row
from projections.core.trading_view import EVERYONE

Trail = Literal["events", "refusals", "looks"]
READ_AT_ONCE = 1_000
MOST_LEVELS = 200
"""Of a book, on a dealer's page."""


class VisibleBook(NamedTuple):
    sight: Sight
    rows: list[BookRow]
    hash: str | None


class Preview(NamedTuple):
    outcome: Outcome
    faults: list[Fault]
    """Why minutes for this order would be refused."""
    book_hash: str


class Then(NamedTuple):
    auction: Auction
    record: Record
    nearby: list[Record]
    last: int


class Pending(Value):
    """What waits for an operator."""

    proposals: list[Proposal]
    deletion_requests: list[str]
    off_market: str | None
    """The one counteroffer whose deletion can be granted."""
    fault_reports: list[FaultReport]


async def _look(venue: Venue, actor: Actor, name: str, what: str) -> tuple[AuctionView, Sight]:
    """A look by staff at an unfinished auction is stored before anything is shown."""
    view = await auctions.view(venue, actor, name)
    seen = sight(actor, view.auction)
    if seen == "none":
        raise Failure.FORBIDDEN.because("you may not see this book, or not yet", "9")
    if actor.role in STAFF and not view.finished:
        look = (venue.store, auction_stream(name), ViewBook(what=what), actor, venue.clock)
        await asyncio.to_thread(append_to_log, *look)
    return view, seen


async def _whole_book(venue: Venue, actor: Actor, name: str, what: str) -> Auction:
    """A copy, to be worked on in a thread while bids go on."""
    view, seen = await _look(venue, actor, name, what)
    if seen != "named":
        raise Failure.FORBIDDEN.because("this is for those who see the whole book", "9")
    return view.auction.copy()


async def book(venue: Venue, actor: Actor, name: str, at: datetime | None = None) -> VisibleBook:
    """With `at`, once everything up to that moment, inclusive, had happened."""
    view, seen = await _look(venue, actor, name, "book")
    if at is None:
        auction = view.auction.copy(only=actor.firm if seen == "own" else None)
    elif actor.role in STAFF:
        auction = await _as_at(venue, view, at)
    else:
        raise Failure.FORBIDDEN.because("an earlier book is for operators and auditors", "9")

    def compute() -> VisibleBook:
        rows = book_rows(auction, anonymous_to=actor.firm if seen == "anonymous" else None)
        return VisibleBook(seen, rows, auction.book.hash() if seen == "named" else None)

    return await asyncio.to_thread(compute)


async def _as_at(venue: Venue, view: AuctionView, at: datetime) -> Auction:
    """Before there was a form, the book was as empty as with one."""
    if not view.finished:
        require_no_later(at, venue.clock.now(), "at")
    stream = auction_stream(view.auction.form.auction)

    def replay() -> Auction:
        earlier = takewhile(lambda r: r.at <= at or r.version == 1, venue.store.read(stream))
        auction: Auction = Stream(stream, earlier).state
        return auction

    return await asyncio.to_thread(replay)


async def middle_price(venue: Venue, actor: Actor, name: str) -> Decimal | None:
    """The median of the levels that a dealer's page shows."""
    levels = await best_levels(venue, actor, name, MOST_LEVELS)
    prices = [level.price for level in levels if level.price is not None]
    return prices[len(prices) // 2] if prices else None


async def best_levels(venue: Venue, actor: Actor, name: str, most: int) -> list[Level]:
    """The book's first levels, without the cost of ranking every counteroffer."""
    view, seen = await _look(venue, actor, name, "book")
    if seen == "own":
        raise Failure.FORBIDDEN.because("this is for those who see the whole book", "9")
    offers, form = list(view.auction.book.by_id.values()), view.auction.form

    def compute() -> list[Level]:
        sizes: defaultdict[Decimal | None, list[int]] = defaultdict(list)
        for offer in offers:
            sizes[offer.price].append(offer.quantity)
        priced = sorted((p for p in sizes if p is not None), reverse=form.higher_is_better)
        found, cumulative = [], 0
        for price in [*([None] if None in sizes else []), *priced][:most]:
            cumulative += sum(sizes[price])
            found.append(Level(price, len(sizes[price]), sum(sizes[price]), cumulative))
        return found

    return await asyncio.to_thread(compute)


def _own_firm(actor: Actor, seen: Sight) -> str:
    """Whose counteroffers and trades a list holds: one firm's, or everyone's."""
    assert seen == "named" or actor.firm
    return actor.firm if actor.role in DEALING and actor.firm else EVERYONE


def _as_seen(actor: Actor, offer: Standing) -> Standing:
    """A trader is only ever given its own firm's, and a reference is for those and for staff."""
    return offer if actor.role in (*DEALING, *STAFF) else offer._replace(reference=None)


async def counteroffers(
    venue: Venue, actor: Actor, name: str, span: Span, *, include_gone: bool
) -> Part[Standing]:
    """In the order of entry."""
    view, seen = await _look(venue, actor, name, "counteroffers")
    if include_gone:
        part = await orders.ever_entered(venue, view, _own_firm(actor, seen), span)
    else:
        part = orders.standing(view, _own_firm(actor, seen), span, lambda o: o.status not in GONE)
    return part._replace(items=[_as_seen(actor, offer) for offer in part.items])


async def latest_counteroffers(venue: Venue, actor: Actor, name: str, most: int) -> list[Standing]:
    """The latest first, with those that are gone."""
    view, seen = await _look(venue, actor, name, "counteroffers")
    firm = _own_firm(actor, seen)
    found = await orders.at_positions(venue, view, firm, range(view.entered(firm))[::-1][:most])
    return [_as_seen(actor, offer) for offer in found]


async def removed(venue: Venue, actor: Actor, name: str) -> list[Standing]:
    """Those that someone other than their dealer has taken out, in the order of entry."""
    view = await auctions.view(venue, actor, name)
    if actor.role in DEALING or sight(actor, view.auction) != "named":
        raise Failure.FORBIDDEN.because("this is for those who see the whole book", "9")
    held, entered = list(view.positions.get(EVERYONE, {}).values()), view.entered(EVERYONE)
    if len(held) == entered:
        return []
    await _look(venue, actor, name, "counteroffers")
    gone = await asyncio.to_thread(lambda: sorted(set(range(entered)).difference(held)))
    found: list[Standing] = []
    for start in range(0, len(gone), READ_AT_ONCE):
        part = await orders.at_positions(venue, view, EVERYONE, gone[start : start + READ_AT_ONCE])
        found += (_as_seen(actor, offer) for offer in part if offer.status == "removed")
    return found


async def counteroffer(venue: Venue, actor: Actor, name: str, id: str) -> Standing:
    view, seen = await _look(venue, actor, name, "counteroffer")
    if offer := await orders.one(venue, view, _own_firm(actor, seen), id):
        return _as_seen(actor, offer)
    raise Rule.UNKNOWN_COUNTEROFFER.refuse("your firm has no such counteroffer")


async def trades(venue: Venue, actor: Actor, name: str) -> list[Allotment]:
    view, seen = await _look(venue, actor, name, "trades")
    firm = _own_firm(actor, seen)
    return [
        allotment(trade, _as_seen(actor, view.orders[trade.counteroffer]).reference)
        for trade in view.auction.trades
        if firm in (EVERYONE, trade.dealer)
    ]


async def ladder(venue: Venue, actor: Actor, name: str, step: int, start: int | None) -> list[Rung]:
    auction = await _whole_book(venue, actor, name, "ladder")
    form = auction.form
    if form.algorithm != "multiple-price" or form.at_fixed_price:
        raise Failure.NOT_FOUND.because("an auction at one price has no ladder", "13.6.6")

    def compute() -> list[Rung]:
        # Too small a step is refused before the book is ranked.
        wanted = steps_through(eligible_total(auction, form.limit_price), step, start)
        return list(map(Ladder(form, auction.book.offers(), form.limit_price).row, wanted))

    return await asyncio.to_thread(compute)


async def preview(
    venue: Venue, actor: Actor, name: str, quantity: int, price: Decimal | None
) -> Preview:
    auction = await _whole_book(venue, actor, name, "preview")
    order = proposed_order(auction, quantity, price)
    refuse_if_any(bounds_of_order_faults(auction, order))

    def compute() -> Preview:
        form, offers = auction.form, auction.book.offers()
        result = outcome(form, announced_quantity(auction), offers, match(auction, order))
        return Preview(result, list(size_of_order_faults(auction, order)), auction.book.hash())

    return await asyncio.to_thread(compute)


async def stored_outcome(venue: Venue, actor: Actor, name: str) -> Outcome:
    return await asyncio.to_thread(outcome_of, await _whole_book(venue, actor, name, "outcome"))


async def as_of(venue: Venue, actor: Actor, name: str, version: int | None, around: int) -> Then:
    """The auction after that many events, or after all of them."""
    require_role(actor, "operator", "auditor")
    last = (await _look(venue, actor, name, "timeline"))[0].version
    chosen = last if version is None else min(max(version, 1), last)

    def replay() -> Then:
        stream, start = auction_stream(name), max(min(chosen - around, last - 2 * around) - 1, 0)
        records = list(venue.store.read(stream, until=min(start + 2 * around + 1, last)))
        return Then(
            Stream(stream, records[:chosen]).state, records[chosen - 1], records[start:], last
        )

    return await asyncio.to_thread(replay)


async def pending(venue: Venue, actor: Actor, name: str) -> Pending:
    require_role(actor, "operator", "auditor")
    view, _ = await _look(venue, actor, name, "pending")
    auction = view.auction
    return Pending(
        proposals=list(auction.proposals.values()),
        deletion_requests=sorted(auction.deletion_requests),
        off_market=auction.off_market,
        fault_reports=view.fault_reports,
    )


async def audit_trail(
    venue: Venue, actor: Actor, name: str, trail: Trail, after: int, limit: int
) -> list[AuditRow]:
    require_role(actor, "operator", "auditor")
    await _look(venue, actor, name, "audit trail")
    stream = auction_stream(name)
    stream = {"events": stream, "refusals": refusals_stream(stream), "looks": log_stream(stream)}[
        trail
    ]
    return await asyncio.to_thread(
        lambda: [audit_row(record) for record in venue.store.read(stream, after, after + limit)]
    )
