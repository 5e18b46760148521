"""Files as answers. Each is made whole and recorded before its first byte is sent."""

import asyncio
from collections.abc import Callable, Iterator, Mapping
from tempfile import TemporaryFile
from typing import BinaryIO

from fastapi.responses import StreamingResponse

CHUNK = 1 << 16


async def download(
    name: str, media_type: str, write: Callable[[BinaryIO], Mapping[str, str] | None]
) -> StreamingResponse:
    """`write` runs in a thread, and may return headers. `name` must be plain ASCII."""
    file = TemporaryFile()  # noqa: SIM115
    try:
        returned = await asyncio.to_thread(write, file)
    except BaseException:
        file.close()
        raise
    headers = dict(returned or {})
    headers["Content-Disposition"] = f'attachment; filename="{name}"'
    headers["Content-Length"] = str(file.seek(0, 2))
    return StreamingResponse(_chunks(file), media_type=media_type, headers=headers)


def _chunks(file: BinaryIO) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(CHUNK):
            yield chunk
