"""13.6.6: the prices that each order quantity would reach, before any rounding of shares."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from domain.allocation.fill import offers_by_dealer
from domain.allocation.multiple_price import Demand, majority_limit, max_share
from domain.allocation.sharing import total
from domain.allocation.terms import Offer, Terms, price_of
from domain.core.arithmetic import EXACT, round_half_up
from domain.core.refusals import Rule

MAX_ROWS = 10_000


class Rung(NamedTuple):
    quantity: int
    worst_price: Decimal | None
    average_price: Decimal | None
    non_competitive: int
    tradable: int
    """Less than the quantity where caps or shares hold part of the book back."""


class _Curve:
    """Running totals over ranked counteroffers, so that a row costs a search and not a pass."""

    def __init__(self, ranked: Sequence[Offer], level_of: dict[Decimal, int]) -> None:
        self.prices = [price_of(offer) for offer in ranked]
        self.levels = [level_of[price] for price in self.prices]
        self.pieces = [0, *accumulate(offer.quantity for offer in ranked)]
        values = (EXACT.multiply(offer.quantity, price_of(offer)) for offer in ranked)
        self.values = [Decimal(0), *accumulate(values, EXACT.add)]

    def pieces_through(self, level: int) -> int:
        return self.pieces[bisect_right(self.levels, level)]

    def value_of_best(self, pieces: int) -> Fraction:
        whole = max(bisect_left(self.pieces, pieces) - 1, 0)
        rest = pieces - self.pieces[whole]
        return Fraction(EXACT.fma(rest, self.prices[whole], self.values[whole]))


def steps_through(whole_book: int, step: int, start: int | None = None) -> list[int]:
    """From the start in steps, and then the whole book."""
    steps = range(start or step, whole_book, step)
    if steps[MAX_ROWS - 1 :]:
        raise Rule.INVALID_VALUE.refuse(
            "gives more than {most} rows; take {least} or more",
            "step",
            most=MAX_ROWS,
            least=whole_book // MAX_ROWS + 1,
        )
    return [*steps, whole_book] if whole_book else []


class Ladder:
    def __init__(self, terms: Terms, book: Sequence[Offer], limit: Decimal | None = None) -> None:
        self.terms = terms
        self.demand = Demand(terms, book, limit)
        self.whole_book = total(self.demand.priced) + total(self.demand.unpriced)
        self.prices = list(dict.fromkeys(map(price_of, self.demand.priced)))
        level_of = {price: level for level, price in enumerate(self.prices)}
        # Without a cap it does not matter whose counteroffers they are.
        groups = {"": self.demand.priced}
        if max_share(terms) is not None:
            groups = offers_by_dealer(self.demand.priced)
        self.curves = {dealer: _Curve(offers, level_of) for dealer, offers in groups.items()}

    def quantities(self, step: int, start: int | None = None) -> list[int]:
        return steps_through(self.whole_book, step, start)

    def rows(self, step: int, start: int | None = None) -> Iterator[Rung]:
        return map(self.row, self.quantities(step, start))

    def row(self, quantity: int) -> Rung:
        if not self.prices:
            return Rung(quantity, None, None, 0, 0)
        reserved = self.demand.reserve(quantity)
        most = Counter(
            {d: min(reserved.cap_left(d), curve.pieces[-1]) for d, curve in self.curves.items()}
        )
        if self.terms.allocation == "bgs" and (majority := majority_limit(most)):
            most[majority[0]] = majority[1]
        priced = min(quantity - reserved.amount, most.total())
        if not priced:
            best = self.prices[0] if reserved.amount else None
            return Rung(quantity, best, best, reserved.amount, reserved.amount)

        def through(level: int) -> list[int]:
            return [min(most[d], curve.pieces_through(level)) for d, curve in self.curves.items()]

        last = bisect_left(range(len(self.prices)), priced, key=lambda level: sum(through(level)))
        better = through(last - 1)
        value = (priced - sum(better)) * Fraction(self.prices[last])
        value += sum(map(_Curve.value_of_best, self.curves.values(), better))
        average = round_half_up(value / priced, self.terms.average_places)
        return Rung(quantity, self.prices[last], average, reserved.amount, priced + reserved.amount)
