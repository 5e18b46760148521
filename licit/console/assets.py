"""The console's one style sheet, one script and icon."""

from functools import cache
from importlib.resources import files
from typing import Literal

from fastapi import Response

from licit.console.page import new_router

router = new_router()
MEDIA_TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


@cache
def _content(name: str) -> bytes:
    return (files("licit.console") / "static" / name).read_bytes()


@router.get("/static/{name}")
async def asset(name: Literal["console.css", "console.js", "icon.svg"]) -> Response:
    return Response(_content(name), media_type=MEDIA_TYPES[name.partition(".")[2]])
