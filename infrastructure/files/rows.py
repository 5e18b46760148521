"""A file's rows and their limits, and the cells that are more than a plain value."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple, Self

MAX_MEGABYTES = 200
MAX_UNPACKED = 400
"""A workbook's megabytes."""
MAX_CELLS = 30_000_000
MAX_COLUMNS = 200

Row = tuple[int, Sequence[object]]
"""A row's number as its user sees it, and its cells."""


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no value, though it is not empty."""

    why: str


class MergedAcross(Unreadable):
    def __init__(self, left: object) -> None:
        super().__init__("is merged with the cell on its left")
        self.left = left

    def __str__(self) -> str:
        return ""


class Percentage(Decimal):
    """A number that a workbook shows with a percent sign."""


class WithUnit(Decimal):
    """A number that a workbook shows with other text, such as `Ft`."""

    __slots__ = ("unit",)
    unit: str

    def __new__(cls, number: Decimal, unit: str) -> Self:
        shown = super().__new__(cls, number)
        shown.unit = unit
        return shown


class Merged(NamedTuple):
    """A cell that is merged with the one above it."""

    value: object

    def __str__(self) -> str:
        return str(self.value)
