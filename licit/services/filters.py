"""What the filters of lists have in common."""

from datetime import date
from typing import Self

from pydantic import Field, ValidationError, ValidationInfo, field_validator

from domain.core.phrases import Invalid
from domain.core.refusals import Refused, faults_in
from domain.core.time import Day
from domain.core.values import Value


class Days(Value):
    """Both are included, and either may be left open."""

    first: Day | None = Field(None, alias="from")
    last: Day | None = Field(None, alias="to")

    @field_validator("last")
    @classmethod
    def _is_in_order(cls, last: date | None, info: ValidationInfo) -> date | None:
        if last and last < (info.data.get("first") or last):
            raise Invalid("the period ends on {last}, before it begins", last=str(last))
        return last

    @classmethod
    def of(cls, first: date | None, last: date | None, **others: object) -> Self:
        try:
            return cls.model_validate({"from": first, "to": last, **others})
        except ValidationError as error:
            raise Refused(faults_in(error)) from None

    def has(self, day: date) -> bool:
        return (self.first or day) <= day <= (self.last or day)
