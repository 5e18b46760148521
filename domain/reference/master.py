"""A security's record in the master, and how what others say of it is held to that record."""

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from domain.core.fees import Section
from domain.core.identifiers import Currency, Isin
from domain.core.phrases import Argument, phrase, term
from domain.core.refusals import Fault, Rule
from domain.core.values import Code, Flag, Positive, Text, Value
from domain.reference.yields import Debt

MAY_BE_ADDED = ("face_value", "issuer", "traded_on_venue")
"""A record without one of these leaves it open. One without a coupon says that there is none."""
SECTIONS = {"debt": term("debt"), "equity": term("equity")}


class _Particulars(Value):
    isin: Isin
    name: Text
    section: Section
    currency: Currency = "HUF"
    face_value: Positive | None = None


class RecordedSecurity(Debt, _Particulars):
    """The terms that last for a security's life."""

    issuer: Code | None = None
    government: Flag = False
    traded_on_venue: Flag | None = None
    known_to: Annotated[tuple[Code, ...], Field(max_length=200)] | None = None
    """With it, the record is a secret of its issuer, of these firms and of the exchange's staff."""

    @property
    def terms(self) -> dict[str, object]:
        return {name: value for name, value in self if name != "known_to"}

    def is_known_to(self, firm: str | None) -> bool:
        """Staff have no firm."""
        return self.known_to is None or firm in (None, self.issuer, *self.known_to)


Master = Callable[[str], RecordedSecurity | None]
"""Finds a record by its ISIN."""


def differences(
    recorded: Mapping[str, object], stated: Mapping[str, object], prefix: str = ""
) -> Iterator[Fault]:
    """Among the terms that both have."""
    for name, value in stated.items():
        kept = recorded.get(name, value)
        if kept != value and not (kept is None and name in MAY_BE_ADDED):
            yield difference(prefix + name, kept, value)


def difference(field: str, recorded: object, stated: object) -> Fault:
    return Rule.CONTRADICTS_MASTER.fault(
        "the securities master has {recorded}, not {stated}",
        field,
        recorded=_said(recorded),
        stated=_said(stated),
    )


def _said(value: object) -> Argument:
    if value is None:
        return phrase("none")
    if isinstance(value, bool):
        return phrase("yes") if value else phrase("no")
    if isinstance(value, tuple):
        return ", ".join(value) or phrase("none")
    return value if isinstance(value, Decimal) else SECTIONS.get(str(value), str(value))
