"""Server-sent events."""

import socket
from asyncio import BaseTransport
from collections.abc import AsyncIterator, Iterator
from contextlib import AbstractAsyncContextManager, contextmanager
from functools import lru_cache
from itertools import starmap
from typing import Annotated, Any

from fastapi import APIRouter, Header, Response
from fastapi.sse import EventSourceResponse, format_sse_event
from starlette.types import Receive, Scope, Send

from licit.services.subscriptions import News, follow
from licit.web.parameters import Caller, Name, Secret, TheVenue
from projections.core.feeds import Message

router = APIRouter(prefix="/v1/auctions", tags=["auctions"])
MEDIA_TYPE = "text/event-stream"
STREAM_ANSWERS: dict[int | str, dict[str, Any]] = {
    200: {"content": {MEDIA_TYPE: {}}},
    204: {"description": "It has ended, and you have had every message."},
}
UNACKNOWLEDGED_SECONDS = 10
LastEventId = Annotated[int, Header(alias="Last-Event-ID", ge=0)]


@router.get("/{auction}/events", response_class=Response, responses=STREAM_ANSWERS)
async def follow_auction(
    venue: TheVenue, caller: Caller, secret: Secret, auction: Name, seen: LastEventId = 0
) -> Response:
    """Phases, and a firm's own counteroffers, refusals and trades, from the auction's start."""
    return event_stream(await follow(venue, caller, secret, auction, seen))


def event_stream(feed: AsyncIterator[News] | None) -> Response:
    if feed is None:
        return Response(status_code=204)
    return EventSourceResponse(_frames(feed), headers={"X-Accel-Buffering": "no"})


class LifelineStream(Response):
    """Its lifeline is committed before the status is sent, and ends with the connection."""

    def __init__(self, lifeline: AbstractAsyncContextManager[AsyncIterator[News]]) -> None:
        super().__init__()
        self._lifeline = lifeline

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with _impatient(scope["transport"]):
            async with self._lifeline as feed:
                await event_stream(feed)(scope, receive, send)


@contextmanager
def _impatient(transport: BaseTransport) -> Iterator[None]:
    """Linux then ends a connection whose peer has not acknowledged a heartbeat in time."""

    def allow(seconds: int) -> None:
        if hasattr(socket, "TCP_USER_TIMEOUT") and not transport.is_closing():
            own = transport.get_extra_info("socket")
            own.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 1000 * seconds)

    allow(UNACKNOWLEDGED_SECONDS)
    try:
        yield
    finally:
        allow(0)


async def _frames(feed: AsyncIterator[News]) -> AsyncIterator[bytes]:
    async for news in feed:
        yield _written(news)


@lru_cache(maxsize=4)  # The readers who share their news are woken together.
def _written(news: News) -> bytes:
    return b"".join(starmap(_frame, news.messages)) or format_sse_event(comment="alive")


def _frame(number: int, message: Message) -> bytes:
    # FastAPI would put the id last, and a reader that acts on the data's line needs it before.
    return b"id: %d\n" % number + format_sse_event(event=message.event, data_str=message.data)
