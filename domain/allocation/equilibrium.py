"""Section 14 and annex 1: one price for all, with the tie-breaks of the 2011 code's 11.2."""

from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from domain.allocation.fill import Match, fill
from domain.allocation.sharing import by_time
from domain.allocation.terms import Offer, Order, Terms, price_of
from domain.allocation.trace import Trace
from domain.core.arithmetic import EXACT

Interest = Iterable[tuple[Decimal, int]]
"""One side of a book, as (limit price, quantity) in any order."""


class Candidate(NamedTuple):
    price: Decimal
    volume: int
    surplus: int
    """Positive where buyers are left unfilled, negative where sellers are."""


def best_candidates(buys: Interest, sells: Interest) -> list[Candidate]:
    """The prices that trade most and then leave least unfilled, lowest first.

    One price remains where all of them leave the same side unfilled, and none if nothing trades.
    """
    bids, asks = _by_price(buys), _by_price(sells)
    demand, supply = bids.total(), 0
    candidates = []
    for price in sorted(bids.keys() | asks.keys()):
        supply += asks[price]
        if demand and supply:
            candidates.append(Candidate(price, min(demand, supply), demand - supply))
        demand -= bids[price]

    best = max(map(_merit, candidates), default=None)
    kept = [candidate for candidate in candidates if _merit(candidate) == best]
    if all(candidate.surplus > 0 for candidate in kept):
        return kept[-1:]
    if all(candidate.surplus < 0 for candidate in kept):
        return kept[:1]
    return kept


def _merit(candidate: Candidate) -> tuple[int, int]:
    return candidate.volume, -abs(candidate.surplus)


def _by_price(interest: Interest) -> Counter[Decimal]:
    totals: Counter[Decimal] = Counter()
    for price, quantity in interest:
        totals[price] += quantity
    return totals


def uncross(
    buys: Interest, sells: Interest, tick: Decimal, base_price: Decimal | None
) -> tuple[Decimal, int] | None:
    """The price and volume. A tie takes the mean."""
    return at_the_mean(best_candidates(buys, sells), tick, base_price)


def at_the_mean(
    kept: Sequence[Candidate], tick: Decimal, base_price: Decimal | None
) -> tuple[Decimal, int] | None:
    """Off the tick, it is rounded towards the base price or else down."""
    if not kept:
        return None
    mean = sum(Fraction(candidate.price) for candidate in kept) / len(kept)
    towards = ceil if base_price is not None and Fraction(base_price) > mean else floor
    return EXACT.multiply(towards(mean / Fraction(tick)), tick), kept[0].volume


def equilibrium(
    terms: Terms, book: Sequence[Offer], order: Order, trace: Trace | None = None
) -> list[Match]:
    assert order.price is not None
    as_price = EXACT.minus if terms.quote == "yield" else EXACT.plus
    dealers = [(as_price(price_of(offer)), offer.quantity) for offer in book]
    auctioneer = [(as_price(order.price), order.quantity)]
    buys, sells = (dealers, auctioneer) if terms.side == "sell" else (auctioneer, dealers)
    base_price = None if terms.base_price is None else as_price(terms.base_price)

    found = uncross(buys, sells, terms.tick, base_price)
    if found is None:
        return []
    price, volume = as_price(found[0]), found[1]
    if trace:
        trace.step(
            "22.1",
            "The most that can trade is {volume}, and the price that does it best is {price}.",
            volume=volume,
            price=price,
        )
        if not terms.accepts(price_of(trace.offer), price):
            trace.step(
                "14.6.4",
                "Its {price} is worse than that, so it takes no part.",
                price=trace.offer.price,
            )
    pieces = fill(terms.ranked(book, price), volume, by_time, trace)
    return [Match(offer, quantity, price) for offer, quantity in pieces]
