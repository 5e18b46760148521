"""What the passing of time does to an auction."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from operator import attrgetter

from domain.auction.bidding import CounterofferEntered
from domain.auction.book import Counteroffer
from domain.auction.ending import end, least_fee
from domain.auction.off_market import OffMarketFound, off_market_counteroffer
from domain.auction.schedule import CLOSED, Phase
from domain.auction.state import Auction
from domain.core.arithmetic import percent_of
from domain.core.messages import Command, Context, Event
from domain.core.phrases import phrase


class PhaseChanged(Event, stored_as="phase.changed.v1"):
    phase: Phase

    def apply(self, auction: Auction, at: datetime) -> None:
        auction.enter_phase(self.phase, at)


class CounterofferTrimmed(Event, stored_as="counteroffer.trimmed.v1"):
    id: str
    dealer: str
    quantity: int
    """What is left of it. That is more than before where a trim is taken back."""

    def apply(self, auction: Auction, at: datetime) -> None:
        offer = auction.book.by_id[self.id]
        auction.untrimmed.setdefault(self.id, offer)
        if self.quantity:
            auction.book.place(offer._replace(quantity=self.quantity))
        else:
            auction.book.remove(self.id)


class Advance(Command, stored_as="auction.advance.v1"):
    """Given at each scheduled instant, before any command that is stamped then or later."""

    def decide(self, auction: Auction, context: Context) -> list[Event]:
        if context.at >= auction.expires:
            return end(
                auction,
                "invalid",
                str(phrase("no auction order was recorded in time")),
                least_fee(auction),
            )
        phase = auction.schedule.phase_at(context.at)
        if auction.form.lacks_switch_prices and phase != "announced":
            return end(
                auction, "invalid", str(phrase("no switch prices were stated")), least_fee(auction)
            )
        events: list[Event] = []
        if phase in CLOSED and not auction.closed:
            events += at_the_close(auction)
        elif phase not in CLOSED:
            # Collection is open again, so the ratio waits for the next close.
            for offer in auction.untrimmed.values():
                events += _resized(auction, offer, offer.quantity)
        return [*events, PhaseChanged(phase=phase)]


def at_the_close(auction: Auction, only: str | None = None) -> Iterator[Event]:
    """With `only`, one dealer has added to a closed book, which must not trim its rivals."""
    yield from _trim_to_ratio(auction if only is None else auction.copy(only))
    if (found := off_market_counteroffer(auction)) != auction.off_market:
        yield OffMarketFound(id=found)


def _trim_to_ratio(auction: Auction) -> Iterator[Event]:
    """7.2.7: cut each dealer's non-competitive counteroffers to its ratio, newest first.

    It starts from what was asked for, so the order in which e-mails are keyed in does not matter.
    """
    ratio, book = auction.form.dealer_non_competitive_ratio, auction.book
    if ratio is None:
        return
    asked = [
        o for o in (book.by_id | auction.untrimmed).values() if o.price is None and not o.extra
    ]
    wanted: Counter[str] = Counter()
    for offer in asked:
        wanted[offer.dealer] += offer.quantity
    excess = wanted - Counter({d: percent_of(book.total(d, priced=True), ratio) for d in wanted})
    for offer in sorted(asked, key=attrgetter("since"))[::-1]:
        cut = min(excess[offer.dealer], offer.quantity)
        excess[offer.dealer] -= cut
        yield from _resized(auction, offer, offer.quantity - cut)


def _resized(auction: Auction, offer: Counteroffer, quantity: int) -> Iterator[Event]:
    """One that was trimmed to nothing is entered again, with its id and its time."""
    standing = auction.book.by_id.get(offer.id)
    if quantity and not standing:
        standing, terms = offer, offer._asdict()
        yield CounterofferEntered(received=terms.pop("since"), **terms)
    if standing and standing.quantity != quantity:
        yield CounterofferTrimmed(id=offer.id, dealer=offer.dealer, quantity=quantity)
