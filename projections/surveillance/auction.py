"""An auction's book as it stands, or as it closed."""

from collections import defaultdict

from domain.allocation.multiple_price import dealer_cap, max_share
from domain.auction.bidding import CounterofferAmended, CounterofferEntered
from domain.auction.book import Counteroffer
from domain.auction.decision import TradesMade
from domain.auction.order_checks import announced_quantity
from domain.auction.state import Auction
from domain.audit.alerts import Evidence
from domain.core.mifid import FIRST_FREE_CODE
from domain.core.record import Record
from domain.reference.thresholds import Thresholds
from projections.surveillance.similar_bids import similar_bids
from projections.surveillance.watch import Capped, Holding, Scan, Tally, Watch

Name = tuple[str, int | None]


class AuctionWatch(Watch):
    def __init__(self, stream: str, thresholds: Thresholds) -> None:
        super().__init__(stream, thresholds)
        self._auction = Auction()
        self._placed: dict[str, Evidence] = {}
        """Where each counteroffer got the terms that it has."""
        self._names: dict[Name, None] = {}
        self._traded: tuple[Evidence, ...] = ()

    def _follow(self, record: Record) -> None:
        record.apply(self._auction)
        event = record.event
        if isinstance(event, CounterofferEntered | CounterofferAmended):
            self._placed[event.id] = Evidence(record.version, record.at, "counteroffer")
            self._names[_name_of(self._auction.book.by_id[event.id])] = None
        elif isinstance(event, TradesMade):
            self._traded = (Evidence(record.version, record.at, "trade"),)

    def _found(self) -> Scan:
        if not self._auction.book.by_id:
            return Scan(self.thresholds)
        found = similar_bids(self.stream, self._auction, self._placed, self.thresholds)
        return Scan(self.thresholds, tuple(found), capped=self._capped())

    def _capped(self) -> Capped | None:
        """Until the auction has ended, by what is bid, so that there is time to act."""
        auction, book = self._auction, self._auction.book.by_id
        if max_share(auction.form) is None:
            return None
        if auction.finished:
            parts = [(book[trade.counteroffer], trade.quantity) for trade in auction.trades]
        else:
            parts = [(offer, offer.quantity) for offer in book.values()]
        tallies = defaultdict[Name, Tally](Tally)
        for offer, quantity in parts:
            tallies[_name_of(offer)].add(quantity, self._placed[offer.id])
        holdings = tuple(
            Holding(firm, client, tally.quantity, tally.in_order + self._traded)
            for firm, client in self._names
            if client is None or client >= FIRST_FREE_CODE
            for tally in [tallies[firm, client]]
        )
        if not any(each.client and each.quantity for each in holdings):
            return None
        order = auction.order.quantity if auction.order else announced_quantity(auction)
        cap = dealer_cap(auction.form, order)
        return Capped(self.stream, auction.form.date, order, cap, holdings) if order else None


def _name_of(offer: Counteroffer) -> Name:
    return offer.dealer, offer.mifid.client if offer.mifid else None
