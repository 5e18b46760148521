"""Market makers' contracts under the 2011 Trading Code."""

from datetime import time
from typing import Annotated, Self

from pydantic import Field, model_validator

from domain.core.phrases import Invalid
from domain.core.values import Code, Quantity, Size, Value
from domain.reference.securities import Hour, Ticker


class Duty(Value):
    """What its contract binds a market maker to. 23.12.6 publishes all but the last three."""

    LATER = ("products",)

    firm: Code
    size: Quantity
    spread: Size
    """In the units of the price."""
    products: Annotated[tuple[Ticker, ...], Field(max_length=200)] = ()
    """Of a derivatives contract. With none, it owes quotes in them all."""
    start: Hour | None = None
    end: Hour | None = None
    """It owes quotes in the continuous trading between these."""
    allowance_minutes: Annotated[int, Field(strict=True, ge=0, le=31 * 24 * 60)] | None = None
    """That it may spend not quoting, in a month."""

    @model_validator(mode="after")
    def _has_hours(self) -> Self:
        start, end = self.hours
        if start.tzinfo or end.tzinfo or start >= end:
            raise Invalid("should be times of day with no offset, each after the one before")
        return self

    @property
    def hours(self) -> tuple[time, time]:
        return self.start or time.min, self.end or time.max

    @property
    def published(self) -> "Duty":
        return Duty(firm=self.firm, size=self.size, spread=self.spread, products=self.products)
