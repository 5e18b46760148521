"""What every request goes through: an id, an answer to any failure, a log line and a metric."""

from collections.abc import Callable
from time import perf_counter

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from infrastructure import logs, metrics
from infrastructure.clock import random_id
from licit.web.problems import FORESEEN

METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"}
ON_A_STATIC_FILE = [(b"x-content-type-options", b"nosniff")]
HEADERS = [(b"cache-control", b"no-store"), *ON_A_STATIC_FILE]


class Envelope:
    def __init__(self, app: ASGIApp, answer: Callable[[Scope, Exception], ASGIApp]) -> None:
        self.app, self.answer = app, answer

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request_id, start, status = random_id(), perf_counter(), 0

        async def marked_send(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                id_header = (b"x-request-id", request_id.encode())
                is_static = status == 200 and scope["path"].startswith("/static/")
                more = ON_A_STATIC_FILE if is_static else HEADERS
                message["headers"] = [*message["headers"], id_header, *more]
            await send(message)

        try:
            await self.app(scope, receive, marked_send)
        except Exception as error:
            if status or not isinstance(error, FORESEEN):
                logs.failure("request failed", error, request_id=request_id)
            if not status:
                await self.answer(scope, error)(scope, receive, marked_send)
        finally:
            _observe(scope, status, perf_counter() - start, request_id)


def _observe(scope: Scope, status: int, seconds: float, request_id: str) -> None:
    # The route's pattern and not its path, which can hold anything that a caller typed.
    route = getattr(scope.get("route"), "path", "none")
    method = scope["method"] if scope["method"] in METHODS else "other"
    metrics.requests(method, route, status).observe(seconds)
    logs.log.info(
        "request",
        request_id=request_id,
        method=method,
        route=route,
        status=status,
        ms=round(seconds * 1000, 1),
    )
