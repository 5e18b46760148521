"""The one way to the trading routes, whose requests come in a rush.

FastAPI's routing and dependencies cost more than deciding, storing and signing an order. So it
only describes these routes. What each takes is read from its signature here, as it is there.
"""

import re
from collections import defaultdict
from inspect import signature
from json import JSONDecodeError
from typing import Annotated, Any

import orjson
from fastapi import Request
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import Field, TypeAdapter, ValidationError, create_model
from starlette.exceptions import HTTPException
from starlette.types import Receive, Scope, Send

from licit import api
from licit.api.leftovers import refuse_leftovers
from licit.runtime.venue import Venue
from licit.server.turns import Paced

_JSON = re.compile(rb"\s*application/(json|[^/;]*\+json)\s*(;.*)?", re.IGNORECASE)


class _Route:
    def __init__(self, declared: APIRoute) -> None:
        self.declared = declared
        self.is_paced = declared.endpoint is not api.counteroffers.enter
        """A new counteroffer never waits behind its firm's other requests: a close may be near."""
        parameters = signature(declared.endpoint).parameters
        fields: dict[str, Any] = {name: each.annotation for name, each in parameters.items()}
        del fields["venue"], fields["caller"]
        if body := declared.body_field:
            fields[body.name] = Annotated[fields[body.name], Field(alias="body")]
        self.read = TypeAdapter(create_model(declared.name, **fields)).validator.validate_python


class ThinPath:
    def __init__(self, rest: Paced, venue: Venue) -> None:
        self.rest, self.venue = rest, venue
        self._routes: defaultdict[str, list[_Route]] = defaultdict(list)
        for declared in (route for router in api.TRADING for route in router.routes):
            assert isinstance(declared, APIRoute)
            for method in declared.methods or ():
                self._routes[method].append(_Route(declared))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        for route in self._routes.get(scope["method"], ()):
            if found := route.declared.path_regex.match(scope["path"]):
                scope["route"] = route.declared
                answer = await self._answer(route, found.groupdict(), scope)
                return await _send(send, route.declared.status_code or 200, orjson.dumps(answer))
        return await self.rest(scope, receive, send)

    async def _answer(self, route: _Route, given: dict[str, object], scope: Scope) -> object:
        """What is wrong is found in the same order as on every other route."""
        if route.is_paced or scope["query_string"]:
            await self.rest.turn()
        headers = dict(scope["headers"])
        if route.declared.body_field and scope["body"]:
            given["body"] = _body(scope, headers.get(b"content-type", b""))
        if (key := headers.get(b"idempotency-key")) is not None:
            given["Idempotency-Key"] = key.decode("latin-1")
        if scope["query_string"] or not route.declared.body_field:
            await refuse_leftovers(Request(scope))
        caller = await self.venue.admit(_secret(headers.get(b"authorization", b"")))
        try:
            arguments = route.read(given, from_attributes=True)
        except ValidationError as error:
            await self.rest.turn()  # Wording the faults costs more than finding them.
            raise RequestValidationError(error.errors(), body=given.get("body")) from None
        return await route.declared.endpoint(self.venue, caller, **arguments.__dict__)


def _body(scope: Scope, media_type: bytes) -> object:
    """Unless it is marked as JSON it stays bytes, which no route takes."""
    if not _JSON.fullmatch(media_type):
        return scope["body"]
    if isinstance(read := scope["json"], JSONDecodeError):
        fault = {"type": "json_invalid", "loc": ("body",), "msg": "JSON decode error"}
        raise RequestValidationError([fault])
    if isinstance(read, ValueError):
        raise HTTPException(400, "There was an error parsing the body")
    return read


def _secret(authorization: bytes) -> str | None:
    scheme, _, secret = authorization.decode("latin-1").partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else None


async def _send(send: Send, status: int, body: bytes) -> None:
    headers = [(b"content-length", b"%d" % len(body)), (b"content-type", b"application/json")]
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": body})
