"""Files as answers. Each is made whole and recorded before its first byte is sent."""

import asyncio
from collections.abc import Callable, Mapping
from functools import partial
from tempfile import TemporaryFile
from typing import BinaryIO

from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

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
    return _Download(file, media_type, headers)


class _Download(StreamingResponse):
    """A slow reader holds no thread, and one that leaves gives the file's room back at once."""

    def __init__(self, file: BinaryIO, media_type: str, headers: Mapping[str, str]) -> None:
        file.seek(0)
        chunks = iter(partial(file.read, CHUNK), b"")
        super().__init__(chunks, media_type=media_type, headers=headers)
        self._file = file

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._file:
            await super().__call__(scope, receive, send)
