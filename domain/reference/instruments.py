"""What is listed."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from domain.core.identifiers import Isin
from domain.core.phrases import Invalid
from domain.core.values import Code, Positive, Text, Value
from domain.reference.code2011 import CodeTerms
from domain.reference.securities import Ticker
from domain.reference.xtend import SecurityTerms

DAY_NAME = re.compile(r"(?P<ticker>.+)-[0-9]{4}-[0-9]{2}-[0-9]{2}")
Rules = Literal["xtend", "code-2011"]
Makers = Annotated[tuple[Code, ...], Field(max_length=200)]


def _no_days_name(ticker: str) -> str:
    if DAY_NAME.fullmatch(ticker):
        raise Invalid("should not end in a date, as a market day's name does")
    return ticker


class Instrument(Value):
    LATER = ("rules",)

    ticker: Annotated[Ticker, AfterValidator(_no_days_name)]
    isin: Isin
    name: Text
    reference_price: Positive
    """For its first day."""
    market_makers: Makers = ()
    rules: Rules = "xtend"
    terms: Annotated[SecurityTerms | CodeTerms | None, Field(validate_default=True)] = None
    """Those of its rule set. Without them, Xtend takes the ones in its parameters."""

    @field_validator("terms", mode="before")
    @classmethod
    def _by_its_rules(cls, terms: object, info: ValidationInfo) -> object:
        """Choosing first keeps the faults of the other rule set's terms out of the message."""
        if "rules" not in info.data:
            return None
        if info.data["rules"] == "code-2011":
            return CodeTerms.model_validate({} if terms is None else terms)
        return None if terms is None else SecurityTerms.model_validate(terms)

    @property
    def code_terms(self) -> CodeTerms | None:
        return self.terms if isinstance(self.terms, CodeTerms) else None

    @property
    def xtend_terms(self) -> SecurityTerms | None:
        return self.terms if isinstance(self.terms, SecurityTerms) else None

    def may_share_its_isin(self, other: "Instrument") -> bool:
        """Only a debt security's ordinary book and its market-maker board do (7.4.2.1.1)."""
        both = [terms for terms in (self.code_terms, other.code_terms) if terms and terms.is_debt]
        return len(both) == 2 and both[0].market_maker_board != both[1].market_maker_board
