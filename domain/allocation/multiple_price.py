"""Section 13: each priced counteroffer trades at its own price, the others at their average."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import takewhile
from math import floor
from typing import NamedTuple

from domain.allocation.editions import EDITIONS
from domain.allocation.fill import Cap, Match, Pieces, fill, fill_with_cap, holdings
from domain.allocation.sharing import METHODS, by_dealer
from domain.allocation.terms import Offer, Order, Terms, price_of
from domain.allocation.trace import Trace
from domain.core.arithmetic import percent_of, weighted_average

BGS_SHARE = Decimal(50)  # 19.5
# A round can shrink the non-competitive amount by as little as 100% less its share. These are
# enough for any share up to 99%. One just below 100% could need millions.
MAX_ROUNDS = 4000


def max_share(terms: Terms) -> Decimal | None:
    return BGS_SHARE if terms.allocation == "bgs" else terms.max_share


def dealer_cap(terms: Terms, quantity: int) -> int:
    """13.6.7.2: the most that one dealer may get of an order of this size."""
    share = max_share(terms)
    return quantity if share is None else percent_of(quantity, share)


def capped_total(wanted: Counter[str], cap: Cap) -> int:
    return sum(min(quantity, cap(dealer)) for dealer, quantity in wanted.items())


class Reserved(NamedTuple):
    """What is set aside for the non-competitive counteroffers, and what that leaves each dealer."""

    amount: int
    pieces: Pieces
    cap_left: Cap


class Demand:
    """A closed book, sorted and added up once for any number of order quantities."""

    def __init__(self, terms: Terms, book: Sequence[Offer], limit: Decimal | None) -> None:
        self.terms = terms
        self.share = METHODS[terms.allocation]
        self.priced = terms.ranked(book, limit)
        self.unpriced = [offer for offer in book if offer.price is None]
        self.priced_totals = by_dealer(self.priced)
        self.unpriced_totals = by_dealer(self.unpriced)
        self.served_first: Counter[str] = Counter()
        if terms.side == "sell" and EDITIONS[terms.edition].serves_best_price_first:
            best_level = takewhile(lambda offer: offer.price == self.priced[0].price, self.priced)
            self.served_first = by_dealer(best_level)

    def reserve(self, quantity: int, trace: Trace | None = None) -> Reserved:
        """13.6.13-18: serve the non-competitive counteroffers, within their share (7.2.6)."""
        cap = dealer_cap(self.terms, quantity)
        percent = self.terms.non_competitive_share
        ratio = Fraction(1) if percent is None else Fraction(percent) / 100

        def unpriced_cap(dealer: str) -> int:
            return max(cap - self.served_first[dealer], 0)

        def serve(amount: int, trace: Trace | None = None) -> Reserved:
            pieces = fill_with_cap(self.unpriced, amount, self.share, unpriced_cap, trace)
            held = holdings(pieces)
            return Reserved(amount, pieces, lambda dealer: cap - held[dealer])

        def allowed(reserved: Reserved) -> int:
            # Pieces served here use up caps, so less may trade at a price than was counted on.
            priced = capped_total(self.priced_totals, reserved.cap_left)
            return floor(ratio * min(quantity, reserved.amount + priced))

        wanted, share = capped_total(self.unpriced_totals, unpriced_cap), floor(quantity * ratio)
        left = max(quantity - capped_total(self.served_first, lambda _: cap), 0)
        amount = least = min(wanted, share, left)
        if ratio < 1:
            priced = capped_total(self.priced_totals, lambda _: cap)
            amount = min(amount, floor(priced * ratio / (1 - ratio)))
        reserved = _lowered(amount, serve, allowed)
        if trace and self.unpriced:
            if self.served_first:
                trace.step(
                    "13.6.13",
                    "This edition serves the best price first, which leaves {left}.",
                    left=left,
                )
            trace.step(
                "7.2.6",
                "Non-competitive counteroffers ask for {wanted}, and may have {share}.",
                wanted=wanted,
                share=share,
            )
            if reserved.amount < least:
                trace.step(
                    "7.2.6",
                    "To stay within {percent}% of what can really trade, they get less.",
                    percent=percent,
                )
            trace.step(
                "13.6.17",
                "So {amount} are set aside for them, and {rest} are left for the priced ones.",
                amount=reserved.amount,
                rest=quantity - reserved.amount,
            )
            if trace.offer.price is None:
                serve(reserved.amount, trace)
        return reserved


def _lowered(
    amount: int, serve: Callable[[int], Reserved], allowed: Callable[[Reserved], int]
) -> Reserved:
    """Lower the non-competitive amount until it is within its share of what it leaves to trade."""
    for _ in range(MAX_ROUNDS):
        reserved = serve(amount)
        amount = allowed(reserved)
        if amount >= reserved.amount:
            return reserved
    # Halving finds where the rounds are heading, give or take the rounding of shares.
    too_much = bisect_left(range(amount + 1), True, key=lambda n: n > allowed(serve(n)))
    return serve(too_much - 1)


def multiple_price(
    terms: Terms, book: Sequence[Offer], order: Order, trace: Trace | None = None
) -> list[Match]:
    demand = Demand(terms, book, order.price)
    if not demand.priced:
        if trace:
            trace.step(
                "13.6.7", "No priced counteroffer takes part, so there is no price to trade at."
            )
        return []
    reserved = demand.reserve(order.quantity, trace)
    priced_trace = trace if trace and trace.offer.price is not None else None
    left = order.quantity - reserved.amount
    pieces = fill_with_cap(demand.priced, left, demand.share, reserved.cap_left, priced_trace)
    if terms.allocation == "bgs":
        pieces = _cut_back_majority(demand, pieces, trace)

    matches = [Match(offer, quantity, price_of(offer)) for offer, quantity in pieces]
    average = price_of(demand.priced[0])
    if matches:
        average = weighted_average(((m.quantity, m.price) for m in matches), terms.average_places)
    if trace and not priced_trace:
        trace.step(
            "13.6.7",
            "Non-competitive counteroffers trade at the average, {average}.",
            average=average,
        )
    return matches + [Match(offer, quantity, average) for offer, quantity in reserved.pieces]


def _cut_back_majority(demand: Demand, pieces: Pieces, trace: Trace | None) -> Pieces:
    """19.5: nobody holds more than half of what really trades."""
    majority = majority_limit(holdings(pieces))
    if majority is None:
        return pieces
    dealer, limit = majority
    if trace := trace and trace.of(dealer):
        trace.step(
            "19.5",
            "{dealer} would hold more than half of what trades, "
            "so it is filled again with {limit}.",
            dealer=dealer,
            limit=limit,
        )
    own = (offer for offer in demand.priced if offer.dealer == dealer)
    return [pair for pair in pieces if pair[0].dealer != dealer] + fill(
        own, limit, demand.share, trace
    )


def majority_limit(held: Counter[str]) -> tuple[str, int] | None:
    """The dealer that holds more than all the others together, if any, and their sum."""
    for dealer, most in held.most_common(1):
        if most > (others := held.total() - most):
            return dealer, others
    return None


def fixed_price(
    terms: Terms, book: Sequence[Offer], order: Order, trace: Trace | None = None
) -> list[Match]:
    """13.4: with a non-competitive period alone, everything trades at the order's price."""
    assert order.price is not None
    cap = dealer_cap(terms, order.quantity)
    pieces = fill_with_cap(book, order.quantity, METHODS[terms.allocation], lambda _: cap, trace)
    return [Match(offer, quantity, terms.written(order.price)) for offer, quantity in pieces]
