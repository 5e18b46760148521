"""What routes take from a request, and how they page a list."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import cache
from typing import (
    Annotated,
    Any,
    Generic,
    NamedTuple,
    Protocol,
    TypeVar,
    get_type_hints,
    runtime_checkable,
)

from fastapi import Depends, Header, Path, Query, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel, create_model

from domain.core.messages import Actor, scope_of
from domain.core.record import Record
from domain.core.roles import require_may_change
from domain.core.values import CODE, Text
from licit.runtime.venue import Venue
from licit.services.paging import Part, Span

T = TypeVar("T")
Shaped = dict[str, object]
"""An answer as a route returns it, for its `response_model` to check and write."""
SESSION_COOKIE = "licit_session"
_bearer = HTTPBearer(auto_error=False, description="A session token or an API key.")
Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]


# These are all `async` so that FastAPI runs them in place, and not in a thread.
async def _venue(request: Request) -> Venue:
    venue: Venue = request.scope["venue"]
    return venue


async def _secret(request: Request, credentials: Bearer) -> str | None:
    if credentials:
        return credentials.credentials
    # The console's links to documents. A cookie alone can give no command.
    return request.cookies.get(SESSION_COOKIE) if request.method == "GET" else None


TheVenue = Annotated[Venue, Depends(_venue)]
Secret = Annotated[str | None, Depends(_secret)]


async def _any_caller(venue: TheVenue, secret: Secret) -> Actor:
    return await venue.admit(secret)


async def _caller(venue: TheVenue, secret: Secret, request: Request) -> Actor:
    """Not every change is a command, so a key that may only read is stopped here too."""
    actor = await venue.admit(secret)
    if request.method != "GET" and (scope := scope_of(actor)) and scope.name == "read":
        require_may_change(actor)
    return actor


Caller = Annotated[Actor, Depends(_caller)]
Asker = Annotated[Actor, Depends(_any_caller)]
"""The caller of a POST that changes nothing."""
Name = Annotated[str, Path(pattern=CODE)]
Id = Annotated[Text, Path()]
KEY = r"^[!-~]([ -~]{0,198}[!-~])?$"
Key = Annotated[
    str,
    Header(
        alias="Idempotency-Key",
        pattern=KEY,
        description="New for each request, and the same for its retries.",
    ),
]


def address(request: Request) -> str:
    return request.client.host if request.client else ""


async def _month(
    month: Annotated[str, Query(pattern=r"^(199[0-9]|2[01][0-9]{2})-(0[1-9]|1[0-2])$")],
) -> date:
    return date.fromisoformat(f"{month}-01")


Month = Annotated[date, Depends(_month)]
"""Given as 2026-03. It arrives as its first day."""


@runtime_checkable
class _WithId(Protocol):
    @property
    def id(self) -> str: ...


class Done(BaseModel):
    """The event that the command led to."""

    event: str
    at: datetime
    id: str | None

    @classmethod
    def of(cls, record: Record) -> "Done":
        event = record.event
        return cls(
            event=event.TYPE, at=record.at, id=event.id if isinstance(event, _WithId) else None
        )


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: str | None


class Pager:
    def __init__(self, request: Request, cursor: int | str, limit: int) -> None:
        self.request, self.cursor, self.span = request, cursor, Span.at(cursor, limit)
        self.after, self.limit = self.span.after, limit

    def link(self, after: int | str) -> str:
        return str(self.request.url.include_query_params(after=after))

    def of(self, part: Part[T], shape: Callable[[T], object] = lambda row: row) -> Shaped:
        more = None if part.next is None else self.link(part.next)
        return {"items": [shape(row) for row in part.items], "next": more}

    def cut(self, items: Sequence[object]) -> Shaped:
        """For items that were read from `after` on, one more than a page holds."""
        more = self.link(self.after + self.limit) if len(items) > self.limit else None
        return {"items": items[: self.limit], "next": more}

    def page(self, rows: Sequence[T], shape: Callable[[T], object] = lambda row: row) -> Shaped:
        return self.of(
            self.span.of([rows[n] for n in self.span.within(len(rows))], len(rows)), shape
        )


Limit = Annotated[int, Query(ge=1, le=2000)]
RowKey = Annotated[
    str, Query(pattern=r"^([0-9-]{10}\.[!-~]{1,100})?$", description="From the `next` link.")
]
"""Each begins with its row's day."""


async def _pager(
    request: Request,
    after: Annotated[int, Query(ge=0, le=10**12, description="From the `next` link.")] = 0,
    limit: Limit = 500,
) -> Pager:
    return Pager(request, after, limit)


async def _pager_by_key(request: Request, after: RowKey = "", limit: Limit = 500) -> Pager:
    return Pager(request, after, limit)


Paging = Annotated[Pager, Depends(_pager)]
PagingByKey = Annotated[Pager, Depends(_pager_by_key)]


def as_dict(row: NamedTuple) -> Shaped:
    return row._asdict()


@cache
def model_of(row: type[NamedTuple]) -> type[BaseModel]:
    """A named tuple is an object in JSON, not an array."""
    fields: dict[str, Any] = {name: (hint, ...) for name, hint in get_type_hints(row).items()}
    return create_model(row.__name__, **fields)


def page_of(row: type[NamedTuple]) -> object:
    return Page[model_of(row)]  # type: ignore[misc]
