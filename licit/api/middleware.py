"""What every request goes through: an id, checks on its body, a log line and a metric."""

import json
from collections import Counter
from contextlib import suppress
from time import perf_counter

from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from infrastructure import logs, metrics
from infrastructure.clock import random_id
from licit.api.problems import RepeatedKey, as_problem

METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"}
HEADERS = [(b"cache-control", b"no-store"), (b"x-content-type-options", b"nosniff")]


class Envelope:
    def __init__(self, app: ASGIApp, max_body_bytes: int) -> None:
        self.app, self.max_body_bytes = app, max_body_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request_id, start, status = random_id(), perf_counter(), 0
        body = bytearray()

        async def checked_receive() -> Message:
            message = await receive()
            body.extend(message.get("body", b""))
            self._require_within_limit(len(body))
            if body and message["type"] == "http.request" and not message.get("more_body"):
                _require_unique_keys(body)
            return message

        async def marked_send(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                id_header = (b"x-request-id", request_id.encode())
                message["headers"] = [*message["headers"], id_header, *HEADERS]
            await send(message)

        try:
            self._require_within_limit(int(dict(scope["headers"]).get(b"content-length", 0)))
            await self.app(scope, checked_receive, marked_send)
        except Exception as error:
            if not isinstance(error, HTTPException):
                logs.failure("request failed", error, request_id=request_id)
            if not status:
                await as_problem(error)(scope, receive, marked_send)
        finally:
            _observe(scope, status, perf_counter() - start, request_id)
        return None

    def _require_within_limit(self, size: int) -> None:
        if size > self.max_body_bytes:
            raise HTTPException(413, f"a body may have at most {self.max_body_bytes} bytes")


def _require_unique_keys(body: bytearray) -> None:
    """Of two prices, a parser keeps the last. What is not JSON at all is the route's to refuse."""
    with suppress(ValueError, RecursionError):
        _STRICT.decode(body.decode(json.detect_encoding(body)))


def _refuse_repeats(pairs: list[tuple[str, object]]) -> None:
    if len(dict(pairs)) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise RepeatedKey(key)


_STRICT = json.JSONDecoder(object_pairs_hook=_refuse_repeats)


def _observe(scope: Scope, status: int, seconds: float, request_id: str) -> None:
    # The route's pattern and not its path, which can hold anything that a caller typed.
    route = getattr(scope.get("route"), "path", "none")
    method = scope["method"] if scope["method"] in METHODS else "other"
    metrics.requests(method, route, status).observe(seconds)
    if (route, status) == ("/pulse", 200):
        return  # Every open page asks each second.
    logs.log.info(
        "request",
        request_id=request_id,
        method=method,
        route=route,
        status=status,
        ms=round(seconds * 1000, 1),
    )
