"""A list as a page of JSON, or the whole of it as CSV or xlsx."""

from collections.abc import Awaitable, Callable, Iterator, Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, BinaryIO, Literal, Union, get_args, get_origin

from fastapi import Query
from fastapi.responses import StreamingResponse
from pydantic import BaseModel
from pydantic_core import to_json

from domain.core.refusals import Rule
from licit.exports.requests import MEDIA_TYPES
from licit.services.boundary import write_table
from licit.services.paging import Part, Span
from licit.web.downloads import download
from licit.web.parameters import Pager, Shaped

MOST_ROWS, ROWS_AT_ONCE = 100_000, 1_000
"""Of one download, which is held in memory while it is made."""
FileFormat = Literal["csv", "xlsx"]
ListFormat = Annotated[
    Literal["json", FileFormat], Query(description="A file has all rows from `after` on.")
]
AS_FILES: dict[int | str, dict[str, Any]] = {
    200: {"content": {MEDIA_TYPES[format]: {} for format in get_args(FileFormat)}}
}
"""For a route's `responses`."""
Read = Callable[[Span], Awaitable[Part[Any]]]


def reading(rows: Sequence[object]) -> Read:
    """For a list that is in memory."""

    async def read(span: Span) -> Part[object]:
        return span.of([rows[n] for n in span.within(len(rows))], len(rows))

    return read


async def listed(
    name: str, row: type[BaseModel], read: Read, paging: Pager, format: ListFormat
) -> Shaped | StreamingResponse:
    if format == "json":
        return paging.of(await read(paging.span))
    return await list_download(name, row, read, format, paging.cursor)


async def list_download(
    name: str, row: type[BaseModel], read: Read, format: FileFormat, after: int | str = 0
) -> StreamingResponse:
    """A field that is a model gets a column for each of its own. Any list is JSON in one cell."""
    items, start = list[object](), after
    while True:
        part = await read(Span.at(start, ROWS_AT_ONCE))
        items += part.items
        if len(items) > MOST_ROWS:
            raise Rule.TOO_MANY.refuse(
                "a file may have {most} rows; narrow it with a filter", "format", most=MOST_ROWS
            )
        if part.next is None:
            break
        start = part.next
    paths = list(_paths(row))

    def write(file: BinaryIO) -> None:
        rows = ([_cell(item, path) for path in paths] for item in items)
        write_table(file, format, name, [".".join(path) for path in paths], rows)

    return await download(f"{name}.{format}", MEDIA_TYPES[format], write)


def _paths(row: type[BaseModel]) -> Iterator[tuple[str, ...]]:
    for name, field in row.model_fields.items():
        is_a_choice = get_origin(field.annotation) in (Union, UnionType)
        kind, *others = (
            set(get_args(field.annotation)) - {NoneType} if is_a_choice else [field.annotation]
        )
        if isinstance(kind, type) and issubclass(kind, BaseModel) and not others:
            yield from ((name, *rest) for rest in _paths(kind))
        else:
            yield (name,)


def _cell(value: object, path: Sequence[str]) -> object:
    for name in path:
        value = None if value is None else getattr(value, name)
    return to_json(value).decode() if isinstance(value, list | tuple | dict | BaseModel) else value
