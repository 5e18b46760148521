"""What a user may see of an auction, for the pages that follow it."""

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
        if who in STAFF:
            return view.version
        book = state.book.changes if sees in ("named", "anonymous") else None
        seen = who, sees, state.phase, view.told(audience_of(actor, view.auction)), book
        if who not in INSIDERS:
            return seen
        waived = state.form.auction in self.venue.register.waived_fees
        periods = list(state.requested_periods.items())
        return seen, state.submission, state.valid_minutes, state.order, periods, state.form, waived
