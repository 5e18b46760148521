"""A regulator's file as an answer, whose headers say what it lacks."""

import json
from collections.abc import Callable, Sequence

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
MOST_NAMED = 50
Say = Callable[[Phrase], str]


async def export_download(
    venue: Venue, actor: Actor, kind: KindName, wanted: Wanted, say: Say
) -> StreamingResponse:
    write, name = await requests.writer(venue, actor, kind, wanted), wanted.file_name(kind)
    media_type = MEDIA_TYPES[wanted.extension]
    return await download(name, media_type, lambda file: _headers(write(file), say))


def _headers(done: Exported, say: Say) -> dict[str, str]:
    checks = {}
    if done.not_checked:
        failures = [failed.phrase for failed in done.failures[:MOST_NAMED]]
        checks = {
            "Licit-Failure-Count": str(len(done.failures)),
            "Licit-Failures": _named(failures, say, HEADER_BYTES // 2),
            "Licit-Not-Checked": json.dumps(list(map(say, done.not_checked))),
        }
    room = HEADER_BYTES - len(checks.get("Licit-Failures", ""))
    return checks | {
        "Licit-Records": str(done.records),
        "Licit-Left-Out": str(done.left_out),
        "Licit-Complete": "false" if done.lacking else "true",
        "Licit-Missing-Count": str(len(done.lacking)),
        "Licit-Missing": _named(done.lacking, say, room),
    }


def _named(things: Sequence[Phrase], say: Say, room: int) -> str:
    named = list(map(say, things[:MOST_NAMED]))
    while len(json.dumps(named)) > room:
        named.pop()
    return json.dumps(named)
