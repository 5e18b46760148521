"""Submitting an auction, and what anyone may know of one apart from its book."""

import asyncio
from datetime import date, datetime
from typing import Any

from pydantic import Field

from domain.allocation import Order
from domain.auction.draft import draft_of
from domain.auction.form import OrderForm
from domain.auction.offering import SubmitForm, obstacles
from domain.auction.schedule import Period, Phase
from domain.auction.state import Auction, Ending, Fee, Minutes, Outage
from domain.core.denials import Failure
from domain.core.messages import Actor, Origin
from domain.core.record import Record
from domain.core.refusals import Fault, Rule, refuse_if_any
from domain.core.roles import require_role
from domain.core.values import Value
from domain.participants.discounts import WaiveFee
from infrastructure.kinds import AUCTION
from licit.runtime.venue import Venue, accepted
from licit.services import history
from licit.services.commands import change_register, context_now, find, give
from projections.auction.result import Result
from projections.auction.summary import AuctionSummary
from projections.auction.view import AuctionView
from projections.auction.visibility import INSIDERS, Party, party, require_party

PRIVATE_TERMS = {"dealers", "main_dealer_account"}
ANYONE = Actor("anyone", "system")
"""A visitor who has not logged in, and so is an outsider to every auction."""


class AuctionDetails(Value):
    auction: str
    origin: Origin | None
    phase: Phase
    ending: Ending | None
    periods: tuple[Period, ...]
    """As they stand now. The terms keep those that were announced."""
    next_change: datetime | None
    you: Party
    terms: dict[str, object]
    result: Result | None
    outage: Outage | None
    submission: str | None = None
    obstacles: list[Fault] = Field(default=[], description="Why the form cannot be accepted yet.")
    declined: str | None = Field(default=None, description="Why the form was declined.")
    requested_periods: dict[str, tuple[Period, ...]] | None = None
    fee: Fee | None = None
    order: Order | None = None
    minutes: Minutes | None = None


async def view(venue: Venue, actor: Actor, name: str) -> AuctionView:
    return await find(venue, AUCTION, actor, name)


def announced(venue: Venue) -> list[OrderForm]:
    """Those that have not ended."""
    auctions = (view.auction for view in venue.views.unfinished(AUCTION).values())
    return [auction.form for auction in auctions if auction.accepted]


def is_announced(venue: Venue, name: str) -> bool:
    found = venue.views.unfinished(AUCTION).get(AUCTION.stream(name))
    return found is not None and found.auction.accepted


async def submit_form(
    venue: Venue, actor: Actor, form: OrderForm, key: str, signed: bool | None = None
) -> Record:
    return accepted(
        await give(venue, actor, form.auction, SubmitForm(form=form, signed=signed), key)
    )


async def draft(
    venue: Venue, actor: Actor, of: str, name: str | None = None, day: date | None = None
) -> dict[str, Any]:
    """For those who see the whole form, since it names the dealers."""
    form, register = (await view(venue, actor, of)).auction.form, venue.register
    require_party(actor, form, *INSIDERS)
    return draft_of(form, register.master(actor.firm), register.calendar, name, day)


def waiver_faults(auction: Auction) -> list[Fault]:
    if auction.ending == "invalid" and auction.fee is not None:
        return []
    return [Rule.NO_FEE_TO_WAIVE.fault("only the fee of an invalid auction can be waived")]


async def waive_fee(venue: Venue, actor: Actor, name: str, reason: str, key: str) -> Record:
    require_role(actor, "operator")
    refuse_if_any(waiver_faults((await view(venue, actor, name)).auction))
    return await change_register(venue, actor, WaiveFee(auction=name, reason=reason), key)


async def list_auctions(
    venue: Venue, actor: Actor, isin: str | None = None
) -> list[AuctionSummary]:
    summaries = await asyncio.to_thread(history.list_auctions, venue.store)
    return [
        summary if insider else summary.model_copy(update={"dealers": None})
        for summary in summaries
        if isin in (None, summary.isin)
        if (insider := party(actor, summary) in INSIDERS) or summary.origin
    ]


async def details(venue: Venue, actor: Actor, name: str) -> AuctionDetails:
    found = await view(venue, actor, name)
    auction = found.auction
    you = party(actor, auction.form)
    inside = you in INSIDERS
    assert auction.phase
    known_to_all = AuctionDetails(
        auction=name,
        origin=auction.origin,
        phase=auction.phase,
        ending=auction.ending,
        periods=auction.schedule.periods,
        next_change=auction.due,
        you=you,
        terms=auction.form.model_dump(mode="json", exclude=None if inside else PRIVATE_TERMS),
        result=found.result,
        outage=auction.outage,
    )
    if not inside:
        return known_to_all
    now = context_now(venue, actor, auction)
    return known_to_all.model_copy(
        update={
            "submission": auction.submission.id,
            "obstacles": obstacles(auction, now) if auction.phase == "submitted" else [],
            "declined": found.declined and found.declined.reason,
            "requested_periods": auction.requested_periods,
            "order": auction.order,
            "minutes": auction.valid_minutes,
            "fee": auction.fee,
        }
    )


async def result(venue: Venue, actor: Actor, name: str) -> Result:
    if published := (await view(venue, actor, name)).result:
        return published
    raise Failure.NOT_FOUND.because("no result has been published for this auction")
