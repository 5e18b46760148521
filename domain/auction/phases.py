"""What the passing of time does to an auction, up to its end."""

from collections.abc import Iterator
from datetime import datetime

from domain.arithmetic import percent_of
from domain.auction.schedule import CLOSED, Phase
from domain.auction.state import Auction, Ending, Trade
from domain.messages import Command, Context, Event


class PhaseChanged(Event, stored_as="phase.changed.v1"):
    phase: Phase

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.enter_phase(self.phase, at)


class CounterofferTrimmed(Event, stored_as="counteroffer.trimmed.v1"):
    id: str
    dealer: str
    quantity: int
    """What is left of it."""

    def apply(self, auction: Auction, at: datetime) -> None:
        if self.quantity:
            auction.book.place(auction.book.by_id[self.id]._replace(quantity=self.quantity))
        else:
            auction.book.remove(self.id)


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


class Advance(Command, stored_as="auction.advance.v1"):
    """Given at each scheduled instant, before any command that is stamped then or later."""

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        if context.at >= auction.expires:
            return end(auction, "invalid", "no auction order was recorded in time")
        phase = auction.schedule.phase_at(context.at)
        closing = phase in CLOSED and not auction.closed
        return [*(_trim_to_ratio(auction) if closing else ()), PhaseChanged(phase=phase)]


def _trim_to_ratio(auction: Auction) -> Iterator[Event]:
    """7.2.7: cut each dealer's non-competitive counteroffers to its ratio, newest first."""
    ratio, book = auction.form.dealer_non_competitive_ratio, auction.book
    if ratio is None:
        return
    excess: dict[str, int] = {}
    for offer in reversed(book.in_time_order()):
        dealer = offer.dealer
        if dealer not in excess:
            allowed = percent_of(book.total(dealer, priced=True), ratio)
            excess[dealer] = book.total(dealer, priced=False) - allowed
        if offer.price is None and excess[dealer] > 0:
            left = max(offer.quantity - excess[dealer], 0)
            excess[dealer] -= offer.quantity - left
            yield CounterofferTrimmed(id=offer.id, dealer=dealer, quantity=left)


def end(
    auction: Auction,
    ending: Ending,
    reason: str | None = None,
    ordered: int = 0,
    trades: tuple[Trade, ...] = (),
) -> list[Event]:
    traded = {trade.counteroffer: trade.quantity for trade in trades}
    rests = ((o.id, o.quantity - traded.get(o.id, 0)) for o in auction.book.by_id.values())
    rest = RestDeleted(
        counteroffers={offer: left for offer, left in rests if left},
        order=ordered - sum(traded.values()),
    )
    return [rest, AuctionEnded(ending=ending, reason=reason)]
