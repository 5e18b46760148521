"""A short way for the one request that comes in a rush: a well-formed new counteroffer.

FastAPI's routing and dependencies cost more than deciding, storing and signing it. Anything at all
unusual goes the long way, which words the error; the route there gives the same answers.
"""

import re
from types import SimpleNamespace

import orjson
from pydantic import ValidationError
from starlette.types import ASGIApp, Receive, Scope, Send

from domain.auction.bidding import EnterCounteroffer
from domain.core.values import CODE
from licit.api.counteroffers import acknowledge
from licit.runtime.venue import Venue
from licit.services.auction.bidding import bid
from licit.web.parameters import KEY
from licit.web.problems import FORESEEN, as_problem

ENTRY = SimpleNamespace(path="/v1/auctions/{auction}/counteroffers")
ALIVE = SimpleNamespace(path="/healthz")
_PATH, _KEY = re.compile(ENTRY.path.format(auction=f"({CODE[1:-1]})")), re.compile(KEY)


class FastLane:
    def __init__(self, app: ASGIApp, venue: Venue) -> None:
        self.app, self.venue = app, venue

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        method, path = scope.get("method"), scope.get("path")
        if method == "POST" and (found := _PATH.fullmatch(scope["path"])):
            await self._enter(found[1], scope, receive, send)
        elif (method, path) == ("GET", ALIVE.path):
            # The benchmark's empty route, so it must have every advantage that a bid has.
            scope["route"] = ALIVE
            await _answer(send, 200, b'{"status":"alive"}')
        else:
            await self.app(scope, receive, send)

    async def _enter(self, auction: str, scope: Scope, receive: Receive, send: Send) -> None:
        headers = dict(scope["headers"])
        scheme, _, secret = headers.get(b"authorization", b"").decode("latin-1").partition(" ")
        key = headers.get(b"idempotency-key", b"").decode("latin-1")
        usual = (scheme, headers.get(b"content-type")) == ("Bearer", b"application/json")
        usual = usual and not scope["query_string"]
        command = _command(scope["body"]) if usual and _KEY.fullmatch(key) else None
        if command is None:
            return await self.app(scope, receive, send)
        scope["route"] = ENTRY
        try:
            actor = await self.venue.admit(secret.strip())
            [receipt] = await bid(self.venue, actor, auction, command, key)
        except FORESEEN as error:
            return await as_problem(error)(scope, receive, send)
        return await _answer(send, 201, orjson.dumps(acknowledge(receipt)))


def _command(body: bytes) -> EnterCounteroffer | None:
    try:
        return EnterCounteroffer.model_validate_json(body)
    except ValidationError:
        return None


async def _answer(send: Send, status: int, body: bytes) -> None:
    headers = [(b"content-length", b"%d" % len(body)), (b"content-type", b"application/json")]
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": body})
