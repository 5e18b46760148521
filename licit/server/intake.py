"""Taking a request in whole, and refusing what no route should have to look at."""

from collections.abc import Hashable

from starlette.exceptions import HTTPException
from starlette.requests import cookie_parser
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from domain.core.refusals import Rule
from infrastructure.engine import relay
from licit.runtime.bounded_executor import CALLER
from licit.runtime.venue import Venue, caller_of
from licit.server.shapes import plain_json
from licit.server.turns import LARGE_BYTES, LargeBodies
from licit.web.bodies import UPLOADS
from licit.web.parameters import SESSION_COOKIE

SINGLE = (b"authorization", b"idempotency-key", b"content-type", b"last-event-id")


class Intake:
    def __init__(self, app: ASGIApp, venue: Venue) -> None:
        self.app, self.venue = app, venue
        self._large = LargeBodies()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers, is_relayed = dict(scope["headers"]), scope["path"] == relay.PATH
        if len(headers) < len(scope["headers"]):
            _refuse_repeated(scope["headers"])
        most = self.venue.settings.max_body_bytes
        most = relay.with_wrapping(most) if is_relayed else most
        _require_within(most, int(headers.get(b"content-length", 0)))
        body = await _body(receive, most)
        if body is None:
            return None
        caller = self._logged_in(headers)
        CALLER.set(caller or (scope["client"][0] if scope.get("client") else ""))
        if len(body) < LARGE_BYTES or is_relayed:
            return await self._pass_on(body, scope, receive, send)
        # All who are not logged in count as one here. None of them has anything large to send.
        async with self._large.turn(caller, len(body)):
            return await self._pass_on(body, scope, receive, send)

    def _logged_in(self, headers: dict[bytes, bytes]) -> Hashable:
        """Only for whose turn it takes. The route decides whom to let in."""
        secret = headers.get(b"authorization", b"").partition(b" ")[2].strip().decode("latin-1")
        if not secret:
            cookies = cookie_parser(headers.get(b"cookie", b"").decode("latin-1"))
            secret = cookies.get(SESSION_COOKIE, "")
        actor = self.venue.logins.known_holder(secret)
        return actor and caller_of(actor)

    async def _pass_on(self, body: bytes, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"].startswith("/v1/"):
            if scope["path"] in UPLOADS:
                _refuse_a_form(dict(scope["headers"]).get(b"content-type", b""))
            elif body:
                scope["json"] = plain_json(body)
            if query := scope["query_string"]:
                # Scripts add such a parameter to get past a cache.
                meant = (pair for pair in query.split(b"&") if not pair.startswith(b"_"))
                scope["query_string"] = b"&".join(meant)
        scope["body"] = body
        unread = [{"type": "http.request", "body": body}]

        async def again() -> Message:
            return unread.pop() if unread else await receive()

        await self.app(scope, again, send)


async def _body(receive: Receive, most: int) -> bytes | None:
    """None if the sender has gone."""
    body = bytearray()
    while (message := await receive())["type"] == "http.request":
        body += message.get("body", b"")
        _require_within(most, len(body))
        if not message.get("more_body"):
            return bytes(body)
    return None


def _require_within(most: int, size: int) -> None:
    if size > most:
        raise HTTPException(413, f"a body may have at most {most} bytes")


def _refuse_a_form(media_type: bytes) -> None:
    """Or its boundaries would be reported as bad rows of the file."""
    if media_type.lower().startswith(b"multipart/"):
        raise HTTPException(415, "send the file itself as the body: in curl, --data-binary @FILE")


def _refuse_repeated(headers: list[tuple[bytes, bytes]]) -> None:
    for single in SINGLE:
        if len({value for name, value in headers if name == single}) > 1:
            raise Rule.INVALID_VALUE.refuse("is given more than once", single.decode().title())
