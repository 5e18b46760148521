"""Writes that are held for a turn of the event loop."""

import asyncio
import socket

from licit.server.write_coalescing import _Gathering


def over_a_socket(story):
    async def run():
        near, far = socket.socketpair()
        with far:
            _, writer = await asyncio.open_connection(sock=near)
            await story(_Gathering(writer.transport), far)
            writer.transport.abort()

    asyncio.run(run())


def test_what_is_held_is_sent_before_a_close():
    async def story(transport, far):
        transport.write(b"head")
        transport.write(b"body")
        transport.close()
        assert far.recv(100) == b"headbody"

    over_a_socket(story)


def test_a_writer_that_never_yields_still_feels_a_slow_reader():
    async def story(transport, _):
        for _ in range(4_000):
            transport.write(b"x" * 1_000)
        _, high = transport.get_write_buffer_limits()
        assert transport.get_write_buffer_size() > high

    over_a_socket(story)
