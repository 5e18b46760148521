"""The checks on a command that need other streams, of which its own rules know nothing."""

import asyncio

from domain.auction.offering import SubmitForm
from domain.core.messages import Actor, Command
from domain.core.refusals import Refused, Rule
from domain.core.streams import auction_stream, market_stream
from domain.participants.diary import (
    A_MARKET_DAYS_NAME,
    MOST_WAITING,
    require_no_market_days_name,
)
from domain.participants.listing import ListInstrument
from domain.reference.instruments import DAY_NAME
from infrastructure.kinds import AUCTION, MARKET
from licit.runtime.venue import Venue


async def check_across_streams(venue: Venue, actor: Actor, command: Command) -> None:
    if type(command) is SubmitForm:
        await _check_form(venue, actor, command.form.auction)
    elif type(command) is ListInstrument:
        _require_no_delisted_twin(venue, command)


async def _check_form(venue: Venue, actor: Actor, name: str) -> None:
    known = venue.views.unfinished(AUCTION).get(auction_stream(name))
    if known is None and DAY_NAME.fullmatch(name):
        require_no_market_days_name(venue.register, name)
        # Its instrument may have been imported, or delisted since.
        if await asyncio.to_thread(venue.store.known_version, market_stream(name)):
            raise Refused([A_MARKET_DAYS_NAME])
    if actor.firm and (known is None or known.auction.phase == "declined"):
        _require_room(venue, actor.firm)


def _require_room(venue: Venue, firm: str) -> None:
    unfinished = (each.auction for each in venue.views.unfinished(AUCTION).values())
    if sum(a.phase == "submitted" and a.form.submitter == firm for a in unfinished) >= MOST_WAITING:
        raise Rule.TOO_MANY.refuse(
            "your firm has {most} order forms that await the exchange's answer", most=MOST_WAITING
        )


def _require_no_delisted_twin(venue: Venue, new: ListInstrument) -> None:
    """The register does not know that a delisted ticker's last day is still running."""
    for running in (view.day.instrument for view in venue.views.unfinished(MARKET).values()):
        listed = venue.register.instruments.get(running.ticker)
        is_gone = listed is None or listed.isin != running.isin
        is_twin = running.isin == new.isin and not new.may_share_its_isin(running)
        if is_gone and is_twin and running.ticker != new.ticker:
            raise Rule.NAME_TAKEN.refuse(
                "trades as {ticker} until its day ends", "isin", ticker=running.ticker
            )
