"""One dealer's socket."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from time import monotonic

from infrastructure.fix.framing import MOST_BYTES, Framer, Pairs, TooLarge

MOST_UNSENT = 8 * 1024 * 1024
LINGER_SECONDS = 2
IN_A_TURN = 16
"""Messages, after which the event loop serves the others."""
UNPAID, UNPAID_SECONDS = 50, 0.02
"""What counts against no allowance, such as junk, is read only so much in so long."""
FIELDS_PAID_FOR = 100
"""Of one message. Each hundred more count as a piece of junk."""


class Connection:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self._writer, self._unpaid = reader, writer, 0
        self.address = str((writer.get_extra_info("peername") or [""])[0])
        self.is_open, self.why_closed = True, "the dealer closed the connection"
        self.wrote = monotonic()

    async def messages(self) -> AsyncIterator[Pairs | None]:
        """Until either side closes it. None stands for a garbled one."""
        framer = Framer()
        try:
            while data := await self._reader.read(MOST_BYTES):
                count = 0
                for count, found in enumerate(framer.feed(data), 1):
                    if not self.is_open:
                        return
                    yield found
                    await self.pace(len(found or ()) // FIELDS_PAID_FOR)
                    if count % IN_A_TURN == 0:
                        await asyncio.sleep(0)
                await self.pace(0 if count else 1 + len(data) // 2048)
        except TooLarge:
            self.close(f"a message had more than {MOST_BYTES} bytes")
        except OSError:
            return

    async def pace(self, unpaid: int = 1) -> None:
        self._unpaid += unpaid
        if self._unpaid >= UNPAID:
            self._unpaid = 0
            await asyncio.sleep(UNPAID_SECONDS)

    def write(self, data: bytes) -> None:
        transport = self._writer.transport
        if not transport.is_closing():
            transport.write(data)
            self.wrote = monotonic()
            if transport.get_write_buffer_size() > MOST_UNSENT:
                self.close("the dealer has stopped reading")

    async def drain(self) -> None:
        """Wait until the dealer has taken most of what was written."""
        with suppress(OSError):
            await self._writer.drain()

    def close(self, why: str | None = None) -> None:
        if self.is_open:
            self.is_open, self.why_closed = False, why or self.why_closed
            self._writer.close()
            asyncio.get_running_loop().call_later(LINGER_SECONDS, self._writer.transport.abort)
