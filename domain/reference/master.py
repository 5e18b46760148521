"""A security's record in the master, and how what others say of it is held to that record."""

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import Annotated, Any

from pydantic import ConfigDict, Field

from domain.core.fees import Section
from domain.core.identifiers import Currency, Isin
from domain.core.phrases import Argument, phrase, term
from domain.core.refusals import Fault, Rule
from domain.core.values import Code, Flag, Positive, Text, Value
from domain.reference.yields import Debt

Terms = Mapping[str, object]
Master = Callable[[str], Terms | None]
"""Finds a security's terms by its ISIN."""
MAY_BE_OPEN = ("face_value", "issuer", "traded_on_venue")
"""Leaving one of these out contradicts nothing. Leaving out a coupon says that there is none."""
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
    known_to: Annotated[tuple[Code, ...], Field(min_length=1, max_length=200)] | None = None
    """With it, the record is a secret of its issuer, of these firms and of the exchange's staff."""

    @property
    def terms(self) -> Terms:
        return {name: value for name, value in self if name != "known_to"}

    def is_known_to(self, firm: str | None) -> bool:
        """Staff have no firm."""
        return self.known_to is None or firm in (None, self.issuer, *self.known_to)


def no_master(isin: str) -> None:
    return None


def supplied(*names: str) -> ConfigDict:
    """For a model's schema: a request may leave these out, if the master has them."""

    def describe(schema: dict[str, Any]) -> None:
        for name in names:
            schema["required"].remove(name)
            schema["properties"][name]["description"] = "Needed unless the ISIN is in the master."

    return ConfigDict(json_schema_extra=describe)


def look_up(stated: object, master: Master) -> Terms | None:
    isin = stated.get("isin") if isinstance(stated, Mapping) else None
    return master(isin) if isinstance(isin, str) else None


def filled(stated: Terms, recorded: Terms, *names: str) -> dict[str, Any]:
    """A term that is null counts as left out."""
    lacking = (name for name in names if name in recorded and stated.get(name) is None)
    return {**stated, **{name: recorded[name] for name in lacking}}


def differences(recorded: Terms | None, stated: Terms, prefix: str = "") -> Iterator[Fault]:
    """Among the terms that both have."""
    for name, value in stated.items():
        kept = (recorded or {}).get(name, value)
        if kept != value and not (name in MAY_BE_OPEN and None in (kept, value)):
            yield difference(prefix + name, kept, value)


def difference(field: str, recorded: object, stated: object) -> Fault:
    return Rule.CONTRADICTS_MASTER.fault(
        "the securities master has {recorded}, not {stated}",
        field,
        recorded=said(recorded),
        stated=said(stated),
    )


def said(value: object) -> Argument:
    if value is None:
        return phrase("none")
    if isinstance(value, bool):
        return phrase("true") if value else phrase("false")
    if isinstance(value, tuple):
        return ", ".join(value) or phrase("none")
    return value if isinstance(value, Decimal) else SECTIONS.get(str(value), str(value))
