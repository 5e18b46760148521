"""What a kind of stream puts in its bundle, beside its events and seals."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from domain.core.phrases import Phrase
from domain.core.record import Record

if TYPE_CHECKING:
    from jinja2 import Environment

State = TypeVar("State")
WIDTH, HEIGHT = 640, 200
"""Of a chart."""


class History(Protocol):
    """A finished stream's events. They may not fit in memory, so each loop reads them again."""

    def __iter__(self) -> Iterator[Record]: ...

    @property
    def last(self) -> Record: ...


@dataclass(frozen=True)
class Report(Generic[State]):
    whole: Phrase
    part: str
    """What messages call such a stream, and the thing in it that a receipt is for."""
    columns: Callable[[State], Sequence[str]]
    trades: Callable[[State, History], Iterable[object]]
    """The rows of `trades.csv`. Each has an attribute for each column."""
    page: Callable[[State, History], Iterator[str]]
    """`report.html`, in pieces."""


def rendered(template: str, **values: object) -> Iterator[str]:
    return _templates().get_template(template).generate(values)


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    return Environment(
        loader=PackageLoader("infrastructure.reports", ""),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
    )


def _shown(value: object) -> object:
    if isinstance(value, datetime):
        return f"{value.astimezone(UTC):%Y-%m-%d %H:%M:%S}"
    if isinstance(value, Decimal):
        return f"{value:,f}"
    if type(value) is int:
        return f"{value:,}"
    assert not isinstance(value, float | Fraction)
    return "–" if value is None else value
