"""Holding a counteroffer or an order to the limits that are set on its firm."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

import msgspec

from domain.core.fees import value_of
from domain.core.messages import Context
from domain.core.phrases import Phrase, phrase
from domain.core.refusals import Fault, Rule
from domain.participants.questions import ask
from domain.participants.state import Limits


class Asked(msgspec.Struct, frozen=True):
    quantity: int
    each: Decimal | None
    """What one piece is worth, if that is known."""
    price: Decimal | None
    quote: str = "price"
    """Whether that is a price or a yield."""

    @property
    def value(self) -> Fraction | None:
        return None if self.each is None else value_of(self.quantity, self.each, None)

    def bounds_in(self, limits: Limits) -> tuple[Decimal | None, Decimal | None]:
        return getattr(limits, f"min_{self.quote}"), getattr(limits, f"max_{self.quote}")


def exchanges_limits(context: Context, firm: str, isin: str | None) -> Limits | None:
    return ask(context).limits(firm, isin, "exchange") if context.rules >= 2 else None


def breaches(limits: Limits, asked: Asked, too_large: Rule) -> Iterator[Fault]:
    """Of the exchange's limits, which nothing that a member sends can lift."""
    rule, (low, high), value = Rule.EXCHANGE_LIMIT, asked.bounds_in(limits), asked.value
    if limits.max_quantity and asked.quantity > limits.max_quantity:
        yield too_large.fault(
            "is above the exchange's limit of {limit}", "quantity", limit=limits.max_quantity
        )
    if limits.max_value and value and value > limits.max_value:
        yield too_large.fault(
            "is worth more than the exchange's limit of {limit}", "quantity", limit=limits.max_value
        )
    if asked.price is None:
        if (low, high) != (None, None) or (limits.max_value and value is None):
            yield rule.fault("is needed, to hold it to the exchange's limits", "price")
    elif low is not None and asked.price < low:
        yield rule.fault("is below the exchange's limit of {limit}", "price", limit=low)
    elif high is not None and asked.price > high:
        yield rule.fault("is above the exchange's limit of {limit}", "price", limit=high)


def slip(field: str, what: Phrase) -> Fault:
    return Rule.UNCONFIRMED.fault(
        "{what}; if it is right, send it again confirmed", field, what=what
    )


def size_slips(limits: Limits, asked: Asked) -> Iterator[Fault]:
    if limits.max_quantity and asked.quantity > limits.max_quantity:
        yield slip(
            "quantity", phrase("is above your firm's limit of {limit}", limit=limits.max_quantity)
        )
    if limits.max_value and (value := asked.value) and value > limits.max_value:
        yield slip(
            "quantity",
            phrase("is worth more than your firm's limit of {limit}", limit=limits.max_value),
        )


def price_slips(limits: Limits, asked: Asked, field: str = "price") -> Iterator[Fault]:
    if asked.price is None:
        return
    low, high = asked.bounds_in(limits)
    if low is not None and asked.price < low:
        yield slip(field, phrase("is below your firm's limit of {limit}", limit=low))
    if high is not None and asked.price > high:
        yield slip(field, phrase("is above your firm's limit of {limit}", limit=high))
