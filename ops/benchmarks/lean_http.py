"""An HTTP client lean enough not to be what is measured."""

import asyncio
from time import perf_counter

from domain.core.messages import Command
from infrastructure.clock import random_id

CONNECTIONS = 64
MOST_TO_CATCH_UP = 100_000_000
Connection = tuple[asyncio.StreamReader, asyncio.StreamWriter]


def request(method: str, path: str, token: str, command: Command | None = None) -> bytes:
    body = command.model_dump_json(exclude_unset=True, exclude_defaults=True) if command else ""
    return (
        f"{method} {path} HTTP/1.1\r\nHost: licit\r\n"
        f"Authorization: Bearer {token}\r\nIdempotency-Key: {random_id()}\r\n"
        f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}"
    ).encode()


async def connect(port: int) -> Connection:
    return await asyncio.open_connection("127.0.0.1", port)


async def ask(connection: Connection, request: bytes) -> bytes:
    reader, writer = connection
    writer.write(request)
    head = await reader.readuntil(b"\r\n\r\n")
    body = await reader.readexactly(int(head.partition(b"content-length: ")[2].partition(b"\r")[0]))
    # A batch is answered with 201 even if its actions are refused.
    if head[9:10] != b"2" or b'"outcome":"refused"' in body:
        raise RuntimeError(f"the server answered {body!r}")
    return body


async def follow(port: int, path: str, token: str, until: bytes, after: int = 0) -> Connection:
    """A stream from after that id, read as far as that text."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port, limit=MOST_TO_CATCH_UP)
    head = f"GET {path} HTTP/1.1\r\nHost: licit\r\nLast-Event-ID: {after}\r\n"
    writer.write(f"{head}Authorization: Bearer {token}\r\n\r\n".encode())
    await reader.readuntil(until)
    return reader, writer


async def flat_out(port: int, requests: list[bytes], most_connections: int = CONNECTIONS) -> float:
    """Returns the answers a second."""
    connections = [await connect(port) for _ in range(min(most_connections, len(requests)))]
    waiting, start = iter(requests), perf_counter()

    async def keep_asking(connection: Connection) -> None:
        for request in waiting:
            await ask(connection, request)
        connection[1].close()

    await asyncio.gather(*map(keep_asking, connections))
    return len(requests) / (perf_counter() - start)
