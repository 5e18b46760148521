"""What a firm can tell about a fill from the terms, its own part and the published result."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from domain.allocation import Offer, Terms
from domain.allocation.editions import EDITIONS
from domain.allocation.multiple_price import dealer_cap, max_share
from domain.allocation.trace import METHOD_SECTIONS, Step, step
from domain.core.phrases import phrase
from projections.auction.result import Result


class Firm(NamedTuple):
    fills: Mapping[Offer, int]

    @property
    def held(self) -> int:
        return sum(self.fills.values())

    @property
    def short(self) -> list[Offer]:
        return [offer for offer, filled in self.fills.items() if filled < offer.quantity]

    def level(self, price: Decimal | None) -> dict[str, int]:
        own = [offer for offer in self.fills if offer.price == price]
        return {"got": sum(self.fills[o] for o in own), "wanted": sum(o.quantity for o in own)}


def from_the_result(
    terms: Terms, offer: Offer, firm: Firm, result: Result, *, at_fixed_price: bool
) -> Iterator[Step]:
    worst = result.worst_price
    if worst is None:
        yield step("13.6.10" if terms.allocation else "14.6.3", "Nothing traded in this auction.")
        if terms.allocation == "bgs":
            yield step("19.5", "No dealer may get more than half, so one alone cannot trade.")
        return
    short = firm.fills[offer] < offer.quantity
    if at_fixed_price:
        yield step("13.4", "Every trade is at one price, {price}.", price=worst)
    elif offer.price is None:
        yield from _non_competitive(terms, result, short=short)
    else:
        yield from _ranking(terms, offer.price, worst, result, firm)
    if not short:
        return
    reached = offer.price is None or terms.accepts(offer.price, worst)
    if _may_be_capped(terms, firm, result):
        yield from _at_the_cap(terms, offer, firm, result, reached=reached)
    elif reached:
        yield _sharing(terms, firm.level(offer.price))


def _non_competitive(terms: Terms, result: Result, *, short: bool) -> Iterator[Step]:
    yield step(
        "13.6.7",
        "Non-competitive counteroffers trade at the average, {average}.",
        average=result.average_price,
    )
    if not short:
        return
    if terms.side == "sell" and EDITIONS[terms.edition].serves_best_price_first:
        yield step("13.6.13", "This edition serves the best price before them.")
    if terms.non_competitive_share is not None:
        yield step(
            "7.2.6",
            "Together they get at most {share}% of the order, and of what can really trade.",
            share=terms.non_competitive_share,
        )


def _ranking(
    terms: Terms, price: Decimal, worst: Decimal, result: Result, firm: Firm
) -> Iterator[Step]:
    def rule(section: str) -> str:
        return section if terms.allocation else "14.6.4"

    if terms.algorithm == "equilibrium":
        yield step("14.6.3", "Every trade is at one price, {price}.", price=worst)
    if price == worst == result.best_price and not firm.level(price)["got"]:
        # If only non-competitive counteroffers traded, the published percentage is theirs.
        yield step(rule("13.6.12"), "Its {price} is the worst that was accepted.", price=price)
    elif price == worst:
        yield step(
            rule("13.6.12"),
            "Its {price} is the worst that was accepted, and {percent}% of that level traded.",
            price=price,
            percent=result.filled_at_worst_price,
        )
    elif terms.accepts(price, worst):
        yield step(
            rule("13.6.11"),
            "Its {price} is better than the worst that was accepted, {worst}.",
            price=price,
            worst=worst,
        )
    else:
        yield step(
            rule("13.6.10"),
            "Its {price} is worse than the worst that was accepted, {worst}.",
            price=price,
            worst=worst,
        )


def _may_be_capped(terms: Terms, firm: Firm, result: Result) -> bool:
    """The order is at least what was accepted. Pro-rata can round a piece off each short fill."""
    rounded_off = len(firm.short) - 1 if terms.allocation == "pro-rata" else 0
    least_cap = dealer_cap(terms, result.accepted)
    return max_share(terms) is not None and firm.held + rounded_off >= least_cap


def _at_the_cap(
    terms: Terms, offer: Offer, firm: Firm, result: Result, *, reached: bool
) -> Iterator[Step]:
    figures = {"held": firm.held, "accepted": result.accepted}
    rule = "19.5" if terms.allocation == "bgs" else "13.6.7.2"
    if terms.allocation == "bgs":
        yield step(
            rule,
            "No dealer may get more than half of what trades, and yours has {held} of the "
            "{accepted} accepted. At its cap, a dealer's best counteroffers go first.",
            **figures,
        )
    else:
        yield step(
            rule,
            "No dealer may get more than {share}% of the order, and yours has {held} of the "
            "{accepted} accepted. At its cap, a dealer's best counteroffers go first.",
            share=terms.max_share,
            **figures,
        )
    if not reached:
        return
    # Only a cap leaves a counteroffer short while a worse one trades.
    worst, level = result.worst_price, firm.level(offer.price)
    prices = {own.price for own in firm.short if own.price is not None}
    if offer.price is not None and any(terms.accepts(price, worst) for price in prices - {worst}):
        yield step(
            rule,
            "Your firm reached its cap, which left {got} for the {wanted} that it bid here.",
            **level,
        )
    else:
        yield step(
            rule,
            "Your firm got {got} of the {wanted} that it bid at this level. The published result "
            "does not show whether its cap or the sharing of the level set that.",
            **level,
        )
    if level["got"] and level["wanted"] > offer.quantity:
        how = phrase("That went to its counteroffers in proportion, in whole pieces.")
        if terms.allocation == "card-dealing":
            how = phrase("That went to its counteroffers in time order.")
        yield step(METHOD_SECTIONS[terms.allocation], how)


def _sharing(terms: Terms, level: dict[str, int]) -> Step:
    rule = METHOD_SECTIONS[terms.allocation]
    if terms.allocation is None:
        return step(rule, "A level fills in time order, and what was left for it ran out.")
    if terms.allocation == "card-dealing":
        return step(
            rule,
            "The level was dealt evenly among its dealers. Your firm's hand was {got} of the "
            "{wanted} that it bid there, and went to its counteroffers in time order.",
            **level,
        )
    return step(
        rule,
        "The level asked for more than was left, and was shared in proportion, in whole "
        "pieces. Your firm got {got} of the {wanted} that it bid there.",
        **level,
    )
