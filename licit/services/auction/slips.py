"""What looks like a slip of the finger in a counteroffer, by what its dealer may know."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from domain.auction.book import Counteroffer
from domain.auction.form import OrderForm
from domain.auction.valuation import Valuer
from domain.core.phrases import Phrase, phrase

LARGE_PART = Fraction(3, 4)
"""Of the offering."""
MANY_TIMES = 5
"""A digit too many is ten times, and the quantities that it is compared with vary."""
PAR = Decimal(100)
USUAL = {"price": (70, 130), "yield": (0, 25)}
"""For debt. Beyond them, the figure is probably in the other's field."""
USUAL_BILL_YIELDS = 1, 25


class Reach(NamedTuple):
    """How far from a figure another is still near, as a part of it."""

    of_bids: Decimal
    of_terms: Decimal
    least: Decimal = Decimal(0)
    """As a difference, since a yield may be near 0."""


DEBT_PRICE = Reach(Decimal("0.02"), Decimal("0.05"))
SHARE_PRICE = Reach(Decimal("0.1"), Decimal("0.25"))
YIELD = Reach(Decimal("0.1"), Decimal("0.25"), Decimal("0.2"))


def reach_of(form: OrderForm) -> Reach:
    if form.quote == "yield":
        return YIELD
    return DEBT_PRICE if form.security.section == "debt" else SHARE_PRICE


class Guide(NamedTuple):
    """A figure that a first price should be near."""

    figure: Decimal
    reach: Decimal
    name: Phrase


class Slips:
    def __init__(
        self,
        valuer: Valuer,
        standing: Sequence[Counteroffer],
        new: Sequence[Counteroffer],
        public_price: Decimal | None,
    ) -> None:
        """`standing` is the firm's own, and `public_price` the middle of a book that it may see."""
        self.valuer, self.form = valuer, valuer.form
        self.is_debt = self.form.security.section == "debt"
        self.reach = reach_of(self.form)
        self.guides = list(self._guides(public_price))
        self.terms = Counter(map(_terms, standing))
        self.quantities = sorted(offer.quantity for offer in (*standing, *new))
        self.standing_prices = _prices(standing)
        self.usual_prices = self._around_the_middle(_prices([*standing, *new]))

    def _guides(self, public_price: Decimal | None) -> Iterator[Guide]:
        form, security, reach = self.form, self.form.security, self.reach.of_terms
        if public_price is not None:
            yield Guide(public_price, self.reach.of_bids, phrase("the middle of the book"))
            return
        if form.base_price is not None:
            yield Guide(form.base_price, reach, phrase("the base price"))
        if form.limit_price is not None:
            yield Guide(form.limit_price, reach, phrase("the auctioneer's limit"))
        if form.quote == "yield" and security.coupon:
            yield Guide(security.coupon, reach, phrase("the coupon"))
        elif form.quote == "price" and security.par and (security.coupon or not security.maturity):
            yield Guide(PAR, reach, phrase("par"))

    def _is_near(self, price: Decimal, other: Decimal, reach: Decimal | None = None) -> bool:
        part = reach or self.reach.of_bids
        return abs(price - other) <= max(part * abs(other), self.reach.least)

    def _around_the_middle(self, prices: list[Decimal]) -> list[Decimal]:
        """The median, and all that small steps lead to from it: a ladder of bids may be long."""
        known = self.standing_prices or prices
        if not known:
            return []
        middles = known[(len(known) - 1) // 2], known[len(known) // 2]
        middle = min(middles, key=lambda price: sum(abs(price - g.figure) for g in self.guides))
        low = high = bisect_left(prices, middle)
        while low and self._is_near(prices[low - 1], prices[low]):
            low -= 1
        while high + 1 < len(prices) and self._is_near(prices[high + 1], prices[high]):
            high += 1
        return prices[low : high + 1]

    def of(self, offer: Counteroffer, before: Counteroffer | None) -> list[Phrase]:
        """Ask once for each new one, in order. Of an amendment, only what changes is doubted."""
        found: list[Phrase] = []
        if before is None or offer.quantity > before.quantity:
            found += self._against_the_offering(offer)
        if before is None:
            found += self._against_other_quantities(offer.quantity)
        elif max(pair := (offer.quantity, before.quantity)) >= MANY_TIMES * min(pair):
            found.append(
                phrase("The quantity is far from what it was, {was}.", was=before.quantity)
            )
        if self.terms[_terms(offer)]:
            found.append(phrase("Your firm has the same counteroffer already."))
        self.terms[_terms(offer)] += 1
        was = before.price if before else None
        if offer.price is not None and offer.price != was:
            found += self._of_the_price(offer.price, was)
        return found

    def _against_the_offering(self, offer: Counteroffer) -> Iterator[Phrase]:
        form, part = self.form, Fraction(0)
        price = form.limit_price if offer.price is None else offer.price
        if form.quantity:
            part = Fraction(offer.quantity, form.quantity)
        elif form.value and price is not None:
            part = self.valuer.value(offer.quantity, price) / Fraction(form.value)
        elif form.value and form.security.par:
            part = offer.quantity * Fraction(form.security.par) / Fraction(form.value)
        if part > 1:
            yield phrase("The quantity is more than the whole offering.")
        elif part == 1:
            yield phrase("The quantity is the whole offering.")
        elif part >= LARGE_PART:
            yield phrase("The quantity is {part}% of the whole offering.", part=int(100 * part))

    def _against_other_quantities(self, quantity: int) -> Iterator[Phrase]:
        """Of two that are far apart, the larger is doubted."""
        every = self.quantities
        if len(every) < 2:
            return
        middle = (len(every) - 2) // 2
        usual = every[middle] if quantity > every[middle] else every[middle + 1]
        is_tiny = len(every) > 2 and MANY_TIMES * quantity <= every[1]
        if quantity >= MANY_TIMES * usual or is_tiny:
            yield phrase(
                "The quantity is far from that of your firm's other counteroffers, about {usual}.",
                usual=usual,
            )

    def _of_the_price(self, price: Decimal, was: Decimal | None) -> Iterator[Phrase]:
        if not self.form.accepts(price, self.form.limit_price):
            yield phrase("It is worse than the auctioneer's limit, so it cannot trade.")
        if was is not None:
            if self._is_near(price, was):
                return
            yield phrase("{figure} is far from what it was, {was}.", figure=price, was=was)
        place = bisect_left(self.standing_prices, price)
        beside = self.standing_prices[max(place - 1, 0) : place + 1]
        if any(self._is_near(price, other) for other in beside):
            return
        usual = self.usual_prices
        if not usual[0] <= price <= usual[-1]:
            yield phrase(
                "{figure} is far from your firm's other counteroffers, about {usual}.",
                figure=price,
                usual=usual[len(usual) // 2],
            )
        if not any(self._is_near(price, guide.figure, guide.reach) for guide in self.guides):
            yield from self._unguided(price)

    def _unguided(self, price: Decimal) -> Iterator[Phrase]:
        (low, high), pricer = USUAL[self.form.quote], self.valuer.pricer
        if self.is_debt and not low <= price <= high:
            yield phrase("This is far from a usual figure for debt. Are price and yield mixed up?")
        elif self.guides:
            figure, _, name = min(self.guides, key=lambda guide: abs(guide.figure - price))
            yield phrase(
                "{figure} is far from {guide}, {usual}.", figure=price, guide=name, usual=figure
            )
        elif pricer:
            percent = price if self.form.quote == "yield" else pricer.yield_of(price)
            if percent is None or not USUAL_BILL_YIELDS[0] <= percent <= USUAL_BILL_YIELDS[1]:
                yield phrase("The yield is unusual. Is the decimal mark in its place?")


def _terms(offer: Counteroffer) -> tuple[int, Decimal | None, str | None]:
    return offer.quantity, offer.price, offer.in_exchange


def _prices(offers: Sequence[Counteroffer]) -> list[Decimal]:
    return sorted(offer.price for offer in offers if offer.price is not None)
