"""The console's style sheets, scripts and icon. A browser keeps them for as long as they last."""

from functools import cache
from hashlib import sha256
from importlib.resources import files

from fastapi import APIRouter, Response

from domain.core.denials import Failure

router = APIRouter(include_in_schema=False)
MEDIA_TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


@cache
def _contents() -> dict[str, bytes]:
    found = (files("licit.console") / "static").iterdir()
    return {f.name: f.read_bytes() for f in found if f.name.rpartition(".")[2] in MEDIA_TYPES}


@cache
def _version() -> str:
    return sha256(repr(sorted(_contents().items())).encode()).hexdigest()[:12]


def static_address(name: str) -> str:
    """The version is a folder, so that it holds for whatever a script imports too."""
    return f"/static/{_version()}/{name}"


@router.get("/static/{name:path}")
async def asset(name: str) -> Response:
    version, _, name = name.rpartition("/")
    if name not in _contents():
        raise Failure.NOT_FOUND.because("there is no such page")
    lasts = "max-age=31536000, immutable" if version == _version() else "no-store"
    media_type = MEDIA_TYPES[name.rpartition(".")[2]]
    return Response(_contents()[name], headers={"Cache-Control": lasts}, media_type=media_type)
