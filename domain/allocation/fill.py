"""Handing an amount to ranked counteroffers, level by level."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from domain.allocation.sharing import Share, total
from domain.allocation.terms import Offer
from domain.allocation.trace import Trace

Pieces = list[tuple[Offer, int]]
Cap = Callable[[str], int]


class Match(NamedTuple):
    """What one counteroffer trades."""

    offer: Offer
    quantity: int
    price: Decimal


def fill(ranked: Iterable[Offer], amount: int, share: Share, trace: Trace | None = None) -> Pieces:
    """Take whole levels, best first, and share the first that does not fit."""
    pieces: Pieces = []
    for _, offers in groupby(ranked, attrgetter("price")):
        level = list(offers)
        wanted = total(level)
        shares = share(level, amount) if wanted > amount else None
        if trace:
            trace.level(level, amount, shares)
        if shares is not None:
            pieces += (pair for pair in zip(level, shares, strict=True) if pair[1])
            break
        pieces += ((offer, offer.quantity) for offer in level)
        amount -= wanted
    return pieces


def fill_with_cap(
    ranked: Sequence[Offer], amount: int, share: Share, cap: Cap, trace: Trace | None = None
) -> Pieces:
    """Settle each dealer that would pass its cap on its own, and fill the others with the rest.

    Settling a dealer only ever leaves more for the others, so no level has to be filled again
    once it has fitted.
    """
    pieces: Pieces = []
    held: Counter[str] = Counter()
    capped: set[str] = set()
    for _, offers in groupby(ranked, attrgetter("price")):
        level = list(offers)
        while True:
            level = [offer for offer in level if offer.dealer not in capped]
            fits = total(level) <= amount
            shares = [offer.quantity for offer in level] if fits else share(level, amount)
            gains = holdings(zip(level, shares, strict=True))
            above = [dealer for dealer, gain in gains.items() if held[dealer] + gain > cap(dealer)]
            if not above:
                break
            if trace:
                for dealer in above:
                    trace.capped(dealer, held[dealer] + gains[dealer], cap(dealer))
            capped.update(above)
            amount -= sum(cap(dealer) - held[dealer] for dealer in above)
        if trace:
            trace.level(level, amount, None if fits else shares)
        pieces += (pair for pair in zip(level, shares, strict=True) if pair[1])
        if not fits:
            break
        held.update(gains)
        amount -= sum(shares)

    pieces = [pair for pair in pieces if pair[0].dealer not in capped]
    for dealer, own in offers_by_dealer(o for o in ranked if o.dealer in capped).items():
        pieces += fill(own, cap(dealer), share, trace and trace.of(dealer))
    return pieces


def holdings(pieces: Iterable[tuple[Offer, int]]) -> Counter[str]:
    held: Counter[str] = Counter()
    for offer, quantity in pieces:
        held[offer.dealer] += quantity
    return held


def offers_by_dealer(offers: Iterable[Offer]) -> dict[str, list[Offer]]:
    own = defaultdict(list)
    for offer in offers:
        own[offer.dealer].append(offer)
    return own
