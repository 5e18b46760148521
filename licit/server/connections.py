"""The bounds on a connection, before there is a request to route: size, time and number.

uvicorn has none of these, and a venue must not depend on a proxy for them.
"""

import asyncio
from collections import defaultdict
from time import monotonic
from typing import Any

from httptools import HttpParserError, HttpParserUpgrade, HttpRequestParser
from starlette.exceptions import HTTPException
from uvicorn.protocols.http.flow_control import FlowControl
from uvicorn.protocols.http.httptools_impl import STATUS_LINE, RequestResponseCycle

from infrastructure import logs
from infrastructure.errors import Overloaded
from licit.server.write_coalescing import GatheringProtocol
from licit.web.problems import as_problem

MOST_HEAD_BYTES, MOST_HEADERS = 32_768, 100
MOST_PIECES = 10_000
REQUEST_SECONDS, UNREAD_SECONDS = 20, 300
MOST_UNFINISHED_BYTES, MOST_UNREAD_BYTES = 64_000_000, 128_000_000

SLICE = 4096
"""The most that the parser gets at a time. The bounds are checked in between."""
END_OF_HEAD = b"\r\n\r\n"
MOST_FRAMING_BYTES = 200_000
"""All that is not body: the head, the marks between chunks, and trailers."""
LINGER_SECONDS, LINGER_READS = 5, 2000
"""A sender that is cut off in mid-write may never read why, so the rest is read and dropped."""


class Connections:
    """What all of a server's connections hold. When it is too much, the oldest gives way.

    Turning the newest away instead would let whoever came first shut everyone else out.
    """

    def __init__(self, most: int, max_body_bytes: int) -> None:
        self.most, self.max_body_bytes = most, max_body_bytes
        self._by_address: defaultdict[str, dict[Connection, None]] = defaultdict(dict)
        self._count = 0
        self._unfinished: dict[Connection, int] = {}
        self._unfinished_bytes = 0

    def add(self, new: "Connection") -> None:
        self._by_address[new.address][new] = None
        self._count += 1
        if self._count > self.most:
            busiest = max(self._by_address.values(), key=len)
            leaving = next((other for other in busiest if not other.is_answering), new)
            if leaving is new or leaving in self._unfinished:
                leaving.refuse(Overloaded())
            leaving.transport.close()
            if leaving.transport.get_write_buffer_size():
                leaving.transport.abort()
            self.remove(leaving)

    def remove(self, gone: "Connection") -> None:
        self.release(gone)
        if gone in self._by_address.get(gone.address, ()):
            del self._by_address[gone.address][gone]
            self._count -= 1
            if not self._by_address[gone.address]:
                del self._by_address[gone.address]

    def hold(self, connection: "Connection", size: int) -> None:
        """It holds so many bytes of requests that have not all come, or cannot begin yet."""
        self._unfinished_bytes += size - self._unfinished.get(connection, 0)
        self._unfinished[connection] = size
        while self._unfinished_bytes > max(MOST_UNFINISHED_BYTES, 4 * self.max_body_bytes):
            next(iter(self._unfinished)).refuse(Overloaded())

    def release(self, connection: "Connection") -> None:
        self._unfinished_bytes -= self._unfinished.pop(connection, 0)

    def sweep(self, now: float) -> None:
        """End requests that do not arrive, and answers that nobody reads."""
        for connection in list(self._unfinished):
            if now - connection.began > REQUEST_SECONDS and not connection.pipeline:
                detail = f"a request must arrive within {REQUEST_SECONDS} seconds"
                connection.refuse(HTTPException(408, detail))
        stalled = [c for own in self._by_address.values() for c in own if c.note_unread(now)]
        unread = 0
        for connection in sorted(stalled, key=lambda c: c.last_read, reverse=True):
            unread += connection.unread
            if unread > MOST_UNREAD_BYTES or now - connection.last_read > UNREAD_SECONDS:
                connection.transport.abort()


class _Flow(FlowControl):
    """uvicorn reads on after each answer, however many requests are still waiting for theirs."""

    def __init__(self, transport: asyncio.Transport) -> None:
        super().__init__(transport)
        self.backlog = bytearray()

    def resume_reading(self) -> None:
        if not self.backlog:
            super().resume_reading()


class Connection(GatheringProtocol):
    flow: _Flow

    def __init__(self, others: Connections, **options: Any) -> None:
        super().__init__(**options)
        self._all = others
        self.began = self.last_read = 0.0
        self.unread = 0
        self._running: RequestResponseCycle | None = None
        self._size = self._body_size = self._pieces = 0
        """Of the request that is arriving. The size is 0 between requests."""
        self._in_head, self._is_refused = True, False

    @property
    def address(self) -> str:
        return self.client[0] if self.client else ""

    @property
    def is_answering(self) -> bool:
        cycle = self._running
        return bool(cycle and not (cycle.more_body or cycle.response_complete))

    def _start_asgi_task(self, cycle: RequestResponseCycle, app: Any) -> None:
        self._running = cycle
        cycle.scope["transport"] = self.transport  # type: ignore[typeddict-unknown-key]
        super()._start_asgi_task(cycle, app)

    def _disconnect_running(self) -> None:
        """uvicorn tells only the last request, which may be one that waits behind it."""
        if self._running:
            self._running.disconnected = True
            self._running.message_event.set()

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.flow = _Flow(self.transport)
        self._close_when_idle()
        self._all.add(self)

    def _close_when_idle(self) -> None:
        self._unset_keepalive_if_required()
        self.timeout_keep_alive_task = self.loop.call_later(
            self.timeout_keep_alive, self.timeout_keep_alive_handler
        )

    def connection_lost(self, exc: Exception | None) -> None:
        self._all.remove(self)
        self._unset_keepalive_if_required()
        self._disconnect_running()
        super().connection_lost(exc)

    def note_unread(self, now: float) -> int:
        """How much of its answers waits for the other side to read."""
        before, self.unread = self.unread, self.transport.get_write_buffer_size()
        if not before or self.unread < before:
            self.last_read = now
        return self.unread

    def data_received(self, data: bytes) -> None:
        self._pieces += 1
        if self._is_refused:
            if self._pieces > LINGER_READS:
                self.transport.abort()
        # Some clients end a body with a line break too many.
        elif self._pieces > 1 or data != b"\r\n" or self.flow.backlog:
            self.flow.backlog += data
            self._parse_backlog()

    def on_response_complete(self) -> None:
        super().on_response_complete()
        if self.flow.backlog and not self.transport.is_closing():
            self._parse_backlog()
            self.flow.resume_reading()

    def _parse_backlog(self) -> None:
        """A slice ends with its second head, so that few requests are built before their turn."""
        self._unset_keepalive_if_required()
        backlog = self.flow.backlog
        while backlog and not self.pipeline:
            second = backlog.find(END_OF_HEAD, backlog.find(END_OF_HEAD, 0, SLICE) + 4, SLICE)
            data = bytes(backlog[: SLICE if second < 0 else second + 4])
            del backlog[: len(data)]
            self._parse(data)
        if backlog:
            self.flow.pause_reading()
        if self._is_refused or not (self._size or backlog):
            self._all.release(self)
        else:
            # Once it has been answered, the rest of a body is dropped as it comes.
            dropped = self._body_size if self.cycle and self.cycle.response_complete else 0
            self._all.hold(self, self._size - dropped + len(backlog))

    def _parse(self, data: bytes) -> None:
        if not self._size:
            self.began = monotonic()
        self._size += len(data)
        try:
            self.parser.feed_data(data)
        except HttpParserUpgrade as upgrade:
            return self._decline_upgrade(data[upgrade.args[0] :])
        except HttpParserError:
            return self.refuse(HTTPException(400, "this is not a well-formed HTTP/1.1 request"))
        return self._check_unfinished() if self._size else None

    def _check_unfinished(self) -> None:
        self._pieces += self._in_head
        most = MOST_HEAD_BYTES if self._in_head else MOST_FRAMING_BYTES
        if self._size - self._body_size >= most or len(self.headers or ()) > MOST_HEADERS:
            detail = f"a request may have {MOST_HEADERS} headers, in {MOST_HEAD_BYTES} bytes"
            self.refuse(HTTPException(431, detail))
        elif self._pieces > MOST_PIECES + self._all.max_body_bytes // SLICE:
            self.refuse(HTTPException(413, f"a request may come in at most {MOST_PIECES} pieces"))

    def _decline_upgrade(self, rest: bytes) -> None:
        """The parser takes the body for another protocol, so it reads the request again."""
        method, version = self.parser.get_method(), self.parser.get_http_version().encode()
        if method == b"CONNECT":
            return self.refuse(HTTPException(405, "this is no proxy"))
        head = [b"%b %b HTTP/%b\r\n" % (method, self.url, version)]
        head += (b"%b: %b\r\n" % pair for pair in self.headers if pair[0] != b"upgrade")
        self.parser, self._size = HttpRequestParser(self), 0
        self.flow.backlog[:0] = b"".join([*head, b"\r\n", rest])
        return None

    def on_message_begin(self) -> None:
        if not self._size:  # It follows another in the same slice.
            self._size, self.began = 1, monotonic()
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        if not self.parser.should_upgrade():
            super().on_headers_complete()
            self._in_head = False

    def on_body(self, body: bytes) -> None:
        self._pieces += 1
        self._body_size += len(body)
        super().on_body(body)

    def on_message_complete(self) -> None:
        if not self._in_head:
            self._size, self._body_size, self._pieces, self._in_head = 0, 0, 0, True
            self._all.release(self)  # What follows it is not as old.
            super().on_message_complete()
            if self.cycle.response_complete:
                self._close_when_idle()

    def refuse(self, error: Exception) -> None:
        """Answer the request that is arriving, unless another answer is in the way, and end."""
        self._all.release(self)
        if self._is_refused or self.transport.is_closing():
            return
        self._is_refused, self._pieces = True, 0
        self.flow.backlog.clear()
        self.pipeline.clear()
        answer = as_problem(error)
        logs.log.info("connection ended", status=answer.status_code)
        if self._running and self.is_answering:
            self._running.keep_alive = False
            return
        if self._in_head or not self.cycle.response_started:
            headers = [*answer.raw_headers, (b"connection", b"close")]
            head = b"".join(b"%b: %b\r\n" % pair for pair in headers)
            self.transport.write(STATUS_LINE[answer.status_code] + head + b"\r\n" + answer.body)
        self._disconnect_running()
        self.transport.write_eof()
        self.flow.resume_reading()
        self.loop.call_later(LINGER_SECONDS, self.transport.abort)

    def shutdown(self) -> None:
        """A stream, the one answer of no known length, can resume. Nobody waits for its reader."""
        super().shutdown()
        if (
            self._running
            and self._running.chunked_encoding
            and self.transport.get_write_buffer_size()
        ):
            self.transport.abort()
        elif self._is_refused and not self.is_answering:
            self.transport.close()
