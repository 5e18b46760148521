"""What is listed."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationInfo, field_validator
from pydantic_core import PydanticKnownError

from domain.core.identifiers import Isin
from domain.core.phrases import Invalid
from domain.core.values import Code, Positive, Text, Value
from domain.reference.code2011 import CodeTerms
from domain.reference.derivatives import ContractTerms
from domain.reference.securities import Ticker
from domain.reference.xtend import SecurityTerms

DAY_NAME = re.compile(r"(?P<ticker>.+)-[0-9]{4}-[0-9]{2}-[0-9]{2}")
Rules = Literal["xtend", "code-2011", "code-2011-derivatives"]
Makers = Annotated[tuple[Code, ...], Field(max_length=200)]
TERMS: dict[Rules, type[Value]] = {
    "xtend": SecurityTerms,
    "code-2011": CodeTerms,
    "code-2011-derivatives": ContractTerms,
}


def _no_days_name(ticker: str) -> str:
    if DAY_NAME.fullmatch(ticker):
        raise Invalid("should not end in a date, as a market day's name does")
    return ticker


class Instrument(Value):
    LATER = ("rules",)

    ticker: Annotated[Ticker, AfterValidator(_no_days_name)]
    name: Text
    market_makers: Makers = ()
    rules: Rules = "xtend"
    isin: Annotated[Isin | None, Field(validate_default=True)] = None
    reference_price: Annotated[Positive | None, Field(validate_default=True)] = None
    """For its first day. A derivatives contract has neither this nor an ISIN: its products do."""
    terms: Annotated[
        SecurityTerms | CodeTerms | ContractTerms | None, Field(validate_default=True)
    ] = None
    """Those of its rule set. Without them, Xtend takes the ones in its parameters."""

    @field_validator("isin", "reference_price")
    @classmethod
    def _is_a_securitys(cls, given: object, info: ValidationInfo) -> object:
        if info.data.get("rules") == "code-2011-derivatives":
            if given is not None:
                raise Invalid("is for each of a contract's products, and not for the contract")
        elif given is None and "rules" in info.data:
            raise PydanticKnownError("missing")
        return given

    @field_validator("terms", mode="before")
    @classmethod
    def _by_its_rules(cls, terms: object, info: ValidationInfo) -> object:
        """Choosing first keeps the faults of the other rule sets' terms out of the message."""
        rules = info.data.get("rules")
        if rules is None or (rules == "xtend" and terms is None):
            return None
        return TERMS[rules].model_validate({} if terms is None else terms)

    @property
    def contract_terms(self) -> ContractTerms | None:
        return self.terms if isinstance(self.terms, ContractTerms) else None

    @property
    def terms_by_the_code(self) -> CodeTerms | ContractTerms | None:
        """Of either of its two rule sets."""
        return None if isinstance(self.terms, SecurityTerms) else self.terms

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
