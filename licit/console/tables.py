"""How long a table may be, and its pages. The macros in `templates/table.html` draw them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from fastapi import Query
from starlette.datastructures import URL

from licit.console.page import Page

T = TypeVar("T")
MOST_ROWS = 2_000
MOST_ROWS_WITH_FAULTS = 200
"""A refusal has to be cheap, however many orders stand."""
ROWS_ON_A_PAGE = 100
After = Annotated[int, Query(ge=0, le=10**12)]
"""Where a page begins: after so many rows, or at a list's own cursor."""


@dataclass
class Paged(Generic[T]):
    rows: Sequence[T]
    first: str | None
    previous: str | None
    next: str | None


def paged(page: Page, after: int, rows: Sequence[T]) -> Paged[T]:
    """`rows` are those from `after` on. One beyond the page shows that there are more."""
    later = after + ROWS_ON_A_PAGE if rows[ROWS_ON_A_PAGE:] else None
    found = paged_by_cursor(page, after, rows[:ROWS_ON_A_PAGE], later)
    found.previous = _address(page, max(after - ROWS_ON_A_PAGE, 0)) if after else None
    return found


def paged_by_cursor(
    page: Page, after: int | str, rows: Sequence[T], later: int | str | None
) -> Paged[T]:
    first = _address(page, 0) if after else None
    return Paged(rows, first, None, _address(page, later) if later else None)


def _address(page: Page, after: int | str) -> str:
    first = URL(page.source).remove_query_params("after")
    return str(first.include_query_params(after=after) if after else first)
