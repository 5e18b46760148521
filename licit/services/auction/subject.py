"""What a user may see of an auction, for the pages that follow it."""

from domain.auction.off_market import WINDOW
from domain.core.messages import Actor
from licit.runtime.venue import Venue
from licit.services.subjects import Subject
from projections.auction.view import AuctionView
from projections.auction.visibility import INSIDERS, STAFF, audience_of, exists_for, party, sight


class AuctionSubject(Subject):
    def __init__(self, venue: Venue, actor: Actor, view: AuctionView) -> None:
        super().__init__(venue, actor)
        self.view = view

    def seen(self) -> object:
        actor, view, state = self.actor, self.view, self.view.auction
        if not exists_for(actor, state):
            return None
        who, sees = party(actor, state.form), sight(actor, state)
        # Nothing is stored when the time for asking a deletion runs out.
        is_late = state.closed and self.venue.clock.now() > state.schedule.close + WINDOW
        if who in STAFF:
            return view.version, is_late
        book = state.book.changes if sees in ("named", "anonymous") else None
        told = view.told(audience_of(actor, state))
        seen: tuple[object, ...] = who, sees, state.phase, is_late, told, book
        if who not in INSIDERS:
            return seen
        waived = state.form.auction in self.venue.register.waived_fees
        periods = list(state.requested_periods.items())
        if who == "auctioneer" and state.closed:
            seen += (state.lowered_minimum, bool(state.proposals))
        return seen, state.submission, state.valid_minutes, state.order, periods, state.form, waived
