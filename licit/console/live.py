"""The stream that tells a browser's pages when to look again."""

from collections.abc import AsyncIterator
from typing import Annotated

import orjson
from fastapi import Query, Response
from fastapi.responses import JSONResponse
from fastapi.sse import EventSourceResponse, format_sse_event

from licit.console.page import Page, ThePage, milliseconds, new_router
from licit.services.subjects import LISTS
from licit.services.watching import MOST_SUBJECTS, Changes, follow
from licit.web.parameters import address

router = new_router()


@router.get("/changes")
async def changes(
    page: ThePage, subject: Annotated[list[str] | None, Query(max_length=MOST_SUBJECTS)] = None
) -> Response:
    found = await follow(page.venue, page.actor, page.secret, address(page.request), subject or [])
    return EventSourceResponse(_frames(page, found), headers={"X-Accel-Buffering": "no"})


async def _frames(page: Page, found: AsyncIterator[Changes]) -> AsyncIterator[bytes]:
    async for tokens in found:
        if tokens is None:
            yield format_sse_event(comment="alive")
        else:
            yield format_sse_event(data_str=orjson.dumps(_news(page) | {"tokens": tokens}).decode())


def _news(page: Page) -> dict[str, object]:
    actor = page.actor or page.unenrolled
    now, user = milliseconds(page.venue.clock.now()), actor.user if actor else ""
    return {"now": now, "ready": page.venue.ready, "user": user}


@router.get("/pulse")
async def pulse(page: ThePage, auction: str = "", market: str = "") -> Response:
    """One look at what the stream tells. A page that is cut off asks it before it sends a form."""
    await page.follow(f"market/{market}" if market else f"auction/{auction}" if auction else LISTS)
    return JSONResponse(_news(page) | {"pulse": page.token})
