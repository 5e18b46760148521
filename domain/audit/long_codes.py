"""Whom a firm's short codes and traders stand for. This is personal data, and never an event."""

import re
from contextlib import suppress
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from domain.core.identifiers import Lei
from domain.core.mifid import FIRST_FREE_CODE, ShortCode
from domain.core.phrases import Invalid, Phrase, phrase
from domain.core.time import Day
from domain.core.values import Code, Text, Value

HOME = "HU"
NationalId = Annotated[str, StringConstraints(pattern=r"^[A-Z]{2}[A-Z0-9#+-]{1,33}$")]
Country = Annotated[str, StringConstraints(pattern="^[A-Z]{2}$")]
Name = Annotated[Text, Field(max_length=140)]
Birthday = Annotated[
    str,
    StringConstraints(pattern="^(19|20)[0-9]{2}-[0-9]{2}-[0-9]{2}$"),
    AfterValidator(lambda text: date.fromisoformat(text).isoformat()),
]
# The shapes that ESMA's rule CON-074 allows.
_CONCAT = re.compile("[A-Z]{2}([0-9]{8})[A-Z][A-Z#]{4}[A-Z][A-Z#]{4}")
_NUMBER = re.compile("[A-Z0-9]+|FI[A-Z0-9+-]+|LV[A-Z0-9-]+")
_OLD_DEMO = "ZZINVENTED-"


def _concat_birthday(national_id: str) -> str | None:
    """None unless it is a CONCAT code."""
    if found := _CONCAT.fullmatch(national_id):
        with suppress(ValueError):
            return date.fromisoformat(found[1]).isoformat()
    return None


def national_id_fault(national_id: str, scheme: str | None) -> Phrase | None:
    if scheme != "CONCAT" and not _NUMBER.fullmatch(national_id):
        return phrase("only a CONCAT national_id has #, only FI and LV have -, and only FI has +")
    if scheme == "CONCAT" and not _concat_birthday(national_id):
        return phrase(
            "a CONCAT national_id has 20 characters: the country, the birth date as YYYYMMDD, "
            "and five letters of each name, padded with #"
        )
    return None


class Subject(Value):
    """What a long code belongs to: a short code, or a trader's username."""

    short_code: Annotated[ShortCode, Field(ge=FIRST_FREE_CODE)] | None = None
    trader: Code | None = None

    @model_validator(mode="after")
    def _is_one(self) -> Self:
        if bool(self.short_code) == bool(self.trader):
            raise Invalid("needs either short_code or trader")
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
    """A national number, a passport number, or the code made of birth date and name.

    An id with the shape of the last is `CONCAT` by default.
    """
    first_name: Name | None = None
    last_name: Name | None = None
    birth_date: Birthday | None = None
    """A transaction report needs it, and both names, of a client who is a person."""
    branch: Country = HOME
    """Where the firm's branch that answers for this person or client is."""
    valid_from: Day
    valid_to: Day | None = None
    """The last day."""

    @model_validator(mode="before")
    @classmethod
    def _knows_a_concat_code(cls, given: object) -> object:
        if isinstance(given, dict) and _CONCAT.fullmatch(str(given.get("national_id"))):
            return {"scheme": "CONCAT"} | given
        return given

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if bool(self.lei) == bool(self.national_id):
            raise Invalid("needs either lei or national_id")
        if self.trader and self.lei:
            raise Invalid("a trader is a person, and has a national_id")
        if self.lei and (self.first_name or self.last_name or self.birth_date):
            raise Invalid("names and a birth date go with a national_id")
        if self.valid_to and self.valid_to < self.valid_from:
            raise Invalid("valid_to is before valid_from")
        if fault := self.id_fault:
            raise Invalid(fault)
        return self

    @property
    def id_fault(self) -> Phrase | None:
        """Why ESMA would refuse the national id. A stored one may have such a fault."""
        if self.national_id is None:
            return None
        if fault := national_id_fault(self.national_id, self.scheme):
            return fault
        born = _concat_birthday(self.national_id)
        if self.scheme == "CONCAT" and self.birth_date not in (None, born):
            return phrase("birth_date differs from the one in the CONCAT national_id")
        return None

    def as_reported(self) -> Self:
        """Old stores call a padded CONCAT code NIDN, and have dashes in the demo's ids."""
        national_id = self.national_id or ""
        if "#" in national_id:
            return self.model_copy(update={"scheme": "CONCAT"})
        if national_id.startswith(_OLD_DEMO):
            return self.model_copy(update={"national_id": national_id.replace("-", "")})
        return self
