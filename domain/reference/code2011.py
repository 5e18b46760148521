"""An instrument's terms under the 2011 Trading Code, which leaves most figures to 5.2."""

from collections import Counter
from datetime import time
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from domain.core.arithmetic import is_multiple
from domain.core.phrases import Invalid
from domain.core.time import Day
from domain.core.values import MAX_QUANTITY, Flag, Positive, Quantity, Size
from domain.reference.makers import Duty
from domain.reference.securities import Currency, Hour, Security, Ticker, Timetable
from domain.reference.yields import Debt

Kind = Literal["a", "b", "other", "structured", "debt"]
PauseMinutes = Annotated[int, Field(strict=True, ge=2, le=15)]  # 13.3.5
DEBT_TICK = Decimal("0.0001")
BY_KIND: dict[object, dict[str, object]] = {
    "a": {"entry_limit": 15, "first_day_limit": 30, "pause_limit": 10},  # 8.2.1-3, 13.3.1
    "b": {"entry_limit": 20, "first_day_limit": 30, "pause_limit": 10},
    "other": {"entry_limit": 20, "first_day_limit": 20, "pause_limit": 10},
    "debt": {"entry_limit": 15, "first_day_limit": 15, "tick": DEBT_TICK, "face_value": 10_000},
}
DEBT_ONLY = ("face_value", *Debt.model_fields, "ex_date", "market_maker_board")


class CodeHours(Timetable):
    """When each phase begins, on Budapest's clock. A debt security's day ends at `closing`."""

    opening: Hour = time(8, 30)
    continuous: Hour = time(9)
    closing: Hour = time(17)
    closing_price: Hour = time(17, 5)
    ended: Hour = time(17, 10)


class CodeTerms(Debt):
    """The limits are percentages. One that is left out is the kind's, and null is none."""

    kind: Kind = "b"
    currency: Currency = "HUF"
    tick: Positive = Decimal(1)
    lot: Quantity = 1
    min_quantity: Annotated[int, Field(strict=True, ge=0, le=MAX_QUANTITY)] = 0
    max_quantity: Quantity = 999_999_999
    min_all_or_none_value: Size = Decimal(0)
    min_fix_value: Size = Decimal(0)
    max_conditional: Annotated[int, Field(strict=True, ge=0, le=20)] = 16  # 9.2.2
    entry_limit: Size | None = None
    first_day_limit: Size | None = None
    pause_limit: Size | None = None
    pause_minutes: PauseMinutes = 2
    reopening_minutes: Annotated[int, Field(strict=True, ge=1, le=60)] = 5
    first_day: Day | None = None
    """Without one, it is the first on which a day opens."""
    hours: CodeHours = CodeHours()
    underlying: Ticker | None = None
    """Of a depositary receipt, if it is listed here."""
    makers: Annotated[tuple[Duty, ...], Field(max_length=20)] = ()
    face_value: Positive | None = None
    ex_date: Day | None = None
    """Of the next coupon, if that is not the last working day before it."""
    market_maker_board: Flag = False

    @model_validator(mode="before")
    @classmethod
    def _with_its_kinds(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        own = {"first_day_limit": given["entry_limit"]} if "entry_limit" in given else {}
        return BY_KIND.get(str(given.get("kind", "b")), {}) | own | given

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if not self.is_debt:
            for field in DEBT_ONLY:
                if getattr(self, field) is not type(self).model_fields[field].default:
                    raise Invalid("{term} is for the kind debt", term=field)
        elif self.face_value is None or not is_multiple(self.tick, DEBT_TICK):
            raise Invalid("debt needs a face_value, and a tick of at most four decimals")
        if self.underlying and self.kind not in ("a", "b"):
            raise Invalid("only a depositary receipt, of the kind a or b, has an underlying")
        if self.market_maker_board and not self.min_quantity:
            raise Invalid("a market-maker board needs its min_quantity")
        if self.max_quantity < max(self.lot, self.min_quantity):
            raise Invalid("max_quantity should be at least the lot and min_quantity")
        if any(maker.products for maker in self.makers):
            raise Invalid("a maker's products are for a derivatives contract")
        for firm, contracts in Counter(maker.firm for maker in self.makers).items():
            if contracts > 1:
                raise Invalid("makers should name {firm} only once", firm=firm)
        return self

    @property
    def is_debt(self) -> bool:
        return self.kind == "debt"

    @property
    def security(self) -> Security:
        return Security(self.currency, "debt" if self.is_debt else "equity", self.face_value)
