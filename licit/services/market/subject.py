"""What a user may see of a market, for the pages that follow it."""

from domain.core.messages import Actor
from licit.runtime.venue import Venue
from licit.services.market.desk import RECENT
from licit.services.subjects import Subject, shared, token_of
from projections.core.feeds import PUBLIC
from projections.market.members import book_by_order, sees_names
from projections.market.view import MarketView


class MarketSubject(Subject):
    def __init__(self, venue: Venue, actor: Actor, view: MarketView) -> None:
        super().__init__(venue, actor)
        self.view = view

    def seen(self) -> object:
        """Not the day's version, which a rival's stop or refusal would move."""
        view = self.view
        public = shared(view, view.version, None, lambda: token_of((view.depth, view.trade_count)))
        sees_orders = sees_names(self.venue.register, self.actor, view.day)
        by_order = shared(view, view.version, "by order", self._by_order) if sees_orders else None
        return public, by_order, view.told(self.actor.firm or PUBLIC)

    def _by_order(self) -> str:
        return token_of(book_by_order(self.view.day, None, RECENT))
