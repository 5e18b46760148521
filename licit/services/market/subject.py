"""What a user may see of a market, for the pages that follow it."""

from domain.core.messages import Actor
from licit.runtime.venue import Venue
from licit.services.subjects import Subject, shared, token_of
from projections.core.feeds import PUBLIC
from projections.market.view import MarketView


class MarketSubject(Subject):
    def __init__(self, venue: Venue, actor: Actor, view: MarketView) -> None:
        super().__init__(venue, actor)
        self.view = view

    def seen(self) -> object:
        """Not the day's version, which a rival's stop or refusal would move."""
        view = self.view
        public = shared(view, view.version, None, lambda: token_of((view.depth, view.trade_count)))
        return public, view.told(self.actor.firm or PUBLIC)
