"""Where the writer takes commands from the venue's other servers."""

import asyncio

from fastapi import APIRouter, Request, Response

from domain.core.denials import Failure
from infrastructure.engine import relay
from infrastructure.errors import Unavailable
from licit.web.parameters import TheVenue

router = APIRouter(include_in_schema=False)


@router.post(relay.PATH)
async def take_relayed(venue: TheVenue, request: Request) -> Response:
    body = await request.body()
    if not relay.is_from_a_peer(venue.key, body, request.headers.get(relay.HEADER, "")):
        raise Failure.FORBIDDEN.because("this is for the venue's own servers")
    if not venue.queue.is_writer:
        raise Unavailable
    waiting = [venue.submit(*submission) for submission in relay.submissions_in(body)]
    answers = await asyncio.gather(*waiting, return_exceptions=True)
    return Response(relay.answers_as_bytes(answers), media_type="application/json")
