"""The bodies that cost most to refuse, built from a route's own schema."""

import json
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from licit.console.page import MOST_FIELDS
from licit.server import shapes


def _unknown(keys: int) -> dict[str, int]:
    return dict.fromkeys(map("{:x}".format, range(keys)), 0)


def json_bodies(fields: dict[str, Any]) -> Iterator[bytes]:
    """Far past each bound, and just within them all, where every fault has to be found."""
    nesting = [
        n
        for n, field in fields.items()
        if any(w in str(field) for w in ("array", "object", "$ref"))
    ]
    room = (shapes.MOST_VALUES - 100) // max(len(nesting), 1)
    objects, keys = shapes.MOST_OBJECTS_IN_A_LIST, min(room, shapes.MOST_KEYS)
    fillings: list[object] = [
        [_unknown(max(room // objects - 1, 0))] * objects,
        [{}] * min(room // 2, objects),
        [0] * min(room, shapes.MOST_NAMES_IN_A_LIST),
        _unknown(keys),
        dict.fromkeys(_unknown(keys // 2), _unknown(max(2 * room // keys - 1, 1))),
    ]
    bodies: list[object] = [
        {next(iter(nesting), "x"): [{}] * 330_000},
        _unknown(90_000),
        _unknown(shapes.MOST_KEYS),
        dict.fromkeys(fields, "9" * (990_000 // max(len(fields), 1))),
        *(dict.fromkeys(nesting, filling) for filling in fillings if nesting),
    ]
    yield from (json.dumps(body, separators=(",", ":")).encode() for body in bodies)
    yield b"[" * 40_000


def form_bodies(signed: dict[str, str]) -> Iterator[bytes]:
    for fields in (
        _unknown(MOST_FIELDS - 10),
        {"rows": "1\n" * 240_000},
        {"rows": "x\t" * 240_000},
        {"rows": "x\tx\n" * 999},
        dict.fromkeys(("quantity", "price", "username", "password", "dealers"), "\u00e9" * 30_000),
    ):
        yield urlencode(signed | fields).encode()
