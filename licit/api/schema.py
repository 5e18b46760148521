"""The OpenAPI document, where it differs from what FastAPI would make of the routes."""

from typing import Any

import orjson

from licit.web.problems import MEDIA_TYPE

PUBLISHED_AS = {b"BookPage": b"Book", b"SecurityTerms": b"Class"}
"""Generated clients name their classes after the schemas, so a renamed model keeps its first."""


def published(schema: dict[str, Any]) -> bytes:
    # FastAPI describes a model under the route's own media type, and problems have another.
    for operation in (op for path in schema["paths"].values() for op in path.values()):
        default = operation["responses"]["default"]
        default["content"] = {MEDIA_TYPE: next(iter(default["content"].values()))}
    document = orjson.dumps(schema)
    for name, first in PUBLISHED_AS.items():
        for spelling in (b'"%b"', b'/schemas/%b"'):
            document = document.replace(spelling % name, spelling % first)
    return document
