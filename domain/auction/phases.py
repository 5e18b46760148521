"""What the passing of time does to an auction."""

from collections.abc import Iterator
from datetime import datetime

from domain.arithmetic import percent_of
from domain.auction.ending import end, least_fee
from domain.auction.off_market import OffMarketFound, off_market_counteroffer
from domain.auction.schedule import CLOSED, Phase
from domain.auction.state import Auction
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


class Advance(Command, stored_as="auction.advance.v1"):
    """Given at each scheduled instant, before any command that is stamped then or later."""

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        if context.at >= auction.expires:
            return end(
                auction, "invalid", "no auction order was recorded in time", least_fee(auction)
            )
        phase = auction.schedule.phase_at(context.at)
        if auction.form.lacks_switch_prices and phase != "announced":
            return end(auction, "invalid", "no switch prices were stated", least_fee(auction))
        closing = phase in CLOSED and not auction.closed
        return [*(at_the_close(auction) if closing else ()), PhaseChanged(phase=phase)]


def at_the_close(auction: Auction, only: str | None = None) -> Iterator[Event]:
    """With `only`, one dealer has added to a closed book, which must not trim its rivals."""
    yield from _trim_to_ratio(auction if only is None else auction.copy(only))
    if (found := off_market_counteroffer(auction)) != auction.off_market:
        yield OffMarketFound(id=found)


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
        if offer.price is None and not offer.extra and excess[dealer] > 0:
            left = max(offer.quantity - excess[dealer], 0)
            excess[dealer] -= offer.quantity - left
            yield CounterofferTrimmed(id=offer.id, dealer=dealer, quantity=left)
