"""What is listed."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StringConstraints

from domain.core.fees import Forints
from domain.core.identifiers import Isin
from domain.core.phrases import Invalid
from domain.core.values import Code, Positive, Text, Value

Ticker = Annotated[str, StringConstraints(pattern="^[A-Z0-9][A-Z0-9-]{0,19}$")]
DAY_NAME = re.compile(r"(?P<ticker>.+)-[0-9]{4}-[0-9]{2}-[0-9]{2}")
Band = Annotated[int, Field(strict=True, ge=1, le=6)]


class SecurityTerms(Value):
    """8 and 9: what the parameters say of one security."""

    currency: Literal["HUF", "EUR"] = "HUF"
    band: Band = 1
    large_in_scale: Forints = 7_500_000


def _no_days_name(ticker: str) -> str:
    if DAY_NAME.fullmatch(ticker):
        raise Invalid("should not end in a date, as a market day's name does")
    return ticker


class Instrument(Value):
    ticker: Annotated[Ticker, AfterValidator(_no_days_name)]
    isin: Isin
    name: Text
    reference_price: Positive
    """For its first day."""
    market_makers: Annotated[tuple[Code, ...], Field(max_length=200)] = ()
    terms: SecurityTerms | None = None
    """Its currency, band and large-in-scale minimum, if not those in the parameters."""
