"""What goes into an allocation: the terms, the counteroffers and the auction order."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Annotated, Literal, NamedTuple

from pydantic import BeforeValidator

from domain.allocation.editions import EditionName
from domain.core.arithmetic import EXACT, is_multiple
from domain.core.phrases import term
from domain.core.refusals import Fault, Rule
from domain.core.values import Number, Percent, Positive, Quantity, Value

Side = Literal["sell", "buy"]
Algorithm = Literal["multiple-price", "equilibrium"]
Method = Literal["pro-rata", "card-dealing", "bgs", "bgs2"]
Quote = Literal["price", "yield"]

BGS_RULES: dict[Method | None, Rule] = {"bgs": Rule.BGS_TERMS, "bgs2": Rule.BGS2_TERMS}


class Offer(NamedTuple):
    """As much of a counteroffer as matching needs. Without a price it is non-competitive."""

    id: str
    dealer: str
    quantity: int
    price: Decimal | None


class Order(Value):
    quantity: Quantity
    price: Number | None = None


def _year_as_text(edition: object) -> object:
    return str(edition) if type(edition) is int else edition


class Terms(Value):
    edition: Annotated[EditionName, BeforeValidator(_year_as_text)] = "2026"
    side: Side
    algorithm: Algorithm
    allocation: Method | None = None
    quote: Quote = "price"
    tick: Positive
    lot: Quantity = 1
    max_share: Percent | None = None
    non_competitive_share: Percent | None = None
    base_price: Number | None = None

    @property
    def higher_is_better(self) -> bool:
        # A yield ranks as a price of the opposite sign.
        return (self.side == "sell") == (self.quote == "price")

    @property
    def average_places(self) -> int:
        return 4 if self.quote == "price" else 2

    def accepts(self, price: Decimal, limit: Decimal | None) -> bool:
        """Whether a price is at the limit or better, as the auctioneer sees it."""
        return limit is None or (price >= limit if self.higher_is_better else price <= limit)

    def ranked(self, offers: Iterable[Offer], limit: Decimal | None = None) -> list[Offer]:
        """The eligible priced counteroffers, best first. Equals keep their time order."""
        eligible = [o for o in offers if o.price is not None and self.accepts(o.price, limit)]
        return sorted(eligible, key=price_of, reverse=self.higher_is_better)

    def written(self, price: Decimal) -> Decimal:
        """A price on the tick, with the tick's decimals however it was typed."""
        return EXACT.quantize(price, self.tick)


def price_of(offer: Offer) -> Decimal:
    assert offer.price is not None
    return offer.price


def terms_faults(terms: Terms) -> Iterator[Fault]:
    if terms.algorithm == "equilibrium":
        for field in ("allocation", "max_share", "non_competitive_share"):
            if getattr(terms, field) is not None:
                yield Rule.MULTIPLE_PRICE_ONLY.fault("is for multiple-price auctions only", field)
        return
    if terms.lot != 1:
        yield Rule.EQUILIBRIUM_ONLY.fault("is for equilibrium auctions only", "lot")
    if terms.base_price is not None:
        yield Rule.EQUILIBRIUM_ONLY.fault("is for equilibrium auctions only", "base_price")
    if terms.allocation is None:
        yield Rule.FORM_INCOMPLETE.fault("a multiple-price auction needs one", "allocation")
    if terms.side == "buy" and terms.allocation == "card-dealing":
        yield Rule.ALLOCATION_NOT_FOR_BUYING.fault("a buy auction is pro-rata", "allocation")
    if terms.max_share == 0:
        yield Rule.FORM_CONTRADICTS_ITSELF.fault("of 0 lets nobody trade", "max_share")
    if rule := BGS_RULES.get(terms.allocation):
        for field in ("max_share", "non_competitive_share"):
            if getattr(terms, field) is not None:
                yield rule.fault(
                    "cannot be set with {allocation}",
                    field,
                    allocation=term(terms.allocation or terms.algorithm),
                )


def size_faults(terms: Terms, quantity: int, field: str = "quantity") -> Iterator[Fault]:
    if quantity % terms.lot:
        yield Rule.OFF_LOT.fault(
            "{quantity} is not a multiple of the lot, {lot}",
            field,
            quantity=quantity,
            lot=terms.lot,
        )


def price_faults(terms: Terms, price: Decimal, field: str = "price") -> Iterator[Fault]:
    if price <= 0 and terms.quote == "price":
        yield Rule.PRICE_NOT_POSITIVE.fault("{price} is not above 0", field, price=price)
    elif not is_multiple(price, terms.tick):
        yield Rule.OFF_TICK.fault(
            "{price} is not a multiple of the tick, {tick}", field, price=price, tick=terms.tick
        )


def offer_faults(terms: Terms, quantity: int, price: Decimal | None) -> Iterator[Fault]:
    yield from size_faults(terms, quantity)
    if price is not None:
        yield from price_faults(terms, price)
    elif terms.algorithm == "equilibrium" or terms.allocation in BGS_RULES:
        yield Rule.PRICE_REQUIRED.fault(
            "{method} takes no non-competitive counteroffers",
            "price",
            method=term(terms.allocation or terms.algorithm),
        )


def order_faults(terms: Terms, order: Order) -> Iterator[Fault]:
    yield from size_faults(terms, order.quantity)
    if order.price is not None:
        yield from price_faults(terms, order.price)
    elif terms.algorithm == "equilibrium":
        yield Rule.EQUILIBRIUM_NEEDS_PRICE.fault(
            "an equilibrium auction's order needs one", "price"
        )
