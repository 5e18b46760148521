"""The ASGI application around a venue."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cached_property
from typing import Any

import orjson
from fastapi import Depends, FastAPI, Response
from starlette.types import ASGIApp

from licit import console
from licit.api import (
    auctions,
    commands,
    counteroffers,
    events,
    evidence,
    exports,
    health,
    logins,
    long_codes,
    markets,
    register,
    relay,
    reports,
)
from licit.api.fast_lane import FastLane
from licit.api.intake import Intake
from licit.api.leftovers import refuse_leftovers
from licit.api.middleware import Envelope
from licit.api.problems import MEDIA_TYPE, Problem, answer_with_problems
from licit.api.turns import Paced
from licit.runtime.venue import Venue

ROUTERS = [
    module.router
    for module in (
        counteroffers,
        markets,
        auctions,
        events,
        evidence,
        reports,
        exports,
        long_codes,
        commands,
        register,
        logins,
    )
]


class _App(FastAPI):
    @cached_property
    def _document(self) -> asyncio.Task[bytes]:
        return asyncio.create_task(asyncio.to_thread(lambda: orjson.dumps(self.openapi())))

    async def schema_document(self) -> Response:
        """Anyone may ask at any moment, and making it would hold up every stamp for a second."""
        return Response(await asyncio.shield(self._document), media_type="application/json")

    def openapi(self) -> dict[str, Any]:
        schema = super().openapi()
        # FastAPI describes a model under the route's own media type, and problems have another.
        for operation in (op for path in schema["paths"].values() for op in path.values()):
            content = operation["responses"]["default"]["content"]
            operation["responses"]["default"]["content"] = {
                MEDIA_TYPE: next(iter(content.values()))
            }
        return schema


def create_app(venue: Venue) -> ASGIApp:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        async with venue.running():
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
    app.state.venue = venue
    answer_with_problems(app)
    for router in ROUTERS:
        app.include_router(router, dependencies=[Depends(refuse_leftovers)])
    for router in (relay.router, health.router, *console.ROUTERS):
        app.include_router(router)
    # Last: FastAPI prepares routes as a request passes them, and that must not be in two threads.
    app.add_api_route("/openapi.json", app.schema_document, include_in_schema=False)
    return Envelope(Intake(FastLane(Paced(app), venue), venue))
