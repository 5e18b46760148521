"""A token that changes when what a user may see changes, and at no other time."""

from domain.core.messages import Actor
from domain.core.time import day_of
from infrastructure.auth.credentials import digest
from infrastructure.kinds import AUCTION
from licit.runtime.venue import Venue
from licit.services.auction import auctions
from licit.services.auction.auctions import ANYONE
from licit.services.market import markets
from licit.services.subscriptions import audience_of
from projections.auction.view import AuctionView
from projections.auction.visibility import INSIDERS, STAFF, party, sight
from projections.core.feeds import PUBLIC
from projections.register.listings import LISTINGS


async def change_token(venue: Venue, actor: Actor, auction: str | None) -> str:
    """For one auction, or else for the lists of auctions and markets, and the register."""
    if auction:
        view = await auctions.view(venue, actor, auction)
        inside = party(actor, view.auction.form) in INSIDERS
        waived = inside and auction in venue.register.waived_fees
        return digest(repr((_seen(actor, view), waived)))[:16]
    running = [
        (name, state.phase, state.due, state.form.quantity)
        for name, view in venue.views.unfinished(AUCTION).items()
        if (state := view.auction).accepted or party(actor, state.form) in INSIDERS
    ]
    days = markets.open_days(venue) if actor != ANYONE else []
    trading = [(day.name, day.phase, day.not_before) for day in days]
    register: object = venue.views.register.version
    if actor.role not in STAFF:
        register = [
            listing.seen_by(actor, venue.register) for listing in LISTINGS.values() if actor.firm
        ]
    return digest(repr((day_of(venue.clock.now()), running, trading, register)))[:16]


async def market_change_token(venue: Venue, actor: Actor, market: str) -> str:
    """Not the day's version, which a rival's stop or refusal would move."""
    view = await markets.view(venue, actor, market)
    told = view.told(actor.firm or PUBLIC)
    killed_by = venue.register.killed_by(actor.firm or "")
    return digest(repr((view.day.name, view.depth, view.trade_count, told, killed_by)))[:16]


def _seen(actor: Actor, view: AuctionView) -> object:
    state = view.auction
    who, seen = party(actor, state.form), sight(actor, state)
    if who in STAFF:
        return view.version
    told = view.told(audience_of(actor, view))
    book = state.book.changes if seen in ("named", "anonymous") else None
    inside = (
        state.submission,
        state.valid_minutes,
        state.order,
        state.requested_periods,
        state.form,
    )
    return who, seen, state.phase, told, book, inside if who in INSIDERS else None
