"""The contracts of the 2011 Code's derivatives and commodities sections, and their products."""

from collections import Counter
from datetime import date, time
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from domain.core.identifiers import Isin
from domain.core.phrases import Invalid
from domain.core.time import Day
from domain.core.values import MAX_QUANTITY, Code, Positive, Quantity, Text, Value
from domain.reference.makers import Duty
from domain.reference.securities import Currency, Hour, Security, Ticker, Timetable

Group = Literal["equity", "financial", "commodity", "grain"]
Contracts = Annotated[int, Field(strict=True, ge=0, le=MAX_QUANTITY)]


class ContractHours(Timetable):
    """When each phase begins, on Budapest's clock. Not every product trades in each."""

    opening: Hour = time(8, 30)
    continuous: Hour = time(9)
    closing: Hour = time(17)
    ended: Hour = time(17, 5)


class ContractTerms(Value):
    group: Group
    kind: Literal["future", "option", "spot"]
    underlying: Text
    """A name, or the ticker of a security of the 2011 Code whose halts it follows."""
    size: Quantity = 1
    currency: Currency = "HUF"
    max_quantity: Annotated[Quantity, Field(le=999_999_999)] = 999_999
    pause_minutes: Annotated[int, Field(strict=True, ge=2, le=5)] = 2  # 17.7.6
    hours: ContractHours = ContractHours()
    makers: Annotated[tuple[Duty, ...], Field(max_length=20)] = ()

    @model_validator(mode="after")
    def _is_in_the_code(self) -> Self:
        if self.kind == "spot" and self.group != "grain":
            raise Invalid("only grain trades spot")
        if self.kind == "option" and self.group == "commodity":
            raise Invalid("the commodity group has futures only")
        whole = {maker.firm for maker in self.makers if not maker.products}
        duties = Counter(
            (maker.firm, "" if maker.firm in whole else product)
            for maker in self.makers
            for product in maker.products or [""]
        )
        for (firm, _), contracts in duties.items():
            if contracts > 1:
                raise Invalid("makers should name {firm} only once for each product", firm=firm)
        return self

    @property
    def security(self) -> Security:
        is_goods = self.group in ("commodity", "grain")
        return Security(self.currency, "commodities" if is_goods else "derivatives")


class Listed(Value):
    """One expiry, series or spot product. Its lot is one contract."""

    contract: Ticker
    symbol: Ticker
    isin: Isin | None = None
    """The regulator's files need it."""
    tick: Positive
    size: Quantity
    first_day: Day
    last_day: Day | None = None

    @property
    def ends(self) -> date:
        return self.last_day or date.max


class Spot(Listed):
    """It has no price limits, no positions and no settlement price."""

    kind: Literal["spot"] = "spot"


class Derivative(Listed):
    last_day: Day
    base_price: Positive | None = None
    """The theoretical price, for its first day."""
    max_move: Positive | None = None


class Future(Derivative):
    kind: Literal["future"] = "future"
    band: Positive | None = None
    """The clearing band."""


class Option(Derivative):
    """Its price is the premium."""

    kind: Literal["option"] = "option"
    right: Literal["call", "put"]
    strike: Positive
    step: Positive
    """The least distance to another strike of its expiry and right."""


Product = Future | Option | Spot


class Spread(Value):
    """To buy it is to buy the near leg and sell as much of the far. Its price is near less far."""

    contract: Ticker
    symbol: Ticker
    near: Ticker
    far: Ticker


class Position(Value):
    firm: Code
    account: Code
    product: Ticker
    long: Contracts
    short: Contracts
