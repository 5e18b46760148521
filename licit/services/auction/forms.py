"""An auction's form, for a thread that follows the log."""

from domain.auction.form import OrderForm
from domain.auction.state import Auction
from infrastructure.kinds import AUCTION
from licit.runtime.venue import Venue


class Forms:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._loaded: dict[str, OrderForm] = {}
        """Loading an old auction is dear, and those of one day have their events side by side."""

    def of(self, stream: str) -> OrderForm:
        if view := self._venue.views.in_memory(AUCTION, stream):
            return view.auction.form
        if stream not in self._loaded:
            auction = self._venue.views.stored.load(stream).state
            assert isinstance(auction, Auction)
            self._loaded = {**dict(list(self._loaded.items())[-100:]), stream: auction.form}
        return self._loaded[stream]
