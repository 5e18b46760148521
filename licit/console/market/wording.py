"""Orders and deals in the reader's words, the same wherever they are named."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import get_args

from domain.core.arithmetic import EXACT
from domain.core.fees import value_of
from domain.core.phrases import phrase
from domain.market.code2011.halts import TOO_LONG
from domain.market.day import Stoppage, TradingDay
from domain.market.derivatives.adjustments import ADJUSTED
from domain.market.derivatives.positions import RESTRICTED
from domain.market.derivatives.state import book_of
from domain.market.knock_on import BARRED, DELISTED, TERMS_CHANGED
from domain.market.matching import Dropped
from domain.market.terms import Side, Terms
from licit.console.confirming import Lines
from licit.console.words import word_in
from licit.language import Language
from licit.services.market.desk import Placed
from projections.market.own import OwnDeal, OwnOrder, OwnTrade

AT_MARKET = phrase("At market")
_REMOVED = ("kill-switch", "operator", "cleared", "disconnected", *get_args(Dropped))
_OURS = {str(p): p for p in (TOO_LONG, ADJUSTED, RESTRICTED, BARRED, DELISTED, TERMS_CHANGED)}
"""The reasons that Licit itself gives, as they are stored."""


@dataclass(frozen=True)
class Wording:
    language: Language

    def word(self, name: object) -> str:
        return word_in(self.language, name)

    def price(self, price: Decimal | None) -> str:
        return self.language.say(AT_MARKET) if price is None else self.language.number(price)

    def figure(self, figure: Decimal | None) -> str:
        return "–" if figure is None else self.language.number(figure)

    def gist(self, of: OwnOrder | OwnTrade | OwnDeal | Terms, side: Side | None = None) -> str:
        """Such as "Buy 500 @ 990"."""
        size = f"{self.word(side or of.side)} {self.language.number(of.quantity)}"
        if product := getattr(of, "product", None):
            size += f" {product}"
        return (
            f"{size}, {self.price(None).lower()}"
            if of.price is None
            else f"{size} @ {self.price(of.price)}"
        )

    def state(self, placed: Placed) -> str:
        if placed.state not in _REMOVED:
            return self.word(placed.state)
        why = self._reason(placed.order.reason or "") or self.word(placed.state)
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

    def of_terms(self, label: str, terms: Terms, day: TradingDay) -> Lines:
        """Of what has not been sent yet."""
        return [
            (label, self.gist(terms)),
            self.value(terms.quantity, terms.price, day, terms.product),
            *self._as_lines(self._beyond(terms, terms)),
        ]

    def value(
        self, quantity: int, price: Decimal | None, day: TradingDay, product: str | None = None
    ) -> tuple[str, str | None]:
        """A spread has none."""
        if price is None or (product and product in book_of(day).spreads):
            return self.word("value"), None
        security = day.security
        quantity *= book_of(day).standings[product].product.size if product else 1
        worth = EXACT.divide(*value_of(quantity, price, security.par).as_integer_ratio())
        return self.word("value"), self.language.money(worth, security.currency)

    def deal(self, deal: OwnDeal, firm: str | None, *, taking: bool = False) -> str:
        """From that firm's side. With itself, that is the proposer's unless it is `taking` it."""
        gist, other, language = self.gist(deal), deal.counterparty, self.language
        if firm == deal.counterparty and (taking or firm != deal.proposer):
            gist, other = self.gist(deal, "buy" if deal.side == "sell" else "sell"), deal.proposer
        details = {
            "counterparty": other,
            "trader": deal.trader,
            "lapses": deal.lapses and language.time(deal.lapses),
            "settles": deal.settles and language.day(deal.settles),
        }
        return " · ".join(
            [gist, *(f"{self.word(n)}: {said}" for n, said in details.items() if said)]
        )

    def cause(self, halt: Stoppage, product: str | None = None) -> str:
        if halt.reason is not None:
            return self._reason(halt.reason)
        if product:
            return self.language.say(phrase("a trade has passed the clearing band"))
        return self.language.say(phrase("a trade has passed the pause limit"))

    def _reason(self, given: str) -> str:
        return self.language.say(_OURS[given]) if given in _OURS else given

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
        if terms and terms.yield_percent is not None:
            yield word("yield"), language.percent(terms.yield_percent)
        if now.all_or_none:
            yield word("all_or_none"), ""
        elif now.minimum:
            yield word("minimum"), language.number(now.minimum)
        if now is terms and terms.quote:
            yield word("ticket/quote"), ""
        if terms and terms.trailing:
            distance, is_percentage = terms.trailing
            yield word("trail"), (language.percent if is_percentage else language.number)(distance)
        if terms and terms.condition:
            yield word("condition"), word(terms.condition)
        if terms and terms.only_in:
            yield word("only_in"), word(terms.only_in)
        if terms and terms.at_closing_price:
            yield word("at_closing_price"), ""
        if now.position == "close":
            yield word("position"), word("position/close")
        if now.cancel_on_logout:
            yield word("cancel_on_logout"), ""
        if now.validity != "day":
            yield word("validity"), language.day(now.until) if now.until else word(now.validity)
        if now.account:
            yield word("account"), now.account
        if now.self_trade:
            yield word("self_trade"), word(now.self_trade)
        if now.reference:
            yield word("reference"), now.reference
        if terms and terms.mifid and terms.mifid.client:
            yield word("client"), str(terms.mifid.client)
