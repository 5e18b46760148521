"""How FIX spells values."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any
from unicodedata import normalize

_TIME = re.compile(r"([0-9]{8})-([0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]{1,9})?)")
_ACCENTS, _UNPRINTABLE = re.compile("[\u0300-\u036f]"), re.compile("[^ -~]")


def moment(text: str) -> datetime | None:
    found = _TIME.fullmatch(text)
    try:
        return datetime.fromisoformat(f"{found[1]}T{found[2]}Z") if found else None
    except ValueError:
        return None


def day(text: str) -> date | None:
    found = moment(f"{text}-00:00:00")
    return found.date() if found else None


_WHOLE, _SIGNED = re.compile("[0-9]{1,18}").fullmatch, re.compile("-?[0-9]{1,18}").fullmatch
_DECIMAL = re.compile(r"-?(?:[0-9]{1,40}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})").fullmatch
FORMATS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(("LENGTH", "NUMINGROUP", "SEQNUM"), _WHOLE),
    **dict.fromkeys(("AMT", "FLOAT", "PERCENTAGE", "PRICE", "PRICEOFFSET", "QTY"), _DECIMAL),
    "INT": _SIGNED,
    "CHAR": re.compile("[!-~]").fullmatch,
    "BOOLEAN": {"Y", "N"}.__contains__,
    "UTCTIMESTAMP": moment,
    "LOCALMKTDATE": day,
}
"""By a field's type, what accepts its values. Any text does for the other types."""


def _in_ascii(text: str) -> str:
    """Letters lose their accents. Nothing that a user has typed can end its field."""
    if text.isascii() and text.isprintable():
        return text
    return _UNPRINTABLE.sub("?", _ACCENTS.sub("", normalize("NFKD", text))) or "?"


def _timestamp(at: datetime) -> str:
    return at.astimezone(UTC).isoformat("T", "milliseconds")[:23].replace("-", "").replace("T", "-")


SPELLINGS: dict[type, Callable[[Any], str]] = {
    str: _in_ascii,
    int: str,
    bool: lambda flag: "Y" if flag else "N",
    Decimal: lambda number: format(number, "f"),
    datetime: _timestamp,
    date: lambda day: day.isoformat().replace("-", ""),
}


def spelt(value: object) -> str:
    return SPELLINGS[type(value)](value)
