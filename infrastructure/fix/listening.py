"""Taking connections, and bounding those that have yet to say who they are."""

import asyncio
import socket
import ssl
from collections import Counter
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress

LOGON_SECONDS = 10
MOST_STRANGERS = 200
"""In a TLS handshake, and as many again before their Logon."""
RETRY_SECONDS = 0.1
Serve = Callable[[asyncio.StreamReader, asyncio.StreamWriter], Awaitable[None]]


class Lobby:
    """One stranger too many puts out the oldest from the address that has the most."""

    def __init__(self) -> None:
        self._addresses: dict[Callable[[], object], str] = {}

    @contextmanager
    def waiting(self, address: str, put_out: Callable[[], object]) -> Iterator[None]:
        addresses = self._addresses
        addresses[put_out] = address
        if len(addresses) > MOST_STRANGERS:
            [(busiest, _)] = Counter(addresses.values()).most_common(1)
            oldest = next(each for each, its in addresses.items() if its == busiest)
            del addresses[oldest]
            oldest()
        try:
            yield
        finally:
            addresses.pop(put_out, None)


async def take_connections(
    listener: socket.socket, tls: ssl.SSLContext | None, serve: Serve
) -> None:
    """Until it is cancelled. `asyncio.start_server` would begin any number of handshakes."""
    loop, lobby = asyncio.get_running_loop(), Lobby()

    async def shake_hands(accepted: socket.socket, address: str) -> None:
        task = asyncio.current_task()
        assert task
        with lobby.waiting(address, task.cancel), suppress(OSError):
            accepted.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            await loop.connect_accepted_socket(
                lambda: asyncio.StreamReaderProtocol(asyncio.StreamReader(), serve),
                accepted,
                ssl=tls,
                ssl_handshake_timeout=LOGON_SECONDS if tls else None,
            )

    listener.setblocking(False)
    with listener:
        async with asyncio.TaskGroup() as handshakes:
            while True:
                try:
                    accepted, (address, *_) = await loop.sock_accept(listener)
                except OSError:  # Such as for want of a file descriptor.
                    await asyncio.sleep(RETRY_SECONDS)
                else:
                    handshakes.create_task(shake_hands(accepted, address))
                    await asyncio.sleep(0)
