"""The ASGI application around a venue."""

import asyncio
from collections.abc import AsyncIterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import asynccontextmanager, nullcontext
from functools import cache, cached_property

from fastapi import Depends, FastAPI, Request, Response
from starlette.routing import Router
from starlette.types import ASGIApp, Receive, Scope, Send

from licit import api, console
from licit.api.leftovers import refuse_leftovers
from licit.api.schema import published
from licit.console.failures import as_page, is_for_a_person
from licit.fix.gateway import Gateway
from licit.runtime.venue import Venue
from licit.server import health, relay
from licit.server.intake import Intake
from licit.server.middleware import Envelope
from licit.server.thin_path import ThinPath
from licit.server.turns import Paced
from licit.web.problems import FORESEEN, Problem, as_problem


class _Routes(FastAPI):
    @cached_property
    def _document(self) -> Future[bytes]:
        return ThreadPoolExecutor(1, "schema").submit(lambda: published(self.openapi()))

    async def schema_document(self) -> Response:
        """Anyone may ask at any moment, and making it would hold up every stamp for a second."""
        document = await asyncio.shield(asyncio.wrap_future(self._document))
        return Response(document, media_type="application/json")


def _answer(scope: Scope, error: Exception) -> Response:
    return as_page(scope["venue"], scope, error) if is_for_a_person(scope) else as_problem(error)


async def _handler(request: Request, error: Exception) -> Response:
    return _answer(request.scope, error)


@cache
def _routes() -> FastAPI:
    """They take half a second to prepare, so a process's venues share them."""
    app = _Routes(
        title="Licit",
        version="1",
        responses={"default": {"model": Problem, "description": "An RFC 9457 problem"}},
        # It also turns off FastAPI's own pages, which would load scripts from elsewhere.
        openapi_url=None,
        redirect_slashes=False,
    )
    for kind in (*FORESEEN, Exception):
        app.add_exception_handler(kind, _handler)
    for router in (*api.TRADING, *api.ROUTERS):
        app.include_router(router, dependencies=[Depends(refuse_leftovers)])
    for router in (relay.router, health.router, *console.ROUTERS):
        app.include_router(router)
    # Last: FastAPI prepares routes as a request passes them, and that must not be in two threads.
    app.add_api_route("/openapi.json", app.schema_document, include_in_schema=False)
    return app


def create_app(venue: Venue, gateway: Gateway | None = None) -> ASGIApp:
    @asynccontextmanager
    async def running(_: object) -> AsyncIterator[None]:
        async with venue.running(), gateway.running() if gateway else nullcontext():
            yield

    lifespan = Router(lifespan=running)
    requests = Envelope(Intake(ThinPath(Paced(_routes()), venue), venue), _answer)

    async def app(scope: Scope, receive: Receive, send: Send) -> None:
        scope["venue"] = venue
        await (lifespan if scope["type"] == "lifespan" else requests)(scope, receive, send)

    return app
