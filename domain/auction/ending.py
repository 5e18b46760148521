"""How an auction's stream ends, whichever of the five endings it has."""

from datetime import datetime

from domain.auction.state import Auction, Ending, Fee, Trade
from domain.core.fees import discounted
from domain.core.messages import Event


class FeeCharged(Event, stored_as="fee.charged.v1"):
    fee: Fee

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.fee = self.fee


class RestDeleted(Event, stored_as="rest.deleted.v1"):
    """12.1.2. The state keeps the book as it closed, for those who look back at it."""

    counteroffers: dict[str, int]
    order: int


class AuctionEnded(Event, stored_as="auction.ended.v1"):
    ending: Ending
    reason: str | None = None

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.ending = self.ending
        auction.enter_phase("ended", at)


def least_fee(auction: Auction) -> int | None:
    """18.3.3."""
    return auction.tariff.auctioneer.least if auction.tariff else None


def end(
    auction: Auction,
    ending: Ending,
    reason: str | None,
    fee: int | None,
    ordered: int = 0,
    trades: tuple[Trade, ...] = (),
) -> list[Event]:
    events: list[Event] = []
    if auction.tariff and fee is not None:
        events.append(
            FeeCharged(fee=Fee(full=fee, payable=discounted(fee, auction.tariff.discount)))
        )
    traded = {trade.counteroffer: trade.quantity for trade in trades}
    rests = ((o.id, o.quantity - traded.get(o.id, 0)) for o in auction.book.by_id.values())
    rest = RestDeleted(
        counteroffers={offer: left for offer, left in rests if left},
        order=ordered - sum(traded.values()),
    )
    return [*events, rest, AuctionEnded(ending=ending, reason=reason)]
