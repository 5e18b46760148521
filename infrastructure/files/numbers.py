"""Numbers in Hungarian or English spelling. Where the file does not settle one, it is refused."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property

from domain.core.phrases import Invalid, phrase
from domain.core.values import MAX_QUANTITY, NUMBER, NUMBER_LIMITS
from infrastructure.files.text import quoted

OTHER = {".": ",", ",": "."}
LONGEST = 40
SPACES = re.compile(r"[\s'’]")
PIECES = re.compile(r"\s*(db|darab|pcs)\.?$", re.IGNORECASE)
MONEY = re.compile(r"\s*(%|ft\.?|huf)$", re.IGNORECASE)
# The usual spellings, which need no further look.
PLAIN_QUANTITY = re.compile(r"[1-9](?:[0-9]{0,14}|[0-9]{0,2}(?:\s[0-9]{3}){1,4})")
PLAIN_PRICE = re.compile(r"[1-9][0-9]{0,11}(?:[.,](?:[0-9]{1,2}|[0-9]{4,6}))?")
# One mark before exactly three digits: 1.234 is about one in English, and over 1000 in Hungarian.
UNCLEAR = re.compile(r"-?[1-9][0-9]{0,2}([.,])[0-9]{3}")
EXPONENTIAL = re.compile(r"-?[0-9][.,]([0-9]+)e([-+]?[0-9]{1,2})", re.IGNORECASE)
SPELLINGS = tuple(
    (mark, group, re.compile(rf"-?(?:{whole})(?:{re.escape(mark)}[0-9]+)?"))
    for mark in ".,"
    for group, whole in (
        ("", "[0-9]*"),
        (" ", "[0-9]{1,3}(?: [0-9]{3})+"),
        (OTHER[mark], rf"[1-9][0-9]{{0,2}}(?:{re.escape(OTHER[mark])}[0-9]{{3}})+"),
    )
)


def _tidy(text: str, *units: re.Pattern[str]) -> str:
    for unit in units:
        text = unit.sub("", text)
    return SPACES.sub(" ", text.lstrip("'")).replace("−", "-").removeprefix("+")


def unclear_in(price: str) -> str | None:
    """The figure without its unit, if its one mark may be a decimal mark or part thousands."""
    unclear = UNCLEAR.fullmatch(_tidy(price[:LONGEST], MONEY))
    return unclear[0] if unclear else None


def _spelling(text: str) -> tuple[str, str] | None:
    """The decimal mark and the thousands separator of a number that has one reading."""
    if text.strip("-"):
        for mark, group, pattern in SPELLINGS:
            if pattern.fullmatch(text):
                return mark, group
    return None


class Ambiguous(Invalid):
    """On the command line, which reads it as text, there is a way to settle it."""

    def __str__(self) -> str:
        return f"{self.phrase}. Name the file's decimal mark with --decimal-mark"


class Numbers:
    """Reads one file's numbers, by the habits that its clear ones show."""

    def __init__(self, cells: Iterable[object], delimiter: str | None, stated: str | None) -> None:
        self.cells = cells
        self.stated = stated
        # Excel separates cells with semicolons exactly where the comma is the decimal mark.
        self.likely = {",": ".", ";": ","}.get(delimiter or "")

    @cached_property
    def _habits(self) -> tuple[set[str], set[str]]:
        """The decimal marks and the thousands separators in the file's clear numbers."""
        decimal_marks: set[str] = set()
        separators: set[str] = set()
        for cell in {c for c in self.cells if isinstance(c, str) and not c.isdigit()}:
            text = _tidy(cell[:LONGEST], PIECES, MONEY)
            if not UNCLEAR.fullmatch(text) and (spelling := _spelling(text)):
                decimal_marks.update({spelling[0]} & set(text))
                separators.update({spelling[1]} & OTHER.keys())
        return decimal_marks, separators

    def quantity(self, cell: object) -> int:
        if isinstance(cell, str) and PLAIN_QUANTITY.fullmatch(cell):
            return int("".join(cell.split()))
        number = self._number(cell, whole=True)
        if number > MAX_QUANTITY:
            raise Invalid("{cell} has more than the limit of 15 digits", cell=quoted(cell))
        if number <= 0 or number != int(number):
            raise Invalid("{cell} should be a whole number above 0", cell=quoted(cell))
        return int(number)

    def price(self, cell: object) -> Decimal:
        if isinstance(cell, str) and PLAIN_PRICE.fullmatch(cell):
            return Decimal(cell.replace(",", "."))
        number = self._number(cell, whole=False)
        whole, _, decimals = format(number, "f").partition(".")
        text = f"{whole}.{decimals[:6]}{decimals[6:].rstrip('0')}".rstrip(".")
        if not NUMBER.fullmatch(text):
            raise Invalid("{cell} should have {limits}", cell=quoted(cell), limits=NUMBER_LIMITS)
        return Decimal(text) or Decimal(0)

    def _number(self, cell: object, *, whole: bool) -> Decimal:
        if isinstance(cell, Decimal) and cell.is_finite():
            return cell
        if not isinstance(cell, str):
            raise Invalid("{cell} is not a number; check the cell's format", cell=quoted(cell))
        if len(cell) > LONGEST:
            raise Invalid("{cell} is too long for a number", cell=quoted(cell))
        if whole and MONEY.search(cell):
            raise Invalid("{cell} should be a number of pieces", cell=quoted(cell))
        text = _tidy(cell, PIECES if whole else MONEY)
        if unclear := UNCLEAR.fullmatch(text):
            separates = self._separates(unclear[1], text, whole=whole)
            return Decimal(text.replace(unclear[1], "" if separates else "."))
        exponential = EXPONENTIAL.fullmatch(text)
        # It is taken only if it shows every piece, or a price's four decimals.
        if exponential and len(exponential[1]) - int(exponential[2]) >= (0 if whole else 4):
            return Decimal(text.replace(",", "."))
        if (spelling := _spelling(text)) is None:
            if re.fullmatch(r"[0-9.,]+e\+?[0-9]+", text, re.IGNORECASE):
                raise Invalid(
                    "{cell} is not a number; Excel has shortened it, "
                    "so give the column a number format",
                    cell=quoted(cell),
                )
            raise Invalid("{cell} is not a number", cell=quoted(cell))
        return Decimal(text.replace(spelling[1], "").replace(spelling[0], "."))

    def _separates(self, mark: str, text: str, *, whole: bool) -> bool:
        """Whether the one mark in an unclear number separates thousands."""
        if mark == self.stated:
            return False
        decimal_marks, separators = self._habits
        as_decimal, as_separator = mark in decimal_marks, mark in separators
        if self.stated:
            if as_decimal and not whole:
                raise Invalid(
                    "{cell} is ambiguous: the decimal mark is said to be {stated}, "
                    "but other numbers in the file use {used}",
                    cell=quoted(text),
                    stated=repr(self.stated),
                    used=repr(mark),
                )
            return True
        if not as_decimal and not as_separator:
            habit = next(iter(decimal_marks), self.likely)
            # A habit may confirm the ordinary reading. It never makes a price 1000 times larger.
            as_separator = whole and habit == OTHER[mark]
            as_decimal = not whole and habit == mark
        if as_separator != as_decimal and (as_separator or not whole):
            return as_separator
        raise Ambiguous(
            phrase(
                "{cell} is ambiguous: it may be {whole} or {fraction}",
                cell=quoted(text),
                whole=text.replace(mark, ""),
                fraction=Decimal(f"{Decimal(text.replace(mark, '.')).normalize():f}"),
            )
        )
