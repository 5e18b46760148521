"""What the pages that only read have in common: a question in the address, and a long answer."""

from collections.abc import Awaitable, Callable, Sequence
from datetime import date
from functools import partial
from typing import Any, TypeVar

from fastapi import Response
from pydantic import BaseModel, ValidationError

from domain.core.refusals import Refused, faults_in
from domain.core.time import day_of
from domain.core.values import V
from licit.console.inputs import Form, Input, Reader
from licit.console.page import Page
from licit.console.tables import ROWS_ON_A_PAGE, Paged, paged_by_cursor
from licit.services.paging import Part, Span
from licit.web.lists import FileFormat, list_download

T = TypeVar("T")


class Question:
    def __init__(
        self, page: Page, inputs: Sequence[Input], day: date | None = None, **usual: str
    ) -> None:
        """A time that is typed without a date is on `day`. `usual` fills what is left blank."""
        typed = usual | {name: text for name, text in page.request.query_params.items() if text}
        self.page, self.form = page, Form(inputs, typed)
        self.reader = Reader(typed, page.language, day or day_of(page.venue.clock.now()))

    async def answer(self, work: Callable[[dict[str, Any]], Awaitable[T]]) -> T | None:
        """If there is none, the form is left holding the reasons."""
        values = self.reader.read(self.form.inputs)
        self.form.faults = self.reader.faults
        try:
            return None if self.form.faults else await work(values)
        except ValidationError as error:
            self.form.faults = faults_in(error)
        except Refused as refusal:
            self.form.faults = refusal.faults
        return None

    async def listed(
        self,
        name: str,
        row: type[BaseModel],
        wanted: type[V],
        read: Callable[[V, Span], Awaitable[Part[T]]],
        after: int | str,
        format: FileFormat | None,
    ) -> Response | Paged[T]:
        """For a question that filters a list: a page of it, or all of it as a file."""

        async def work(values: dict[str, Any]) -> Response | Part[T]:
            filtered = partial(read, wanted.model_validate(values))
            if format:
                return await list_download(name, row, filtered, format)
            return await filtered(Span.at(after, ROWS_ON_A_PAGE))

        found = await self.answer(work) or Part([], None)
        return found if isinstance(found, Response) else paged_by_cursor(self.page, after, *found)

    @property
    def status(self) -> int:
        return 422 if self.form.faults else 200


def firm_input(page: Page) -> list[Input]:
    """Staff choose a firm. Anyone else has only its own."""
    return [] if page.user.firm else [Input("firm", "text")]


def firms_of(page: Page) -> dict[str, str]:
    """The names of those that this user may ask about."""
    firms = page.venue.register.firms
    return {code: firm.name for code, firm in firms.items() if page.user.firm in (None, code)}
