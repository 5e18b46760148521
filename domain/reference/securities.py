"""What every rule set knows of a listed security."""

from datetime import time
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import StringConstraints, WithJsonSchema, model_validator

from domain.core.fees import MarketSection
from domain.core.phrases import Invalid
from domain.core.values import Value

TICKER = "^[A-Z0-9][A-Z0-9-]{0,19}$"
Ticker = Annotated[str, StringConstraints(pattern=TICKER)]
Currency = Literal["HUF", "EUR"]
HOUR = "^[0-2][0-9]:[0-5][0-9]"
# JSON Schema's own "time" has an offset.
Hour = Annotated[time, WithJsonSchema({"type": "string", "pattern": HOUR})]


class Security(NamedTuple):
    currency: Currency
    section: MarketSection
    """A firm needs access to it."""
    par: Decimal | None = None
    """The face value of one piece of debt, whose prices are percentages of it."""


class Timetable(Value):
    """Each field is when a phase begins, on Budapest's clock."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        hours = [hour for _, hour in self]
        if any(hour.tzinfo for hour in hours) or any(a >= b for a, b in pairwise(hours)):
            raise Invalid("should be times of day with no offset, each after the one before")
        return self
