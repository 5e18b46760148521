"""The ASGI application around a venue."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI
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
from licit.api.middleware import Envelope
from licit.api.problems import MEDIA_TYPE, Problem, answer_with_problems
from licit.services.venue import Venue

ROUTERS = [
    module.router
    for module in (
        counteroffers,
        markets,
        relay,
        auctions,
        events,
        evidence,
        reports,
        exports,
        long_codes,
        commands,
        register,
        logins,
        health,
    )
]


class _App(FastAPI):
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
        # Their pages would load scripts from elsewhere.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
    )
    app.state.venue = venue
    answer_with_problems(app)
    for router in (*ROUTERS, *console.ROUTERS):
        app.include_router(router)
    return Envelope(FastLane(app, venue), venue.settings.max_body_bytes)
