"""A clearing's file as an answer."""

from fastapi.responses import StreamingResponse

from domain.core.messages import Actor
from licit.exports.requests import MEDIA_TYPES
from licit.runtime.venue import Venue
from licit.services.market.clearings import Format, writer
from licit.web.downloads import download


async def clearing_download(
    venue: Venue, actor: Actor, id: str, format: Format, *, with_trades: bool = True
) -> StreamingResponse:
    write = await writer(venue, actor, id, format, with_trades=with_trades)
    return await download(f"clearing_{id}.{format}", MEDIA_TYPES[format], write)
