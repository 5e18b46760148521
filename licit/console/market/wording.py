"""Orders and deals in the reader's words, the same wherever they are named."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from domain.core.arithmetic import EXACT
from domain.core.phrases import phrase
from domain.market.terms import Side, Terms
from licit.console.confirming import Lines
from licit.console.words import word_in
from licit.language import Language
from licit.services.market.desk import Placed
from projections.market.own import OwnDeal, OwnOrder, OwnTrade

AT_MARKET = phrase("At market")
_REMOVED = ("kill-switch", "operator", "ioc", "fok", "boc")


@dataclass(frozen=True)
class Wording:
    language: Language

    def word(self, name: object) -> str:
        return word_in(self.language, name)

    def price(self, price: Decimal | None) -> str:
        return self.language.say(AT_MARKET) if price is None else self.language.number(price)

    def gist(self, of: OwnOrder | OwnTrade | OwnDeal | Terms, side: Side | None = None) -> str:
        """Such as "Buy 500 @ 990"."""
        size = f"{self.word(side or of.side)} {self.language.number(of.quantity)}"
        return (
            f"{size}, {self.price(None).lower()}"
            if of.price is None
            else f"{size} @ {self.price(of.price)}"
        )

    def state(self, placed: Placed) -> str:
        if placed.state not in _REMOVED:
            return self.word(placed.state)
        why = placed.order.reason or self.word(placed.state)
        return f"{self.language.say(phrase('Removed'))} ({why})"

    def details(self, placed: Placed) -> str:
        """All but its gist and its state."""
        return " · ".join(
            f"{label}: {value}" if value else label for label, value in self._own(placed)
        )

    def sentence(self, placed: Placed) -> str:
        order, filled = placed.order, None
        if 0 < order.filled < order.quantity:
            filled = self.language.say(phrase("{quantity} traded", quantity=order.filled))
        parts = self.gist(order), self.details(placed), filled, self.state(placed)
        return " · ".join(filter(None, parts))

    def of_an_order(self, placed: Placed) -> Lines:
        order, number = placed.order, self.language.number
        return [
            (self.word(f"kind/{order.kind}"), self.gist(order)),
            *self._as_lines(self._own(placed)),
            (self.word("filled"), number(order.filled) if order.filled else None),
            (self.word("status"), self.state(placed)),
        ]

    def of_terms(self, label: str, terms: Terms, currency: str) -> Lines:
        """Of what has not been sent yet."""
        return [
            (label, self.gist(terms)),
            self.value(terms.quantity, terms.price, currency),
            *self._as_lines(self._beyond(terms, terms)),
        ]

    def value(self, quantity: int, price: Decimal | None, currency: str) -> tuple[str, str | None]:
        worth = None if price is None else EXACT.multiply(price, quantity)
        return self.word("value"), None if worth is None else self.language.money(worth, currency)

    def deal(self, deal: OwnDeal, firm: str | None) -> str:
        """From that firm's side."""
        if firm != deal.counterparty:
            return f"{self.gist(deal)} · {self.word('counterparty')}: {deal.counterparty}"
        side: Side = "buy" if deal.side == "sell" else "sell"
        return f"{self.gist(deal, side)} · {self.word('counterparty')}: {deal.proposer}"

    def _as_lines(self, details: Iterator[tuple[str, str]]) -> Lines:
        return [(label, value or self.word(True)) for label, value in details]

    def _own(self, placed: Placed) -> Iterator[tuple[str, str]]:
        yield from self._beyond(placed.order, placed.terms)
        if placed.has_triggered:
            yield self.word("triggered"), ""

    def _beyond(self, now: OwnOrder | Terms, terms: Terms | None) -> Iterator[tuple[str, str]]:
        word, language = self.word, self.language
        if now.stop is not None:
            yield word("stop"), language.number(now.stop.normalize(EXACT))
        if now.peak:
            yield word("peak"), language.number(now.peak)
        if terms and terms.trailing:
            distance, is_percentage = terms.trailing
            yield word("trail"), (language.percent if is_percentage else language.number)(distance)
        if terms and terms.condition:
            yield word("condition"), word(terms.condition)
        if terms and terms.only_in:
            yield word("only_in"), word(terms.only_in)
        if terms and terms.at_closing_price:
            yield word("at_closing_price"), ""
        if now.validity != "day":
            yield (
                word("validity"),
                language.day(terms.until) if terms and terms.until else word(now.validity),
            )
        if now.account:
            yield word("account"), now.account
        if terms and terms.mifid and terms.mifid.client:
            yield word("client"), str(terms.mifid.client)
