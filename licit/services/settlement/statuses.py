"""Each firm's settlement instructions across auctions, with what has become of them."""

import asyncio
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Literal

from pydantic import Field

from domain.auction.settling import OutcomeRecorded
from domain.auction.state import Auction
from domain.core.denials import Failure
from domain.core.identifiers import Isin
from domain.core.messages import Actor, Origin
from domain.core.refusals import Rule
from domain.core.time import day_of
from domain.core.values import Code, Text, Value
from infrastructure.store.view_store import ViewStore
from licit.runtime.venue import Venue
from licit.services.filters import Days
from licit.services.paging import Part, Span
from licit.services.settlement import stored
from projections.auction.settlement import Leg, firm_of, id_of, instruction, legs_seen_by
from projections.auction.summary import AuctionSummary
from projections.auction.visibility import party

Status = Literal["due", "overdue", "failed", "settled"]
Asked = Literal["unsettled", Status]


class Settlement(Value):
    id: str = Field(description="Of the instruction.")
    status: Status
    status_date: date | None = Field(description="When it settled or failed.")
    reason: str | None
    auction: str
    origin: Origin | None
    trade: str
    firm: str
    account: str | None
    movement: Literal["deliver", "receive"]
    counterparty: str
    isin: str
    quantity: int
    currency: str
    amount: Decimal | None
    trade_date: date
    settlement_date: date


class Wanted(Days):
    """The days are settlement dates."""

    status: Asked | None = None
    auction: Code | None = None
    isin: Isin | None = None
    firm: Text | None = None
    id: Code | None = None

    def may_be_in(self, row: AuctionSummary) -> bool:
        is_named = self.auction in (None, row.auction) and self.isin in (None, row.isin)
        return is_named and row.date <= (self.last or row.date)

    def takes(self, status: Status) -> bool:
        return self.status in (None, status) or (self.status == "unsettled" and status != "settled")


async def settlements(venue: Venue, actor: Actor, wanted: Wanted, span: Span) -> Part[Settlement]:
    """By the auctions' dates. A firm gets those instructions that it gets in each auction."""
    if actor.firm and wanted.firm not in (None, actor.firm):
        raise Failure.FORBIDDEN.because("a firm sees only its own instructions")
    views, today = venue.views.stored, day_of(venue.clock.now())
    is_on_record = wanted.firm is None or wanted.firm in venue.register.firms

    def read() -> Part[Settlement]:
        own = [row for row in stored.traded(views.store) if party(actor, row) != "outsider"]
        if wanted.auction and all(row.auction != wanted.auction for row in own):
            raise Rule.INVALID_VALUE.refuse(
                "no auction of yours with this name has traded", "auction"
            )
        found = span.keyed(_found(views, actor, own, wanted, span.key, today))
        # An imported book's dealers need not be in the register.
        if not (found.items or is_on_record):
            raise Rule.UNKNOWN_FIRM.refuse(
                "no firm is registered as {firm}", "firm", firm=wanted.firm or ""
            )
        return found

    return await asyncio.to_thread(read)


def _found(
    views: ViewStore,
    actor: Actor,
    auctions: list[AuctionSummary],
    wanted: Wanted,
    start: str,
    today: date,
) -> Iterator[tuple[str, Settlement]]:
    """Each with its key, which counts only what this actor may see."""
    for row in auctions:
        place = f"{row.date}.{row.auction}"
        if place < start.partition(",")[0] or not wanted.may_be_in(row):
            continue
        auction = stored.ended(views, row.auction)
        if not wanted.has(auction.form.settlement_date):
            continue
        known = stored.outcomes(views.store, row.auction)
        for number, leg in enumerate(legs_seen_by(actor, auction)):
            id, firm = id_of(auction, leg), firm_of(auction, leg)
            key = f"{place},{number:06}"  # A comma sorts before all that a name can hold.
            is_wanted = key > start and wanted.id in (None, id) and wanted.firm in (None, firm)
            if is_wanted and wanted.takes(_status(auction, known.get(id), today)):
                yield key, _settlement(auction, leg, known.get(id), today)


def _status(auction: Auction, known: OutcomeRecorded | None, today: date) -> Status:
    if known:
        return known.status
    return "overdue" if auction.form.settlement_date < today else "due"


def _settlement(
    auction: Auction, leg: Leg, known: OutcomeRecorded | None, today: date
) -> Settlement:
    told = instruction(auction, {}, leg)
    shared = {name: value for name, value in told if name in Settlement.model_fields}
    shared["counterparty"] = told.counterparty.firm
    return Settlement(
        **shared,
        firm=told.party.firm,
        status=_status(auction, known, today),
        status_date=known.status_date if known else None,
        reason=known.reason if known else None,
    )
