"""The steps by which one counteroffer comes to its fill, told by the allocation as it runs."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from domain.allocation.sharing import by_dealer, total
from domain.allocation.terms import Offer, Order, Terms
from domain.core.arithmetic import round_half_up

METHOD_SECTIONS = {
    "pro-rata": "10.1",
    "card-dealing": "10.2",
    "bgs": "19.4",
    "bgs2": "20.4",
    None: "14.6.5",
}


class Step(NamedTuple):
    rule: str
    template: str
    numbers: dict[str, object]

    def worded(
        self, translate: Callable[[str], str] = str, show: Callable[[object], str] | None = None
    ) -> str:
        shown = {name: (show or _shown)(value) for name, value in self.numbers.items()}
        return translate(self.template).format(**shown)


def _shown(value: object) -> str:
    return (
        f"{value:,}"
        if type(value) is int
        else f"{value:f}"
        if type(value) is Decimal
        else str(value)
    )


def step(rule: str, template: str, **numbers: object) -> Step:
    return Step(rule, template, numbers)


class Trace:
    def __init__(self, terms: Terms, offer: Offer) -> None:
        self.terms, self.offer = terms, offer
        self.steps: list[Step] = []
        self._settled_apart = self._is_out = False

    def note(self, rule: str, template: str, **numbers: object) -> None:
        if not self._is_out:
            self.steps.append(Step(rule, template, numbers))

    def order(self, order: Order) -> None:
        rule, price = "13.6.9" if self.terms.allocation else "14.5.2", self.offer.price
        if order.price is None:
            self.note(
                rule, "The auction order is for {quantity}, at any price.", quantity=order.quantity
            )
        else:
            self.note(
                rule, "The auction order is for {quantity}, at {price} or better.", **vars(order)
            )
        if price is not None and not self.terms.accepts(price, order.price):
            self.note("6.4", "Its {price} is worse than that, so it takes no part.", price=price)
            self._is_out = True

    def of(self, dealer: str) -> "Trace | None":
        """For a fill of one dealer's counteroffers alone."""
        if dealer != self.offer.dealer:
            return None
        self._settled_apart = False
        return self

    def capped(self, dealer: str, would_get: int, cap: int) -> None:
        rule = "19.5" if self.terms.allocation == "bgs" else "13.6.7.2"
        if dealer == self.offer.dealer:
            self._settled_apart = True
            text = "{dealer} would get {would_get}, so its own counteroffers share its cap, {cap}."
        else:
            text = "{dealer} would get {would_get}, and is held to its cap, {cap}."
        self.note(rule, text, dealer=dealer, would_get=would_get, cap=cap)

    def level(self, level: Sequence[Offer], amount: int, shares: Sequence[int] | None) -> None:
        """A level meets the amount that is left. Without shares it is filled whole."""
        if not level or self._settled_apart:
            return
        price = self.offer.price
        if self.offer in level:
            self._own_level(level, amount, shares)
        elif (
            shares is not None
            and price is not None
            and not self.terms.accepts(price, level[0].price)
        ):
            text = "The quantity runs out at {price}, before this counteroffer's level is reached."
            self.note("13.6.10", text, price=level[0].price)

    def _own_level(self, level: Sequence[Offer], amount: int, shares: Sequence[int] | None) -> None:
        offer, method, wanted = self.offer, self.terms.allocation, total(level)
        ranking = "13.6.5" if offer.price is None else "13.6.4" if method else "14.6.4"
        if shares is None:
            text = (
                "Its level asks for {wanted}, and {amount} are left for it, so it is filled whole."
            )
            return self.note(ranking, text, wanted=wanted, amount=amount)
        text = "Its level asks for {wanted}, but only {amount} are left for it, so it is shared."
        self.note(ranking, text, wanted=wanted, amount=amount)
        index, rule = level.index(offer), METHOD_SECTIONS[method]
        share = shares[index]
        if method is None:
            text = "In time order, earlier counteroffers take {ahead} and leave it {share}."
            return self.note(rule, text, ahead=sum(shares[:index]), share=share)
        if method == "card-dealing":
            hands = by_dealer(o._replace(quantity=s) for o, s in zip(level, shares, strict=True))
            earlier = sum(
                s for o, s in zip(level[:index], shares, strict=False) if o.dealer == offer.dealer
            )
            text = (
                "Dealt evenly among {dealers} dealers, each gets up to {hand}. "
                "Its dealer's earlier counteroffers take {earlier} of that, and it gets {share}."
            )
            return self.note(
                rule,
                text,
                dealers=len(hands),
                hand=max(hands.values()),
                earlier=earlier,
                share=share,
            )
        exact = Fraction(offer.quantity * amount, wanted)
        text = "In proportion: {quantity} × {amount} ÷ {wanted} = {exact}, rounded down to {whole}."
        figures = {"exact": round_half_up(exact, 4), "whole": int(exact)}
        self.note(rule, text, quantity=offer.quantity, amount=amount, wanted=wanted, **figures)
        if share > int(exact):
            self.note(rule, "The pieces left over go one each to the largest, and it gets one.")
        return None
