"""The ASGI application around a venue."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from functools import cached_property

from fastapi import Depends, FastAPI, Request, Response
from starlette.types import ASGIApp, Scope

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


class _App(FastAPI):
    @cached_property
    def _document(self) -> asyncio.Task[bytes]:
        return asyncio.create_task(asyncio.to_thread(lambda: published(self.openapi())))

    async def schema_document(self) -> Response:
        """Anyone may ask at any moment, and making it would hold up every stamp for a second."""
        return Response(await asyncio.shield(self._document), media_type="application/json")


def create_app(venue: Venue, gateway: Gateway | None = None) -> ASGIApp:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        async with venue.running(), gateway.running() if gateway else nullcontext():
            yield

    app = _App(
        title="Licit",
        version="1",
        lifespan=lifespan,
        responses={"default": {"model": Problem, "description": "An RFC 9457 problem"}},
        # It also turns off FastAPI's own pages, which would load scripts from elsewhere.
        openapi_url=None,
        redirect_slashes=False,
    )
    app.state.venue, venue.gateway = venue, gateway

    def answer(scope: Scope, error: Exception) -> Response:
        return as_page(venue, scope, error) if is_for_a_person(scope) else as_problem(error)

    async def handler(request: Request, error: Exception) -> Response:
        return answer(request.scope, error)

    for kind in (*FORESEEN, Exception):
        app.add_exception_handler(kind, handler)
    for router in (*api.TRADING, *api.ROUTERS):
        app.include_router(router, dependencies=[Depends(refuse_leftovers)])
    for router in (relay.router, health.router, *console.ROUTERS):
        app.include_router(router)
    # Last: FastAPI prepares routes as a request passes them, and that must not be in two threads.
    app.add_api_route("/openapi.json", app.schema_document, include_in_schema=False)
    return Envelope(Intake(ThinPath(Paced(app), venue), venue), answer)
