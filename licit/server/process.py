"""The server process."""

import gc
import signal
import socket
import sys
from functools import partial
from time import monotonic
from typing import cast

import uvicorn

from infrastructure.errors import InputError
from licit.fix.gateway import Gateway
from licit.runtime.venue import Venue
from licit.server.app import create_app
from licit.server.connections import Connection, Connections

GRACE_SECONDS = 3
"""Short, because nobody can bid between the signal and the end of it."""
MOST_CONNECTIONS, SPARE_FILES = 10_000, 500
SWEEP_TICKS = 5
"""uvicorn ticks ten times a second."""


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot listen on {host}, port {port}: {error}") from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def address_for_peers(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return (
        f"http://{socket.gethostname()}:{port}" if host in ("0.0.0.0", "::") else url_of(listener)
    )


def most_connections() -> int:
    """As many as the system lets it open, with room for the store's own files."""
    if sys.platform == "win32":
        return MOST_CONNECTIONS
    import resource

    wanted = MOST_CONNECTIONS + SPARE_FILES
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < wanted:
        wanted = min(wanted, hard) if hard >= 0 else wanted
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    return max(wanted - SPARE_FILES, wanted // 2)


class Server(uvicorn.Server):
    def __init__(self, venue: Venue, gateway: Gateway | None = None) -> None:
        self.connections = Connections(most_connections(), venue.settings.max_body_bytes)
        super().__init__(
            uvicorn.Config(
                create_app(venue, gateway),
                http=cast(type[Connection], partial(Connection, self.connections)),
                ws="none",
                lifespan="on",
                log_config=None,
                access_log=False,
                server_header=False,
                timeout_keep_alive=75,
                timeout_graceful_shutdown=GRACE_SECONDS,
            )
        )
        self.venue = venue

    async def on_tick(self, counter: int) -> bool:
        if counter % SWEEP_TICKS == 0:
            self.connections.sweep(monotonic())
        return await super().on_tick(counter) or self.venue.crashed

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # uvicorn waits for every response, and a stream would never finish by itself.
        self.venue.end_streams()
        await super().shutdown(sockets)


def spare_the_collector() -> None:
    """Full collections walk every stored counteroffer, and would set the slowest answers."""
    gc.freeze()
    gc.set_threshold(50_000, 50, 100)


def serve(venue: Venue, listener: socket.socket, gateway: Gateway | None = None) -> None:
    """Until SIGTERM or Ctrl-C, and then until what is pending has been answered."""
    server = Server(venue, gateway)
    # uvicorn raises the signal again once it has stopped. A clean stop is no failure.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: setattr(server, "should_exit", True))
    spare_the_collector()
    server.run([listener])
    if venue.crashed:
        raise SystemExit(1)
