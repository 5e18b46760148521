"""A regulator's file as an answer, whose headers say what it lacks."""

import json
from collections.abc import Callable

from fastapi.responses import StreamingResponse

from domain.core.messages import Actor
from domain.core.phrases import Phrase
from licit.exports import requests
from licit.exports.requests import MEDIA_TYPES, KindName, Wanted
from licit.exports.writing import Exported
from licit.runtime.venue import Venue
from licit.web.downloads import download

HEADER_BYTES = 2000
"""Proxies refuse an answer whose headers pass a few thousand."""
Say = Callable[[Phrase], str]


async def export_download(
    venue: Venue, actor: Actor, kind: KindName, wanted: Wanted, say: Say
) -> StreamingResponse:
    write, name = await requests.writer(venue, actor, kind, wanted), wanted.file_name(kind)
    return await download(name, MEDIA_TYPES[wanted.format], lambda file: _headers(write(file), say))


def _headers(done: Exported, say: Say) -> dict[str, str]:
    named = list(map(say, done.lacking[:50]))
    while len(json.dumps(named)) > HEADER_BYTES:
        named.pop()
    return {
        "Licit-Records": str(done.records),
        "Licit-Left-Out": str(done.left_out),
        "Licit-Complete": "false" if done.lacking else "true",
        "Licit-Missing-Count": str(len(done.lacking)),
        "Licit-Missing": json.dumps(named),
    }
