"""Whom a firm's short codes and traders stand for. This is personal data, and never an event."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator
from pydantic_core import PydanticCustomError

from domain.identifiers import Lei
from domain.mifid import FIRST_FREE_CODE, ShortCode
from domain.time import Day
from domain.values import Code, Text, Value

NationalId = Annotated[str, StringConstraints(pattern=r"^[A-Z]{2}[A-Z0-9#+-]{1,33}$")]
Country = Annotated[str, StringConstraints(pattern="^[A-Z]{2}$")]
Name = Annotated[Text, Field(max_length=140)]
Birthday = Annotated[
    str,
    StringConstraints(pattern="^(19|20)[0-9]{2}-[0-9]{2}-[0-9]{2}$"),
    AfterValidator(lambda text: date.fromisoformat(text).isoformat()),
]


def _require(holds: object, otherwise: str) -> None:
    if not holds:
        raise PydanticCustomError("long_code", otherwise)


class Subject(Value):
    """What a long code belongs to: a short code, or a trader's username."""

    short_code: Annotated[ShortCode, Field(ge=FIRST_FREE_CODE)] | None = None
    trader: Code | None = None

    @model_validator(mode="after")
    def _is_one(self) -> Self:
        _require(bool(self.short_code) != bool(self.trader), "needs either short_code or trader")
        return self

    @property
    def label(self) -> str:
        return label_of(self.short_code or self.trader)


def label_of(subject: int | str | None) -> str:
    """The key in the table, and the name in a list of what is missing."""
    return f"short code {subject}" if isinstance(subject, int) else f"trader {subject}"


class LongCode(Subject):
    lei: Lei | None = None
    national_id: NationalId | None = None
    """It begins with the country's two letters."""
    scheme: Literal["NIDN", "CCPT", "CONCAT"] = "NIDN"
    """A national number, a passport number, or the code made of birth date and name."""
    first_name: Name | None = None
    last_name: Name | None = None
    birth_date: Birthday | None = None
    """A transaction report needs it, and both names, of a client who is a person."""
    branch: Country = "HU"
    """Where the firm's branch that answers for this person is."""
    valid_from: Day
    valid_to: Day | None = None
    """The last day."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        _require(bool(self.lei) != bool(self.national_id), "needs either lei or national_id")
        _require(not (self.trader and self.lei), "a trader is a person, and has a national_id")
        personal = self.first_name or self.last_name or self.birth_date
        _require(not (self.lei and personal), "names and a birth date go with a national_id")
        _require(
            self.valid_from <= (self.valid_to or self.valid_from), "valid_to is before valid_from"
        )
        return self
