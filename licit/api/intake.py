"""Taking a request in whole, and refusing what no route should have to look at."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Hashable
from contextlib import asynccontextmanager
from weakref import WeakValueDictionary

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from domain.rules import Rule
from infrastructure.errors import Overloaded
from infrastructure.store import relay
from licit.api.parameters import SESSION_COOKIE
from licit.api.shapes import require_plain_shape
from licit.services.errors import Denied
from licit.services.lane import CALLER
from licit.services.venue import Venue, caller_of

LARGE_BYTES, MOST_WAITING_BYTES = 8_192, 32_000_000
SINGLE = (b"authorization", b"idempotency-key", b"content-type", b"last-event-id")


class Intake:
    def __init__(self, app: ASGIApp, venue: Venue) -> None:
        self.app, self.venue = app, venue
        self._turns: WeakValueDictionary[Hashable, asyncio.Lock] = WeakValueDictionary()
        self._waiting: Counter[Hashable] = Counter()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        CALLER.set(scope["client"][0] if scope.get("client") else "")
        headers = dict(scope["headers"])
        if len(headers) < len(scope["headers"]):
            _refuse_repeated(scope["headers"])
        self._require_within_limit(int(headers.get(b"content-length", 0)))
        body = await self._body(receive)
        if body is None:
            return None
        if len(body) < LARGE_BYTES or scope["path"] == relay.PATH:
            return await self._pass_on(body, scope, receive, send)
        async with self._turn(await self._sender(Request(scope)), len(body)):
            return await self._pass_on(body, scope, receive, send)

    async def _body(self, receive: Receive) -> bytes | None:
        """None if the sender has gone."""
        body = bytearray()
        while (message := await receive())["type"] == "http.request":
            body += message.get("body", b"")
            self._require_within_limit(len(body))
            if not message.get("more_body"):
                return bytes(body)
        return None

    def _require_within_limit(self, size: int) -> None:
        if size > (most := self.venue.settings.max_body_bytes):
            raise HTTPException(413, f"a body may have at most {most} bytes")

    async def _sender(self, request: Request) -> Hashable:
        """All who are not logged in count as one. None of them has anything large to send."""
        bearer = request.headers.get("authorization", "").partition(" ")[2].strip()
        try:
            secret = bearer or request.cookies.get(SESSION_COOKIE)
            return caller_of(await self.venue.logins.authenticate(secret))
        except Denied:
            return None

    @asynccontextmanager
    async def _turn(self, sender: Hashable, size: int) -> AsyncIterator[None]:
        """A sender's large requests go one by one, so that others' come in between."""
        if self._waiting[sender] > MOST_WAITING_BYTES:
            raise Overloaded
        self._waiting[sender] += size
        try:
            async with self._turns.setdefault(sender, asyncio.Lock()):
                await asyncio.sleep(0)
                yield
        finally:
            self._waiting[sender] -= size

    async def _pass_on(self, body: bytes, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"].startswith("/v1/"):
            if body:
                require_plain_shape(body)
            if query := scope["query_string"]:
                # Scripts add such a parameter to get past a cache.
                meant = (pair for pair in query.split(b"&") if not pair.startswith(b"_"))
                scope["query_string"] = b"&".join(meant)
        scope["body"] = body
        unread = [{"type": "http.request", "body": body}]

        async def again() -> Message:
            return unread.pop() if unread else await receive()

        await self.app(scope, again, send)


def _refuse_repeated(headers: list[tuple[bytes, bytes]]) -> None:
    for single in SINGLE:
        if len({value for name, value in headers if name == single}) > 1:
            raise Rule.INVALID_VALUE.refuse("is given more than once", single.decode().title())
