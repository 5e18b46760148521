"""The steps by which one counteroffer comes to its fill, told by the allocation as it runs."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from domain.allocation.sharing import by_dealer, total
from domain.allocation.terms import Offer, Order, Terms
from domain.core.arithmetic import round_half_up
from domain.core.phrases import Argument, Phrase, phrase

METHOD_SECTIONS = {
    "pro-rata": "10.1",
    "card-dealing": "10.2",
    "bgs": "19.4",
    "bgs2": "20.4",
    None: "14.6.5",
}


class Step(NamedTuple):
    rule: str
    phrase: Phrase

    def worded(self) -> str:
        """In English, as the API and the command line give it."""
        return self.phrase.worded(number=lambda n: f"{n:,}" if isinstance(n, int) else f"{n:f}")


def step(rule: str, message: str | Phrase, /, **arguments: Argument) -> Step:
    return Step(rule, phrase(message, **arguments))


class Trace:
    def __init__(self, terms: Terms, offer: Offer) -> None:
        self.terms, self.offer = terms, offer
        self.steps: list[Step] = []
        self._settled_apart = self._is_out = False

    def step(self, rule: str, message: str | Phrase, /, **arguments: Argument) -> None:
        if not self._is_out:
            self.steps.append(step(rule, message, **arguments))

    def order(self, order: Order) -> None:
        rule, price = "13.6.9" if self.terms.allocation else "14.5.2", self.offer.price
        if order.price is None:
            self.step(
                rule, "The auction order is for {quantity}, at any price.", quantity=order.quantity
            )
        else:
            self.step(
                rule,
                "The auction order is for {quantity}, at {price} or better.",
                quantity=order.quantity,
                price=order.price,
            )
        if price is not None and not self.terms.accepts(price, order.price):
            self.step("6.4", "Its {price} is worse than that, so it takes no part.", price=price)
            self._is_out = True

    def of(self, dealer: str) -> "Trace | None":
        """For a fill of one dealer's counteroffers alone."""
        if dealer != self.offer.dealer:
            return None
        self._settled_apart = False
        return self

    def capped(self, dealer: str, would_get: int, cap: int) -> None:
        rule = "19.5" if self.terms.allocation == "bgs" else "13.6.7.2"
        figures: dict[str, Argument] = {"dealer": dealer, "would_get": would_get, "cap": cap}
        if dealer == self.offer.dealer:
            self._settled_apart = True
            self.step(
                rule,
                "{dealer} would get {would_get}, so its own counteroffers share its cap, {cap}.",
                **figures,
            )
        else:
            self.step(
                rule, "{dealer} would get {would_get}, and is held to its cap, {cap}.", **figures
            )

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
            self.step(
                "13.6.10",
                "The quantity runs out at {price}, before this counteroffer's level is reached.",
                price=level[0].price,
            )

    def _own_level(self, level: Sequence[Offer], amount: int, shares: Sequence[int] | None) -> None:
        offer, method, wanted = self.offer, self.terms.allocation, total(level)
        ranking = "13.6.5" if offer.price is None else "13.6.4" if method else "14.6.4"
        if shares is None:
            return self.step(
                ranking,
                "Its level asks for {wanted}, and {amount} are left for it, so it is filled whole.",
                wanted=wanted,
                amount=amount,
            )
        self.step(
            ranking,
            "Its level asks for {wanted}, but only {amount} are left for it, so it is shared.",
            wanted=wanted,
            amount=amount,
        )
        index, rule = level.index(offer), METHOD_SECTIONS[method]
        share = shares[index]
        if method is None:
            return self.step(
                rule,
                "In time order, earlier counteroffers take {ahead} and leave it {share}.",
                ahead=sum(shares[:index]),
                share=share,
            )
        if method == "card-dealing":
            hands = by_dealer(o._replace(quantity=s) for o, s in zip(level, shares, strict=True))
            earlier = sum(
                s for o, s in zip(level[:index], shares, strict=False) if o.dealer == offer.dealer
            )
            return self.step(
                rule,
                "Dealt evenly among {dealers} dealers, each gets up to {hand}. "
                "Its dealer's earlier counteroffers take {earlier} of that, and it gets {share}.",
                dealers=len(hands),
                hand=max(hands.values()),
                earlier=earlier,
                share=share,
            )
        exact = Fraction(offer.quantity * amount, wanted)
        self.step(
            rule,
            "In proportion: {quantity} × {amount} ÷ {wanted} = {exact}, rounded down to {whole}.",
            quantity=offer.quantity,
            amount=amount,
            wanted=wanted,
            exact=round_half_up(exact, 4),
            whole=int(exact),
        )
        if share > int(exact):
            self.step(rule, "The pieces left over go one each to the largest, and it gets one.")
        return None
