"""What a counteroffer would come to, and what is odd about it, before it is sent."""

import asyncio
from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from domain.auction.bidding import (
    AmendCounteroffer,
    CounterofferAmended,
    CounterofferEntered,
    EnterCounteroffer,
)
from domain.auction.book import Counteroffer
from domain.auction.form import OrderForm
from domain.auction.state import Auction
from domain.auction.valuation import Valuer
from domain.auction.yields import HIGHEST_YIELD, LOWEST_YIELD
from domain.core.arithmetic import EXACT, round_half_up
from domain.core.facts import Facts
from domain.core.messages import Actor, Context, Refusal, decide
from domain.core.phrases import Phrase, phrase
from domain.core.refusals import Fault, Rule
from licit.runtime.venue import Venue

USUAL_DEBT_PRICES = 70, 130
USUAL_YIELDS = 0, 25
FAR = {"price": Fraction(2, 100), "yield": Fraction(1, 10)}
"""From the firm's other counteroffers, as a part of their price or yield."""


class Figures(NamedTuple):
    price: Decimal | None
    percent: Decimal | None
    value: Decimal | None


class Reviewed(NamedTuple):
    quantity: int | None
    figures: Figures
    account: str | None
    faults: list[Fault]
    """Why it would be refused."""
    beyond_limits: list[Fault]
    oddities: list[Phrase]
    in_exchange: str | None = None


class _Others:
    """A firm's counteroffers, kept so that a new one is compared with them all at a glance."""

    def __init__(self, offers: Iterable[Counteroffer]) -> None:
        self.terms = Counter(map(self._terms, offers))
        self.prices = sorted(price for _, price, _ in self.terms.elements() if price is not None)

    @staticmethod
    def _terms(offer: Counteroffer) -> tuple[int, Decimal | None, str | None]:
        return offer.quantity, offer.price, offer.in_exchange

    def add(self, offer: Counteroffer) -> None:
        self.terms[self._terms(offer)] += 1
        if offer.price is not None:
            insort(self.prices, offer.price)

    def repeats(self, offer: Counteroffer) -> bool:
        return self._terms(offer) in self.terms

    def nearest(self, price: Decimal) -> Decimal | None:
        place = bisect_left(self.prices, price)
        beside = self.prices[max(place - 1, 0) : place + 1]
        return min(beside, key=lambda other: abs(other - price), default=None)


def figures(valuer: Valuer, quantity: int | None, quoted: Decimal | None) -> Figures:
    in_yield = valuer.form.quote == "yield"
    if quoted is None or (not LOWEST_YIELD <= quoted <= HIGHEST_YIELD if in_yield else quoted <= 0):
        return Figures(None, None, None)
    percent = quoted if in_yield else valuer.pricer.yield_of(quoted) if valuer.pricer else None
    value = valuer.money(valuer.value(quantity, quoted)) if quantity else None
    return Figures(valuer.net_price(quoted), percent, value)


def in_the_auctions_quote(valuer: Valuer, other: Decimal) -> Decimal | None:
    """A yield as a price, or a price as a yield, on the nearest tick."""
    form, pricer = valuer.form, valuer.pricer
    if pricer is None or (form.quote == "price" and not LOWEST_YIELD <= other <= HIGHEST_YIELD):
        return None
    exact = pricer.price(other).net if form.quote == "price" else pricer.yield_of(other)
    if exact is None:
        return None
    return EXACT.multiply(round_half_up(Fraction(exact) / Fraction(form.tick)), form.tick)


async def review(
    venue: Venue,
    actor: Actor,
    auction: Auction,
    bids: Sequence[EnterCounteroffer | AmendCounteroffer],
) -> list[Reviewed]:
    """The rules themselves are asked, on a copy of the firm's own part of the book."""
    trial, now, reviewed = auction.copy(only=actor.firm), venue.clock.now(), []
    valuer = Valuer.of(auction)
    amended = {bid.id for bid in bids if isinstance(bid, AmendCounteroffer)}
    others = _Others(offer for offer in trial.book.by_id.values() if offer.id not in amended)
    for number, bid in enumerate(bids):
        await asyncio.sleep(0)  # A long paste must not hold up the stamping of others' bids.
        facts = Facts(venue.register, {})
        context = Context(now, actor, venue.store.origin, str(number), facts, trial.rules_version)
        [event] = decide(bid, trial, context)
        faults = event.faults if isinstance(event, Refusal) else ()
        beyond = [f for f in faults if f.code == Rule.UNCONFIRMED.code]
        if beyond:
            [event] = decide(bid.model_copy(update={"confirmed": True}), trial, context)
        if isinstance(event, Refusal):
            shown = figures(valuer, bid.quantity, bid.price)
            reviewed.append(Reviewed(bid.quantity, shown, bid.account, list(event.faults), [], []))
            continue
        assert isinstance(event, CounterofferEntered | CounterofferAmended)
        event.apply(trial, now)
        offer = trial.book.by_id[event.id]
        shown = figures(valuer, offer.quantity, offer.price)
        odd = list(_oddities(auction.form, offer, others))
        others.add(offer)
        reviewed.append(
            Reviewed(offer.quantity, shown, offer.account, [], beyond, odd, offer.in_exchange)
        )
    return reviewed


def _oddities(form: OrderForm, new: Counteroffer, others: _Others) -> Iterator[Phrase]:
    quantity, price = new.quantity, new.price
    if form.quantity and quantity > form.quantity:
        yield phrase("The quantity is more than the whole offering.")
    if others.repeats(new):
        yield phrase("Your firm has the same counteroffer already.")
    if price is None:
        return
    if not form.accepts(price, form.limit_price):
        yield phrase("It is worse than the auctioneer's limit, so it cannot trade.")
    low, high = USUAL_YIELDS if form.quote == "yield" else USUAL_DEBT_PRICES
    if form.security.section == "debt" and not low <= price <= high:
        yield phrase("This is far from a usual figure for debt. Are price and yield mixed up?")
    nearest = others.nearest(price)
    if nearest is not None and abs(nearest - price) > FAR[form.quote] * abs(Fraction(nearest)):
        yield phrase("It is far from your firm's other counteroffers.")
