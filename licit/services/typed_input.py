"""Reading what a person types, by the same rules as the cells of a file."""

import re
from datetime import date, datetime
from decimal import Decimal

from domain.core.phrases import Invalid
from infrastructure.files.numbers import Numbers, unclear_in
from infrastructure.files.text import quoted
from infrastructure.files.times import read_time

_BY_DECIMAL_MARK = {".": Numbers((), ",", None), ",": Numbers((), ";", None)}


def quantity(text: str, decimal_mark: str = ".") -> int:
    """Like the other readers, it raises a `ValueError` that says what is wrong."""
    return _BY_DECIMAL_MARK[decimal_mark].quantity(text)


def number(text: str, decimal_mark: str = ".") -> Decimal:
    return _BY_DECIMAL_MARK[decimal_mark].price(text)


def money(text: str, decimal_mark: str) -> Decimal:
    """A sum, or a share's price. It may be in the thousands, so no language settles 1,010."""
    if unclear := unclear_in(text):
        fraction = Decimal(unclear.replace(",", "."))
        raise Invalid(
            "{cell} is ambiguous: it may be {whole} or {fraction}; type it as one of these",
            cell=quoted(text),
            whole=re.sub("[.,]", "", unclear),
            fraction=Decimal(unmistakable(Decimal(f"{fraction.normalize():f}"))),
        )
    return number(text, decimal_mark)


def unmistakable(number: Decimal) -> str:
    """With a point, and with a fourth decimal where three could be taken for thousands."""
    text = format(number, "f")
    return f"{text}0" if unclear_in(text) else text


def moment(text: str, day: date) -> datetime:
    """A time without a date is on that day."""
    read = read_time(text, day)
    assert isinstance(read, datetime)
    return read
