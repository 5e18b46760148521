"""What a user may see of a market, for the pages that follow it."""

from domain.core.messages import Actor
from infrastructure.kinds import MARKET
from licit.runtime.venue import Venue
from licit.services.commands import running_day
from licit.services.subjects import Subject, shared, token_of
from projections.core.feeds import PUBLIC
from projections.market.view import MarketView


class MarketSubject(Subject):
    def __init__(self, venue: Venue, actor: Actor, view: MarketView, name: str) -> None:
        """By its ticker, it goes on to the next day."""
        super().__init__(venue, actor)
        self.view, self.name = view, name

    def seen(self) -> object:
        """Not the day's version, which a rival's stop or refusal would move."""
        if self.view.finished:
            self.view = running_day(self.venue, MARKET, self.name) or self.view
        view = self.view
        public = shared(view, view.version, None, lambda: token_of((view.depth, view.trade_count)))
        return public, view.told(self.actor.firm or PUBLIC)
